// Least squares over points with one equation or two: see geometry/flow.py and robust.py.
#pragma once

#include "algebra.hpp"

using Basis = Array<double, 3>;  // points × equations × freedoms

inline Matrix flow_of(Basis basis, Vector turn) {
    require(turn.is(basis.shape[2]), "the basis does not suit the turn");
    Matrix flow(basis.size(), basis.shape[1]);
    for (Index i = 0; i < flow.size() * flow.shape[1]; ++i)
        flow.data[i] = dot(basis.data + i * turn.size(), turn.data, turn.size());
    return flow;
}

inline Vector squared_residuals(Basis basis, Matrix flow, Vector turn) {
    Matrix left = flow_of(basis, turn);
    require(left.shape == flow.shape, "the basis does not suit the flow");
    add_scaled(left.data, -1, flow.data, flow.size() * flow.shape[1]);
    return squares(left);
}

inline Vector inlier_weights(Vector residuals, double scale) {
    Vector weights(residuals.size());
    for (Index i = 0; i < weights.size(); ++i)
        weights(i) = std::pow(scale / (scale + residuals(i)), 2);
    return weights;
}

inline std::tuple<Matrix, Vector> normal_equations(Basis basis, Matrix flow, Vector weights) {
    auto [count, equations, size] = basis.shape;
    require(flow.is(count, equations) && weights.is(count), "the points' arrays differ in shape");
    Index rows = count * equations;
    Matrix columns(size, rows), normal(size, size);
    Vector gradient(size), repeated(rows), weighted(rows);
    for (Index i = 0; i < count; ++i) std::fill_n(&repeated(i * equations), equations, weights(i));
    for (Index j = 0; j < size; ++j) {
        for (Index row = 0; row < rows; ++row)
            weighted(row) = repeated(row) * (columns(j, row) = basis.data[row * size + j]);
        for (Index k = 0; k <= j; ++k)
            normal(j, k) = normal(k, j) = dot(weighted.data, &columns(k), rows);
        gradient(j) = dot(weighted.data, flow.data, rows);
    }
    return {normal, gradient};
}

inline double weighted_quantile(Vector values, double share, Vector weights) {
    require(values.size() > 0 && weights.is(values.size()), "each value needs a weight");
    // Hoare's selection, with no branch in the inner loops: a sort mispredicts most of its own.
    std::vector<std::pair<double, double>> left(values.size());
    double wanted = 0;
    for (Index i = 0; i < values.size(); ++i)  // NaN would be on neither side
        left[i] = {lesser(values(i), HUGE_VAL), weights(i)}, wanted += weights(i);
    for (wanted *= share;;) {
        double pivot = left[left.size() / 2].first, below = 0, up_to = 0;
        for (auto [value, weight] : left)
            below += weight * (value < pivot), up_to += weight * (value <= pivot);
        bool is_below = below >= wanted;
        if (!is_below && up_to >= wanted) return pivot;
        Index kept = 0;
        for (auto each : left)
            left[kept] = each, kept += is_below ? each.first < pivot : each.first > pivot;
        if (!kept) return pivot;
        left.resize(kept), wanted -= is_below ? 0 : up_to;
    }
}

inline std::tuple<Vector, Matrix, Vector, double> reweighted(
    Basis basis, Matrix flow, Vector weights, Vector votes, double share, Matrix information,
    double floor, double width, std::optional<Vector> start, int rounds) {
    auto [count, equations, size] = basis.shape;
    require(
        flow.is(count, equations) && weights.is(count) && information.is(size, size) && rounds > 0,
        "the arrays of a fit differ in shape");
    Vector solution = start ? *start : Vector(size);
    Matrix covariance;
    for (double variance = 0;; --rounds) {
        Vector residuals = squared_residuals(basis, flow, solution);
        if (!rounds) return {solution, covariance, residuals, variance};
        variance = floor + weighted_quantile(residuals, share, votes);
        Vector robust = inlier_weights(residuals, width * variance);
        for (Index i = 0; i < count; ++i) robust(i) *= weights(i) / variance;
        auto [normal, gradient] = normal_equations(basis, flow, robust);
        add_scaled(normal.data, 1, information.data, size * size);
        Cholesky factors(normal);
        factors.solve((solution = gradient).data);
        covariance = factors.inverse();
    }
}
