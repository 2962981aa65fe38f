// Windows around points: see estimators/lucas_kanade.py and precision.py.
#pragma once

#include "grey.hpp"

using Points = Array<float, 2>;
using Eight [[gnu::vector_size(32)]] = float;  // the compiler splits it to suit the processor
constexpr int WINDOW = 16, ROW = 24, PARTS = WINDOW * WINDOW / 8;
constexpr float HALF = (WINDOW - 1) / 2.f;
constexpr Eight COLUMNS = {0, 1, 2, 3, 4, 5, 6, 7};

inline Eight eight(const float* values) {
    Eight result;
    return std::memcpy(&result, values, sizeof result), result;
}

inline float total(Eight v) { return v[0] + v[1] + (v[2] + v[3]) + (v[4] + v[5] + (v[6] + v[7])); }

// Where a part of the window begins, in an array with ROW values a row.
inline int start_of(int part) { return part / 2 * ROW + part % 2 * 8; }

// Bilinear samples at whole steps from a point. Past the picture's edge, the edge repeats.
class Patch {
    static constexpr int ROWS = WINDOW + 4;
    const Picture& image_;
    int left_ = INT32_MAX, top_ = 0;
    alignas(32) float pixels_[ROWS * ROW];
    float a_, b_, c_, d_;

public:
    explicit Patch(const Picture& image) : image_(image) {}
    void move_to(float x, float y) {
        x = clamped<float>(x, -ROW, image_.width), y = clamped<float>(y, -ROWS, image_.height);
        int left = int(x + ROW) - ROW, top = int(y + ROWS) - ROWS;
        d_ = (x - left) * (y - top), b_ = x - left - d_, c_ = y - top - d_, a_ = 1 - b_ - c_ - d_;
        if (left == left_ && top == top_) return;
        left_ = left, top_ = top;
        uint8_t bytes[ROWS * ROW];
        for (int row = 0; row < ROWS; ++row) {
            const uint8_t* line = image_.row(clamped(top + row, 0, image_.height - 1));
            if (left >= 0 && left + ROW <= image_.width)
                std::memcpy(bytes + row * ROW, line + left, ROW);
            else
                for (int i = 0; i < ROW; ++i)
                    bytes[row * ROW + i] = line[clamped(left + i, 0, image_.width - 1)];
        }
        SIMD()
        for (int i = 0; i < ROWS * ROW; ++i) pixels_[i] = bytes[i];
    }
    Eight at(int start) const {
        const float* p = pixels_ + start;
        return a_ * eight(p) + b_ * eight(p + 1) + (c_ * eight(p + ROW) + d_ * eight(p + ROW + 1));
    }
    // The window with a rim of one.
    std::array<Eight, (WINDOW + 2) * ROW / 8> with_rim() const {
        std::array<Eight, (WINDOW + 2) * ROW / 8> values;
        for (size_t i = 0; i < values.size(); ++i) values[i] = at(8 * i);
        return values;
    }
};

// Moves (x, y) to where the window around (from_x, from_y) has gone. Gives the error, or −1.
inline float follow(const Picture& last, const Picture& now, float from_x, float from_y, float& x,
                    float& y, int steps, float settled, float weakest) {
    auto is_near = [&](float u, float v) {
        return u >= -HALF - 1 && u < last.width + HALF && v >= -HALF - 1 && v < last.height + HALF;
    };
    if (!is_near(from_x, from_y)) return -1;
    auto inside = [](float at, int size) {
        return clamped(lesser(at + 1 - HALF, size + HALF - at), 0.f, 1.f);
    };
    float columns[WINDOW];
    for (int i = 0; i < WINDOW; ++i) columns[i] = inside(from_x + i, last.width) / 32;
    Patch before(last), after(now);
    before.move_to(from_x - HALF - 1, from_y - HALF - 1);
    const auto window = before.with_rim();
    const float* middle = reinterpret_cast<const float*>(window.data()) + ROW + 1;
    Eight dx[PARTS], dy[PARTS], products[3] = {};
    for (int i = 0; i < PARTS; ++i) {  // Scharr's gradient, and none outside the picture
        auto p = [&](int offset) { return eight(middle + start_of(i) + offset); };
        Eight falling = p(ROW + 1) - p(-ROW - 1), rising = p(1 - ROW) - p(ROW - 1);
        Eight scale = eight(columns + i % 2 * 8) * inside(from_y + i / 2, last.height);
        dx[i] = scale * (3 * (falling + rising) + 10 * (p(1) - p(-1)));
        dy[i] = scale * (3 * (falling - rising) + 10 * (p(ROW) - p(-ROW)));
        products[0] += dx[i] * dx[i], products[1] += dx[i] * dy[i], products[2] += dy[i] * dy[i];
    }
    float xx = total(products[0]), xy = total(products[1]), yy = total(products[2]);
    if (!(xx + yy - std::sqrt((xx - yy) * (xx - yy) + 4 * xy * xy) >= 2 * weakest)) return -1;
    for (float last_x = 0, last_y = 0, determinant = xx * yy - xy * xy; is_near(x, y);) {
        after.move_to(x - HALF, y - HALF);
        Eight by_x = {}, by_y = {}, error = {};
        for (int i = 0; i < PARTS; ++i) {
            Eight change = after.at(start_of(i)) - eight(middle + start_of(i));
            by_x += change * dx[i], by_y += change * dy[i];
            error += Eight(decltype(change < 0)(change) & INT32_MAX);  // without its sign
        }
        float step_x = (xy * total(by_y) - yy * total(by_x)) / determinant;
        float step_y = (xy * total(by_x) - xx * total(by_y)) / determinant;
        bool swings =
            std::abs(step_x + last_x) < settled / 2 && std::abs(step_y + last_y) < settled / 2;
        bool has_settled = step_x * step_x + step_y * step_y <= settled * settled;
        float share = swings && !has_settled ? 0.5f : 1;
        x += share * (last_x = step_x), y += share * (last_y = step_y);
        if (has_settled || swings || --steps <= 0)
            return is_near(x, y) ? total(error) / (8 * PARTS) : -1;
    }
    return -1;
}

