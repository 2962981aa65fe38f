// Small dense matrices, for which NumPy's cost is all in the call.
#pragma once

#include "arrays.hpp"

inline double dot(const double* a, const double* b, Index count) {
    double sums[4] = {};
    Index i = 0;
    for (; i + 4 <= count; i += 4) {
        UNROLLED
        for (int k = 0; k < 4; ++k) sums[k] += a[i + k] * b[i + k];
    }
    for (; i < count; ++i) sums[0] += a[i] * b[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

// sum += factor · values
inline void add_scaled(double* sum, double factor, const double* values, Index count) {
    SIMD()
    for (Index i = 0; i < count; ++i) sum[i] += factor * values[i];
}

inline Matrix transposed(const Matrix& a) {
    Matrix result(a.shape[1], a.size());
    for (Index i = 0; i < a.size(); ++i)
        for (Index j = 0; j < a.shape[1]; ++j) result(j, i) = a(i, j);
    return result;
}

// a · bᵀ
inline Matrix times_transposed(const Matrix& a, const Matrix& b) {
    Matrix result(a.size(), b.size());
    for (Index i = 0; i < a.size(); ++i)
        for (Index j = 0; j < b.size(); ++j) result(i, j) = dot(&a(i), &b(j), a.shape[1]);
    return result;
}

// Of a matrix that is not positive definite, every solution is zero, as in OpenCV.
class Cholesky {
    Matrix lower_;  // with the inverse of its diagonal
    bool is_definite_ = true;

public:
    explicit Cholesky(const Matrix& a) : lower_(a.size(), a.size()) {
        for (Index i = 0; i < a.size() && is_definite_; ++i) {
            double* row = &lower_(i);
            for (Index j = 0; j < i; ++j)
                row[j] = (a(i, j) - dot(row, &lower_(j), j)) * lower_(j, j);
            double square = a(i, i) - dot(row, row, i);
            is_definite_ = square >= std::numeric_limits<double>::epsilon();
            row[i] = 1 / std::sqrt(square);
        }
    }
    void solve(double* x) const {
        Index n = lower_.size();
        if (!is_definite_) return std::fill(x, x + n, 0.0);
        for (Index i = 0; i < n; ++i) x[i] = (x[i] - dot(&lower_(i), x, i)) * lower_(i, i);
        for (Index i = n - 1; i >= 0; --i) add_scaled(x, -(x[i] *= lower_(i, i)), &lower_(i), i);
    }
    Matrix inverse() const {
        Matrix result(lower_.size(), lower_.size());
        for (Index i = 0; i < result.size(); ++i) result(i, i) = 1, solve(&result(i));
        return result;
    }
};

inline Vector solved(Matrix normal, Vector gradient) {
    require(normal.is(gradient.size(), gradient.size()), "the matrix does not suit the vector");
    Vector x(gradient.size());
    std::copy_n(gradient.data, x.size(), x.data);
    return Cholesky(normal).solve(x.data), x;
}

inline Vector squares(Matrix vectors) {
    Vector result(vectors.size());
    for (Index i = 0; i < result.size(); ++i)
        result(i) = dot(&vectors(i), &vectors(i), vectors.shape[1]);
    return result;
}

// The first index from `first` on whose time is at least `time`, or else the last.
inline Index next_time(const Vector& times, Index first, double time) {
    return std::lower_bound(times.data + first, times.data + times.size() - 1, time) - times.data;
}

// See smoothers/elastic/forecaster.py.
inline Matrix resampled(Matrix rows, Vector times, Vector wanted) {
    require(times.size() >= 2 && rows.size() == times.size(), "two rows or more need a time each");
    Matrix result(wanted.size(), rows.shape[1]);
    for (Index i = 0; i < wanted.size(); ++i) {
        Index k = next_time(times, 1, wanted(i));
        double share = (times(k) - wanted(i)) / (times(k) - times(k - 1));
        for (Index j = 0; j < rows.shape[1]; ++j)
            result(i, j) = rows(k, j) + (rows(k - 1, j) - rows(k, j)) * share;
    }
    return result;
}

// See timing/imu_timeline.py.
inline Matrix integrated(Matrix rows, Vector times, Vector wanted) {
    require(times.size() > 0 && rows.is(times.size(), 10),
            "each sample needs a time and ten values");
    Matrix angles(wanted.size(), 3);
    for (Index i = 0; i < wanted.size(); ++i) {
        Index k = next_time(times, 0, wanted(i));
        double back = wanted(i) - times(k);
        for (int j = 0; j < 3; ++j)
            angles(i, j) = rows(k, j + 3) + (rows(k, j) + rows(k, j + 6) * back) * back;
    }
    return angles;
}

// See geometry/rotations.py.
namespace rotations {

inline Matrix exp(Vector v) {
    require(v.is(3), "a rotation vector has three values");
    double angle = std::max(std::sqrt(dot(v.data, v.data, 3)), 1e-100);
    double along = std::sin(angle / 2) / angle, sine = std::sin(angle) / angle;
    Matrix R(3, 3);
    for (int i = 0; i < 3; ++i) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        double shared = 2 * along * along * v(i) * v(j);
        R(i, i) = std::cos(angle) + 2 * along * along * v(i) * v(i);
        R(i, j) = shared - sine * v(k), R(j, i) = shared + sine * v(k);
    }
    return R;
}

}  // namespace rotations

// See smoothers/elastic/command_response.py.
inline std::tuple<Array<double, 3>, Matrix> learned_response(Matrix x, Vector y,
                                                             Array<double, 3> fit, Matrix noise,
                                                             double share, double fade,
                                                             double memory, Vector tuning) {
    Index axes = x.size(), delays = x.shape[1];
    require(y.is(axes) && fit.is(3, axes, delays) && noise.is(2, axes) && tuning.is(6),
            "the response's arrays differ in shape");
    double least = tuning(0), robustness = tuning(1), inexact = tuning(2), limit = tuning(3),
           prior = 1 / (tuning(4) * tuning(4)), even_odds = tuning(5);
    Array<double, 3> new_fit(3, axes, delays);
    Matrix new_noise(2, axes);
    for (Index a = 0; a < axes; ++a) {
        double e = y(a), gain = 0, largest = 0;
        for (Index d = 0; d < delays; ++d)
            e -= fit(2, a, d) * x(a, d), gain += fit(2, a, d),
                largest = greater(largest, std::abs(x(a, d)));
        double variance = noise(1, a) + (e * e + least - noise(1, a)) * fade;
        double w = share / (variance + robustness * e * e + std::pow(inexact * gain * largest, 2));
        double cusum = greater(noise(0, a) + w * (e * e - y(a) * y(a)), 0.0);
        double kept = cusum < limit ? memory : 0, best = even_odds;
        new_noise(0, a) = cusum * kept, new_noise(1, a) = variance;
        for (Index d = 0; d < delays; ++d) {
            double product = new_fit(0, a, d) = kept * fit(0, a, d) + w * y(a) * x(a, d);
            double square = new_fit(1, a, d) = kept * fit(1, a, d) + w * x(a, d) * x(a, d);
            new_fit(2, a, d) = product / (square + prior);
            best = greater(best, product * new_fit(2, a, d));
        }
        double total = std::exp((even_odds - best) / 2);
        for (Index d = 0; d < delays; ++d) {
            double odds = std::exp((new_fit(0, a, d) * new_fit(2, a, d) - best) / 2);
            new_fit(2, a, d) *= odds, total += odds;
        }
        for (Index d = 0; d < delays; ++d) new_fit(2, a, d) /= total;
    }
    return {new_fit, new_noise};
}
