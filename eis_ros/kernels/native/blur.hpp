// Undoing motion blur: see the files in blur/.
#pragma once

#include <numeric>

#include "arrays.hpp"

using Light = Array<float, 2>;

// Where a square lies in the flat picture, which must hold it at any offset up to `reach`.
inline const float* square_at(const Light& light, Index top, Index left, Index side, double reach) {
    Index width = light.shape[1], first = top * width + left;
    require(top >= 0 && left >= 0 && left + side <= width && reach <= first &&
                first + (side - 1) * (width + 1) + reach < light.size() * width,
            "an offset leaves the picture");
    return light.data + first;
}

inline Light squared_levels(Array<uint8_t, 2> levels, double toe) {
    auto light = Light::unfilled(levels.shape);
    fill_line(light.data, light.size() * light.shape[1],
              [p = levels.data, t = float(toe)](Index i) { return (p[i] + t) * (p[i] + t); });
    return light;
}

inline Array<double, 3> echoes(Light light, int margin, int cell, Array<int64_t, 3> offsets) {
    require(offsets.size() == 3 && cell > 0 && cell % 16 == 0, "a cell is a multiple of 16 wide");
    Array<double, 3> sums(2, offsets.shape[1], offsets.shape[2]);
    for (Index row = 0; row < sums.shape[1]; ++row)
        for (Index column = 0; column < sums.shape[2]; ++column) {
            Index span = offsets(0, row, column), start = offsets(1, row, column),
                  end = offsets(2, row, column), width = light.shape[1];
            double reach = std::fabs(span) + greater(std::fabs(start), std::fabs(end));
            auto corner =
                square_at(light, margin + row * cell, margin + column * cell, cell, reach);
            std::tie(sums(0, row, column), sums(1, row, column)) = vectorized([=] {
                float echo[16] = {}, power[16] = {};
                for (Index y = 0; y < cell; y += 2)
                    for (Index x = 0; x < cell; x += 16) {
                        const float *a = corner + y * width + x + start, *b = a + end - start;
                        SIMD()
                        for (int i = 0; i < 16; ++i) {
                            float first = a[i - span] - 2 * a[i] + a[i + span];
                            float second = b[i - span] - 2 * b[i] + b[i + span];
                            echo[i] -= first * second, power[i] += first * first + second * second;
                        }
                    }
                return std::pair(std::accumulate(echo, echo + 16, 0.0),
                                 std::accumulate(power, power + 16, 0.0) / 2);
            });
        }
    return sums;
}

inline Light stenciled(Light light, int margin, Array<int64_t, 3> offsets, Array<float, 3> weights,
                       Light gains, double toe) {
    using Lanes = float __attribute__((vector_size(32), aligned(4), may_alias));
    Index rows = weights.size(), columns = weights.shape[1], width = light.shape[1];
    Index side = columns ? gains.shape[1] / columns : 0;
    require(offsets.shape == weights.shape && side > 0 && side % 32 == 0 &&
                gains.is(2 * rows, columns * side),
            "the gains must cover the blocks, which are a multiple of 32 wide");
    auto change = Light::unfilled({rows * side, columns * side});
    std::vector<std::pair<Index, float>> entries;
    for (Index row = 0; row < rows; ++row)
        for (Index column = 0; column < columns; ++column) {
            double reach = 0;
            entries.clear();
            for (Index k = 0; k < weights.shape[2]; ++k)
                if (Index offset = offsets(row, column, k); float weight = weights(row, column, k))
                    entries.emplace_back(offset, weight), reach = greater(reach, std::fabs(offset));
            auto corner =
                square_at(light, margin + row * side, margin + column * side, side, reach);
            Index at = (row * side * columns + column) * side, stride = columns * side;
            vectorized([=, &entries, gain = gains.data + column * side, out = change.data + at,
                        darkest = float(toe * toe)] {
                for (Index y = 0; y < side; y += 2)
                    for (Index x = 0; x < side; x += 32) {
                        Lanes sums[8] = {};  // two rows of 32, which keep the multipliers busy
                        const float* here = corner + y * width + x;
                        for (auto [offset, weight] : entries) {
                            UNROLLED
                            for (int i = 0; i < 8; ++i)
                                sums[i] += weight * *(const Lanes*)(here + offset + i / 4 * width +
                                                                    i % 4 * 8);
                        }
                        for (int r : {0, 1}) {
                            float sum[32];
                            std::memcpy(sum, sums + 4 * r, sizeof(sum));
                            float cell = greater(2 * (row + (y + r + 0.5f) / side) - 0.5f, 0.f);
                            Index above = cell, below = lesser(above + 1, 2 * rows - 1);
                            const float* a = gain + above * stride + x;
                            const float *b = gain + below * stride + x, share = cell - above;
                            SIMD()
                            for (int i = 0; i < 32; ++i) {
                                Index to = (y + r) * stride + x + i;
                                float own = here[r * width + i];
                                float added = (a[i] + share * (b[i] - a[i])) * sum[i];
                                float level = std::sqrt(greater(own + added, darkest));
                                out[to] = darkest ? level - std::sqrt(own) : added;
                            }
                        }
                    }
            });
        }
    return change;
}