inline std::tuple<Points, Grey, Points> followed(Grey last, Grey now, Points before, Points guess,
                                                 int steps, double settled, double weakest) {
    Index count = before.size();
    require(last.shape == now.shape && before.is(count, 2) && guess.is(count, 2),
            "the pictures or the points differ in shape");
    Picture first = picture_of(last), second = picture_of(now);
    Points after(count, 2), errors(count, 1);
    Grey found(count, 1);
    vectorized([&] {
        for (Index i = 0; i < count; ++i) {
            float error =
                follow(first, second, before(i, 0), before(i, 1), after(i, 0) = guess(i, 0),
                       after(i, 1) = guess(i, 1), steps, settled, weakest);
            found(i) = error >= 0, errors(i) = greater(error, 0.f);
        }
    });
    return {after, found, errors};
}

// See estimators/optical_flow.py.
inline std::tuple<Array<int64_t>, double> survivors(Points after, Grey found, Points errors,
                                                    Grey grey, std::optional<Grey> mask, int edge,
                                                    double times, double allowance) {
    Index count = after.size(), height = grey.size(), width = grey.shape[1], kept = 0;
    require(after.is(count, 2) && found.is(count, 1) && errors.is(count, 1) && edge >= 0 &&
                (!mask || mask->shape == grey.shape),
            "the pictures or the points differ in shape");
    Array<int64_t> indices(count);
    std::vector<float> ordered;
    for (Index i = 0; i < count; ++i) {
        float x = after(i, 0), y = after(i, 1);
        bool is_inside = x >= edge && y >= edge && x <= width - 1 - edge && y <= height - 1 - edge;
        if (found(i) && is_inside && (!mask || (*mask)(y, x)))
            indices(kept++) = i, ordered.push_back(lesser(errors(i), HUGE_VALF));
    }
    std::nth_element(ordered.begin(), ordered.begin() + kept / 2, ordered.end());
    double typical = kept ? ordered[kept / 2] : 0;
    auto is_poor = [&](Index i) { return !(errors(i) <= times * typical + allowance); };
    indices.shape[0] = std::remove_if(indices.data, indices.data + kept, is_poor) - indices.data;
    return {indices, typical};
}

inline Matrix patch_moments(Grey last, Grey now, Points before, Points after) {
    Index count = before.size();
    require(before.is(count, 2) && after.is(count, 2), "the points differ in shape");
    using Values = std::array<Eight, PARTS>;
    constexpr int SIDE = WINDOW - 2;
    Values inner, ramp_x, ramp_y;
    for (int i = 0; i < PARTS; ++i) {
        for (int k = 0; k < 8; ++k) inner[i][k] = i / 2 < SIDE && i % 2 * 8 + k < SIDE;
        ramp_x[i] = inner[i] * (COLUMNS + (i % 2 * 8 + 1 - HALF)),
        ramp_y[i] = inner[i] * (i / 2 + 1 - HALF);
    }
    auto dot = [](const Values& a, const Values& b) {
        Eight sum = {};
        for (int i = 0; i < PARTS; ++i) sum += a[i] * b[i];
        return double(total(sum));
    };
    auto parts = [&](const Grey& grey, const float* centre) {  // the pixels, and their differences
        Picture image = picture_of(grey);
        Patch patch(image);
        patch.move_to(centre[0] - HALF, centre[1] - HALF);
        const auto window = patch.with_rim();
        std::array<Values, 3> result;
        for (int i = 0; i < PARTS; ++i) {
            const float* p = reinterpret_cast<const float*>(window.data()) + ROW + 1 + start_of(i);
            result[0][i] = eight(p), result[1][i] = eight(p + 1) - eight(p - 1),
            result[2][i] = eight(p + ROW) - eight(p - ROW);
        }
        for (Values& part : result) {
            float mean = dot(part, inner) / (SIDE * SIDE);
            for (int i = 0; i < PARTS; ++i) part[i] = (part[i] - mean) * inner[i];
        }
        return result;
    };
    Matrix moments(7, count);
    for (Index i = 0; i < count; ++i) {
        auto [a, ax, ay] = parts(last, &before(i));
        auto [b, bx, by] = parts(now, &after(i));
        moments(0, i) = dot(a, a), moments(1, i) = dot(b, b), moments(2, i) = dot(a, b);
        moments(3, i) =
            (std::pow(dot(a, ramp_x), 2) + std::pow(dot(a, ramp_y), 2)) / dot(ramp_x, ramp_x);
        moments(4, i) = dot(ax, bx), moments(5, i) = dot(ay, by),
                   moments(6, i) = (dot(ax, by) + dot(ay, bx)) / 2;
    }
    return moments;
}
