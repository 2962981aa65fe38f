// The Kalman filter's update, and the solvers of the default smoother.
#pragma once

#include "algebra.hpp"

// See fusion/nine_state.py.
inline Matrix propagated(Matrix P, Matrix A) {
    Index n = P.size(), k = A.size();
    require(P.is(n, n) && A.is(k, k) && k <= n, "both matrices must be square, and P the larger");
    for (int side = 0; side < 2; ++side) {
        Matrix product = transposed(P);
        for (Index i = 0; i < n; ++i)
            for (Index j = 0; j < k; ++j) product(j, i) = dot(&A(j), &P(i), k);
        P = product;
    }
    return P;
}

inline std::tuple<Vector, Matrix, double> kalman_update(Vector x, Matrix P, Matrix H, Vector z,
                                                        Matrix R, double dt, double gate,
                                                        int estimated) {
    Index n = x.size();
    require(6 <= estimated && estimated <= n && P.is(n, n) && H.is(3, n) && z.is(3) && R.is(3, 3),
            "the filter has angles, rates and perhaps more states, and 3 measurements");
    Matrix PHt = times_transposed(P, H), S = times_transposed(H, transposed(PHt)), noise(3, 3);
    add_scaled(S.data, 1, R.data, 9);
    Matrix inverse = Cholesky(S).inverse();
    double y[3], nis = 0;
    for (int i = 0; i < 3; ++i) y[i] = z(i) - dot(&H(i), x.data, n);
    for (int i = 0; i < 3; ++i) nis += y[i] * dot(&inverse(i), y, 3);
    double widening = nis > gate ? nis * nis / (gate * gate) : 1;
    for (int i = 0; i < 9; ++i)
        noise.data[i] = R.data[i] + (widening - 1) * S.data[i], inverse.data[i] /= widening;
    Matrix K = times_transposed(PHt, inverse);
    for (int i = 0; i < 9; ++i) K.data[i] = dt * K.data[i + 9];
    for (Index i = 3 * Index(estimated); i < 3 * n; ++i) K.data[i] = 0;
    Vector state(n);
    Matrix A = times_transposed(K, transposed(H));
    for (Index i = 0; i < n; ++i) state(i) = x(i) + (i < 3 ? 0 : dot(&K(i), y, 3)), A(i, i) -= 1;
    Matrix covariance = times_transposed(A, times_transposed(A, P));
    add_scaled(covariance.data, 1, times_transposed(K, times_transposed(K, noise)).data, n * n);
    return {state, covariance, nis};
}

// See smoothers/elastic/autoregression.py.
inline std::tuple<Array<double, 3>, Vector> learned_moments(Array<double, 3> moments,
                                                            Vector variance, Matrix steps, Vector e,
                                                            double share, double fade,
                                                            double memory, double least,
                                                            double robustness) {
    Index axes = e.size(), n = steps.size();
    require(moments.is(axes, n, n) && variance.is(axes) && steps.is(n, axes),
            "the moments and the steps differ in shape");
    Array<double, 3> new_moments(axes, n, n);
    Vector new_variance(axes);
    Matrix s = transposed(steps);
    for (Index a = 0; a < axes; ++a) {
        new_variance(a) = variance(a) + (e(a) * e(a) + least - variance(a)) * fade;
        double w = share / (new_variance(a) + robustness * e(a) * e(a));
        for (Index i = 0; i < n; ++i) {
            add_scaled(&new_moments(a, i), memory, &moments(a, i), n);
            add_scaled(&new_moments(a, i), w * s(a, i), &s(a), n);
        }
    }
    return {new_moments, new_variance};
}

inline std::tuple<Matrix, Array<double, 3>, Matrix> fitted_forecast(Array<double, 3> moments,
                                                                    Matrix sums) {
    Index axes = moments.size(), p = moments.shape[1] - 1, leads = sums.size(),
          horizon = sums.shape[1];
    require(p > 0 && moments.shape[2] == p + 1, "the moments must be square");
    Matrix whitening(axes, p + 1), growth(axes, leads), normal(p, p);
    Array<double, 3> to_shifts(axes, leads, p);
    for (Index axis = 0; axis < axes; ++axis) {
        double* minus_a = &whitening(axis);
        for (Index i = 0; i < p; ++i)
            std::copy_n(&moments(axis, i), p, &normal(i)), minus_a[i] = -moments(axis, i, p);
        Cholesky(normal).solve(minus_a);
        minus_a[p] = 1;
        for (Index lead = 0; lead < leads; ++lead) {
            Vector weights(p +
                           horizon);  // of each step, which passes its own on to those before it
            std::copy_n(&sums(lead), horizon, &weights(p));
            for (Index t = horizon - 1; t >= 0; --t)
                add_scaled(&weights(t), -weights(p + t), minus_a, p);
            std::copy_n(weights.data, p, &to_shifts(axis, lead));
            growth(axis, lead) = dot(&weights(p), &weights(p), horizon);
        }
    }
    return {whitening, to_shifts, growth};
}

// See smoothers/elastic/newton.py.
inline Matrix minimized(Matrix guess, Array<double, 3> curvature, Matrix slope, Matrix edge,
                        Array<double, 3> normals, Matrix limits, Matrix variances, int steps,
                        double settled) {
    auto [count, bounds, size] = normals.shape;
    require(guess.is(count, size) && curvature.is(size, count, count) && slope.is(count, size) &&
                edge.is(count, bounds) && limits.is(count, bounds) && variances.is(count, bounds),
            "the arrays of a plan differ in shape");
    Matrix c(count, size);
    std::copy_n(guess.data, count * size, c.data);
    for (double moved = HUGE_VAL; steps-- > 0 && moved >= settled;) {
        Matrix hessian(count * size, count * size), step(count, size);
        for (Index t = 0; t < count; ++t) {
            for (Index axis = 0; axis < size; ++axis) {
                step(t, axis) = slope(t, axis);
                for (Index u = 0; u < count; ++u)
                    step(t, axis) +=
                        (hessian(t * size + axis, u * size + axis) = curvature(axis, t, u)) *
                        c(u, axis);
            }
            for (Index b = 0; b < bounds; ++b) {
                const double* normal = &normals(t, b);
                double z = dot(normal, &c(t), size) - limits(t, b),
                       root = std::sqrt(z * z + variances(t, b));
                double push = edge(t, b) / 2 * (z + root);
                add_scaled(&step(t), push, normal, size);
                for (Index axis = 0; axis < size; ++axis)
                    add_scaled(&hessian(t * size + axis, t * size), push / root * normal[axis],
                               normal, size);
            }
        }
        Cholesky(hessian).solve(step.data);
        add_scaled(c.data, -1, step.data, count * size);
        moved = 0;
        for (Index i = 0; i < count / 2 * size; ++i) moved = greater(moved, std::abs(step.data[i]));
    }
    return c;
}