inline Light diffused(Picture levels, Light change, Light stops, double pull) {
    Index height = levels.height, width = levels.width, stride = width + 4;
    Index side = stops.size() ? height / stops.size() : 0;
    require(levels.channels == 1 && change.is(height, width) && side > 0 &&
                change.is(side * stops.size(), side * stops.shape[1]),
            "the cells must cover the levels and their change");
    auto result = Light::unfilled(change.shape);
    std::vector<float> ring(5 * stride), limits(width);  // the restored rows around this one
    auto line = [&](Index y) { return &ring[(y + 5) % 5 * stride + 2]; };
    for (Index y = -4; y < height; ++y) {
        Index next = clamped<Index>(y + 2, 0, height - 1);
        float* newest = line(y + 2);
        levels.typed([&](auto zero) {
            fill_line(newest, width,
                      [p = levels.row<decltype(zero)>(next), c = &change(next)](Index x) {
                          return p[x] + c[x];
                      });
        });
        newest[-2] = newest[-1] = newest[0], newest[width + 1] = newest[width] = newest[width - 1];
        if (y < 0) continue;
        for (Index x = 0; x < width && y % side == 0; ++x) limits[x] = stops(y / side, x / side);
        const float *a = line(y - 2), *b = line(y - 1), *c = line(y), *d = line(y + 1);
        fill_line(&result(y), width,
                  [=, own = &change(y), stop = limits.data(), k = float(pull)](Index x) {
                      auto by = [=](float other) {
                          float e = other - c[x];
                          return e * greater(1 - e * e * stop[x], 0.f);
                      };
                      return own[x] +
                             k * (by(a[x]) + by(b[x - 1]) + by(b[x + 1]) + by(c[x - 2]) +
                                  by(c[x + 2]) + by(d[x - 1]) + by(d[x + 1]) + by(newest[x]));
                  });
    }
    return result;
}

inline void add_to_colours(Canvas picture, Picture change) {
    require(change.is_like(picture, 'f', 1), "the change must be a float for each pixel");
    Index width = picture.width;
    std::vector<int16_t> steps(width), spread(width * picture.channels);
    picture.typed([&](auto zero) {
        picture.with_channels([&](auto channels) {
            using T = decltype(zero);
            constexpr int C = channels, COLOURS = C < 3 ? C : 3;
            for (int y = 0; y < picture.height; ++y) {
                T* row = picture.row<T>(y);
                const float* changes = change.row<float>(y);
                if constexpr (sizeof(T) == 1) {  // in 16 bits and along the row, which is quicker
                    int16_t *step = steps.data(), *each = spread.data();
                    fill_line(step, width, [=](Index x) {
                        return int(clamped(changes[x], -255.f, 255.f) + 255.5f) - 255;
                    });
                    vectorized([=] {
                        SIMD()
                        for (Index x = 0; x < width; ++x) {
                            UNROLLED
                            for (int c = 0; c < C; ++c) each[C * x + c] = c < COLOURS ? step[x] : 0;
                        }
                    });
                    fill_line(row, width * C,
                              [=](Index i) { return clamped<int16_t>(row[i] + each[i], 0, 255); });
                } else {
                    for (Index x = 0; x < width; ++x)
                        for (int c = 0; c < COLOURS; ++c)
                            row[C * x + c] = saturated<T>(row[C * x + c] + changes[x]);
                }
            }
        });
    });
}
