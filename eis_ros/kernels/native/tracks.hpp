// The equations of tracks: see vision/equations.py, shake.py and epipolar.py.
#pragma once

#include "fitting.hpp"
#include "lens.hpp"

inline Matrix whitened(Basis whitening, Matrix vectors) {
    Index count = vectors.size();
    require(vectors.is(count, 2) && whitening.is(count, 2, 2), "each track needs a 2×2 whitening");
    Matrix result(count, 2);
    for (Index i = 0; i < count; ++i)
        for (int e = 0; e < 2; ++e) result(i, e) = dot(&whitening(i, e), &vectors(i), 2);
    return result;
}

inline std::tuple<Matrix, Matrix, Basis, Basis, Basis> track_equations(
    Basis plane, Basis sightings, Matrix along, Matrix precision, std::optional<Matrix> last_rows,
    std::optional<Matrix> rows) {
    Index count = along.size();
    require(plane.is(2, count, 2) && sightings.is(2, count, 2) && along.is(count, 2) &&
                precision.is(count, 2),
            "the tracks' arrays differ in shape");
    require_row_turns(last_rows), require_row_turns(rows);
    Matrix middle(count, 2), flow(count, 2);
    Basis plain(count, 2, 3), whitening(count, 2, 2), basis(count, 2, 3);
    for (Index i = 0; i < count; ++i) {
        Point p{(plane(0, i, 0) + plane(1, i, 0)) / 2, (plane(0, i, 1) + plane(1, i, 1)) / 2};
        Point then = last_rows ? flow_at(p, turn_at(*last_rows, sightings(0, i, 1))) : Point{};
        Point now = rows ? flow_at(p, turn_at(*rows, sightings(1, i, 1))) : Point{};
        middle(i, 0) = p.x, flow(i, 0) = plane(0, i, 0) - plane(1, i, 0) + then.x - now.x;
        middle(i, 1) = p.y, flow(i, 1) = plane(0, i, 1) - plane(1, i, 1) + then.y - now.y;
        double best = std::sqrt(precision(i, 0)), lost = std::sqrt(precision(i, 1)) - best;
        for (int e = 0; e < 2; ++e)
            for (int k = 0; k < 2; ++k)
                whitening(i, e, k) = (e == k) * best + lost * along(i, e) * along(i, k);
        for (int axis = 0; axis < 3; ++axis) {
            Point moved = flow_at(p, {1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)});
            plain(i, 0, axis) = moved.x, plain(i, 1, axis) = moved.y;
            for (int e = 0; e < 2; ++e)
                basis(i, e, axis) = whitening(i, e, 0) * moved.x + whitening(i, e, 1) * moved.y;
        }
    }
    return {middle, flow, plain, whitening, basis};
}

// See calibration/history.py.
inline Basis shutter_basis(Basis basis, Basis whitening, Matrix places) {
    Index count = basis.size();
    require(basis.is(count, 2, 3) && whitening.is(count, 2, 2) && places.is(count, 2),
            "the tracks' arrays differ in shape");
    Basis wide(count, 2, 7);
    for (Index i = 0; i < count; ++i)
        for (int e = 0; e < 2; ++e) {
            const double *b = &basis(i, e), *w = &whitening(i, e), height = places(i, 1) - 0.5;
            double row[] = {b[0],          b[1],        b[2],       b[0] * height,
                            b[1] * height, b[0] + w[1], b[1] - w[0]};
            std::copy_n(row, 7, &wide(i, e));
        }
    return wide;
}

inline std::tuple<Vector, Vector, Vector, Array<bool>, Array<bool>, Array<bool>> shake_test(
    Basis basis, Matrix change, Array<bool> is_known, Vector shake, double focal, double share,
    double noise, double visible) {
    Index count = is_known.size();
    require(basis.is(count, 2, 3) && change.is(count, 2), "the tracks' arrays differ in shape");
    Matrix flow = flow_of(basis, shake);
    Vector expected(count), seen(count), residual(count);
    Array<bool> follows(count), stays(count), opposes(count);
    for (Index i = 0; i < count; ++i) {
        auto square = [&](double of_change, double of_flow) {
            double x = of_change * change(i, 0) + of_flow * flow(i, 0);
            double y = of_change * change(i, 1) + of_flow * flow(i, 1);
            return focal * focal * (x * x + y * y);
        };
        expected(i) = square(0, 1), seen(i) = square(1, 0), residual(i) = square(1, -1);
        follows(i) = is_known(i) && residual(i) < share * share * expected(i) + noise * noise;
        bool misses = is_known(i) && !follows(i) && expected(i) > visible * visible;
        opposes(i) = misses && square(1, 1) < seen(i);
        stays(i) = misses && !opposes(i) && seen(i) < lesser(residual(i), expected(i));
    }
    return {expected, seen, residual, follows, stays, opposes};
}

inline std::tuple<Basis, Matrix> epipolar_equations(Matrix plane, Matrix flow, Vector heading,
                                                    Vector change, double near) {
    Index count = plane.size();
    require(plane.is(count, 2) && flow.is(count, 2) && heading.is(3) && change.is(3),
            "the tracks' arrays differ in shape");
    Basis jacobian(count, 1, 6);
    Matrix errors(count, 1);
    for (Index i = 0; i < count; ++i) {
        Point p{plane(i, 0), plane(i, 1)}, turned = flow_at(p, {change(0), change(1), change(2)});
        Point line{heading(2) * p.x - heading(0), heading(2) * p.y - heading(1)};
        double closeness = 1 / (line.x * line.x + line.y * line.y + near),
               scale = std::sqrt(closeness);
        double u = flow(i, 0) - turned.x, v = flow(i, 1) - turned.y,
               error = line.x * v - line.y * u;
        double crossed[] = {-v, u, p.x * v - p.y * u};
        double lengthening[] = {-line.x, -line.y, line.x * p.x + line.y * p.y};
        for (int axis = 0; axis < 3; ++axis) {
            Point moved = flow_at(p, {1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)});
            jacobian(i, 0, axis) = scale * (line.x * moved.y - line.y * moved.x);
            jacobian(i, 0, axis + 3) =
                scale * (lengthening[axis] * error * closeness - crossed[axis]);
        }
        errors(i, 0) = scale * error;
    }
    return {jacobian, errors};
}

inline std::tuple<Vector, Vector, Matrix, Vector, double> settled(
    Matrix plane, Matrix flow, Vector weights, Vector heading, Vector change, Matrix prior,
    double near, double floor, double width, double rest, int steps) {
    require(prior.is(6, 6) && steps > 0, "a course needs a 6×6 prior, and a step");
    for (Matrix information(6, 6);;) {
        auto [basis, errors] = epipolar_equations(plane, flow, heading, change, near);
        std::copy_n(prior.data, 36, information.data);
        for (int i = 0; i < 3; ++i)
            add_scaled(&information(i + 3, 3), 1e6 * heading(i), heading.data, 3);
        auto [step, covariance, residuals, variance] =
            reweighted(basis, errors, weights, weights, 2.0 / 3, information, floor, width, {}, 2);
        Vector turned(3), changed(3);  // the arguments are not ours to write to
        for (int i = 0; i < 3; ++i)
            turned(i) = heading(i) + step(i + 3), changed(i) = change(i) + step(i);
        double length = std::sqrt(dot(turned.data, turned.data, 3));
        for (int i = 0; i < 3; ++i) turned(i) /= length;
        heading = turned, change = changed;
        if (!--steps || dot(&step(3), &step(3), 3) < rest * rest)
            return {heading, change, covariance, residuals, variance};
    }
}
