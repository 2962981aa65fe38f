// Lenses and rolling shutters: see geometry/lenses.py.
#pragma once

#include "arrays.hpp"

struct Point {
    double x, y;
};

// As np.interp, for turns that are evenly spaced over heights from 0 to 1.
inline std::array<double, 3> turn_at(const Matrix& row_turns, double height) {
    double place = clamped(height, 0.0, 1.0) * (row_turns.size() - 1);
    Index row = std::min(Index(place), row_turns.size() - 2);
    const double *a = &row_turns(row), *b = a + 3, share = place - row;
    return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]),
            a[2] + share * (b[2] - a[2])};
}

// The flow of a small turn at a point on the plane: see geometry/flow.py.
inline Point flow_at(Point p, std::array<double, 3> turn) {
    double shared = p.x * turn[1] - p.y * turn[0];
    return {turn[1] + p.x * shared - p.y * turn[2], -turn[0] + p.y * shared + p.x * turn[2]};
}

struct Lens {
    double last_row, fx, fy, cx, cy, is_fisheye, k1, k2, p1, p2, k3, k4, k5, k6;
    double s1, s2, s3, s4, a, b, c, d, e;

    static Lens of(const Vector& values) {
        require(values.is(sizeof(Lens) / sizeof(double)), "a lens has 23 values");
        Lens lens;
        return std::memcpy(&lens, values.data, sizeof lens), lens;
    }
    Point tangential(Point p) const {
        double r2 = p.x * p.x + p.y * p.y, along = 2 * (p.x * p2 + p.y * p1);
        return {p.x * along + r2 * (p2 + s1 + r2 * s2), p.y * along + r2 * (p1 + s3 + r2 * s4)};
    }
    Point tilted(Point p) const {
        if (!d && !e) return p;
        double scale = 1 / (1 + d * p.x + e * p.y);
        return {(1 + a) * p.x * scale, (b * p.x + (1 + c) * p.y) * scale};
    }
    Point untilted(Point p) const {
        if (!d && !e) return p;
        double x = p.x / (1 + a), y = (p.y - b * x) / (1 + c), scale = 1 / (1 - d * x - e * y);
        return {x * scale, y * scale};
    }
    Point scaled(Point p) const { return {fx * p.x + cx, fy * p.y + cy}; }
    Point pixel(Point p) const {
        double r2 = p.x * p.x + p.y * p.y, gain;

        if (is_fisheye) {
            double r = std::max(std::sqrt(r2), 1e-12), theta = std::atan(r), t2 = theta * theta;
            gain = theta / r * (1 + t2 * (k1 + t2 * (k2 + t2 * (k3 + t2 * k4))));
        } else {
            gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3));
            if (k4 || k5 || k6) gain /= 1 + r2 * (k4 + r2 * (k5 + r2 * k6));
        }
        Point aside = tangential(p);
        return scaled(tilted({p.x * gain + aside.x, p.y * gain + aside.y}));
    }
    // One step towards the pixel of a point under a rolling shutter, from a guess at its row.
    Point exposed(Point p, const Matrix& row_turns, double row) const {
        Point taken = flow_at(p, turn_at(row_turns, row * (1 / last_row)));
        return pixel({p.x - taken.x, p.y - taken.y});
    }
};

inline void require_row_turns(const std::optional<Matrix>& turns) {
    require(!turns || (turns->size() >= 2 && turns->shape[1] == 3), "row turns are n × 3");
}

inline Matrix projected(Matrix points, std::optional<Matrix> turn, Vector values,
                        std::optional<Matrix> row_turns, double widest) {
    Index count = points.size(), size = points.shape[1];
    require((size == 2 || size == 3) && (!turn || turn->is(3, 3)), "points are n × 2 or n × 3");
    require_row_turns(row_turns);
    const Lens lens = Lens::of(values);
    double m[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    if (turn) std::copy_n(turn->data, 9, m);
    Matrix plane(count, 2), pixels(count, 2);
    auto *seen = reinterpret_cast<Point*>(plane.data), *out = reinterpret_cast<Point*>(pixels.data);
    for (Index i = 0; i < count; ++i) {
        const double *ray = points.data + i * size, x = ray[0], y = ray[1],
                     z = size == 3 ? ray[2] : 1;
        double scale = 1 / (m[6] * x + m[7] * y + m[8] * z);
        Point p{(m[0] * x + m[1] * y + m[2] * z) * scale, (m[3] * x + m[4] * y + m[5] * z) * scale};
        seen[i] = scale > 0 && p.x * p.x + p.y * p.y < widest * widest ? p : Point{NAN, NAN};
    }
    bool is_pinhole = std::count(&values(5), values.data + values.size(), 0.0) == values.size() - 5;
    for (Index i = 0; i < count; ++i)
        out[i] = is_pinhole ? lens.scaled(seen[i]) : lens.pixel(seen[i]);
    for (int round = 0; row_turns && round < 2;
         ++round)  // in rounds, so that the points' work overlaps
        for (Index i = 0; i < count; ++i) out[i] = lens.exposed(seen[i], *row_turns, out[i].y);
    for (Index i = 0; i < count; ++i)
        if (std::isnan(seen[i].x)) out[i] = {-1e7, -1e7};
    return pixels;
}

inline Matrix unprojected(Matrix pixels, Vector values, std::optional<Matrix> radii) {
    require(pixels.shape[1] == 2, "points are n × 2");
    require(!radii || (radii->size() == 2 && radii->shape[1] >= 2), "the radii are 2 × n");
    const Lens lens = Lens::of(values);
    bool is_radial = !(lens.p1 || lens.p2 || lens.s1 || lens.s2 || lens.s3 || lens.s4);
    Matrix plane(pixels.size(), 2);
    for (Index i = 0; i < pixels.size(); ++i) {
        Point seen =
            lens.untilted({(pixels(i, 0) - lens.cx) / lens.fx, (pixels(i, 1) - lens.cy) / lens.fy});
        Point p = seen;
        for (int round = 0; radii && round < (is_radial ? 1 : 3); ++round) {
            Point aside = round ? lens.tangential(p) : Point{0, 0};
            p = {seen.x - aside.x, seen.y - aside.y};
            double radius = std::max(std::sqrt(p.x * p.x + p.y * p.y), 1e-12);
            const double *from = &(*radii)(1), *to = &(*radii)(0);
            Index k = std::upper_bound(from + 1, from + radii->shape[1] - 1, radius) - from - 1;
            double share = clamped((radius - from[k]) / (from[k + 1] - from[k]), 0.0, 1.0);
            double gain = (to[k] + share * (to[k + 1] - to[k])) / radius;
            p = {p.x * gain, p.y * gain};
        }
        plane(i, 0) = p.x, plane(i, 1) = p.y;
    }
    return plane;
}
