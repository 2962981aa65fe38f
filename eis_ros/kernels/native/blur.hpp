// Undoing motion blur: see blur/echo.py and blur/restoration.py.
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
    Index side = rows ? gains.size() / rows : 0;
    require(offsets.shape == weights.shape && side > 0 && side % 32 == 0 &&
                gains.is(rows * side, columns * side),
            "the gains must cover the blocks, which are a multiple of 32 wide");
    Light change(rows * side, columns * side);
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
            vectorized([=, &entries, gain = gains.data + at, out = change.data + at,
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
                            SIMD()
                            for (int i = 0; i < 32; ++i) {
                                Index to = (y + r) * stride + x + i;
                                float own = here[r * width + i], added = gain[to] * sum[i];
                                float level = std::sqrt(greater(own + added, darkest));
                                out[to] = darkest ? level - std::sqrt(own) : added;
                            }
                        }
                    }
            });
        }
    return change;
}

inline void add_to_colours(Canvas picture, Picture change) {
    require(change.is_like(picture, 'f', 1), "the change must be a float for each pixel");
    picture.typed([&](auto zero) {
        picture.with_channels([&](auto channels) {
            using T = decltype(zero);
            constexpr int C = channels, COLOURS = C < 3 ? C : 3;
            for (int y = 0; y < picture.height; ++y)
                vectorized([width = picture.width, row = picture.row<T>(y),
                            changes = change.row<float>(y)] {
                    SIMD()
                    for (int x = 0; x < width; ++x) {
                        UNROLLED
                        for (int c = 0; c < COLOURS; ++c)
                            if constexpr (sizeof(T) == 1) {  // in 16 bits, which is much quicker
                                int16_t step =
                                    int(clamped(changes[x], -255.f, 255.f) + 255.5f) - 255;
                                row[C * x + c] = clamped<int16_t>(row[C * x + c] + step, 0, 255);
                            } else {
                                row[C * x + c] = saturated<T>(row[C * x + c] + changes[x]);
                            }
                    }
                });
        });
    });
}
