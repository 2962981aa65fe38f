// The small grey copy: see geometry/grey.py, vision/cleaning/repeats.py and estimators/lighting.py.
#pragma once

#include "arrays.hpp"

using Grey = Array<uint8_t, 2>;

inline Picture picture_of(const Grey& grey) {
    require(grey.size() > 0 && grey.shape[1] > 0 &&
                std::max(grey.size(), grey.shape[1]) <= Picture::LARGEST,
            "a picture is empty or too large");
    return {grey.data, int(grey.size()), int(grey.shape[1]), 1, grey.shape[1], 'B'};
}

// The share of a row's byte in its pixel's luma, in 64ths.
inline int luma_share(int byte, int channels) {
    return channels == 1 ? 64 : std::array{7, 38, 19, 0}[byte % channels];
}

// The mean of `factor` rows from `top`, in 256ths of a level. A word weighs two bytes at once, so
// that as many words as there are channels add up to the mean luma of two pixels.
inline void weigh_rows(const Picture& image, int top, int factor, const Array<uint16_t, 2>& shares,
                       uint16_t* words) {
    Index count = shares.shape[1];
    for (int y = top; y < top + factor; y += 2) {
        auto luma = [a = image.row(y), b = image.row(y + 1), low = &shares(0),
                     high = &shares(1)](Index i) {
            uint16_t one = word_at(a, i), other = word_at(b, i);
            uint16_t lows = (one & 255) + (other & 255), highs = (one >> 8) + (other >> 8);
            return uint16_t(lows * low[i] + highs * high[i]);
        };
        if (factor == 2) return fill_line(words, count, luma);
        auto part = [luma, share = uint16_t(2 * 65536 / factor)](Index i) {
            return uint16_t(uint32_t(luma(i)) * share >> 16);
        };
        if (y == top)
            fill_line(words, count, part);
        else
            fill_line(words, count, [=](Index i) { return uint16_t(words[i] + part(i)); });
    }
}

inline Grey small_grey(Picture image, int factor) {
    require(image.type == 'B' && image.channels != 2, "the picture must be 8-bit grey or colour");
    require(factor > 0 && factor <= 16 && !(factor & (factor - 1)),
            "the factor is 1, 2, 4, 8 or 16");
    int width = image.width / factor, C = image.channels, pairs = width * factor / 2;
    Grey grey(image.height / factor, width);
    if (factor == 1) {
        uint16_t blue = luma_share(0, C), green = luma_share(1, C), red = luma_share(2, C);
        image.with_channels([&](auto channels) {
            constexpr int N = channels;
            for (int y = 0; y < image.height; ++y)
                fill_line(&grey(y), width, [=, p = image.row(y)](Index i) -> uint8_t {
                    if constexpr (N < 3) return p[i];
                    uint16_t sum = blue * p[N * i] + green * p[N * i + 1] + red * p[N * i + 2];
                    return uint16_t(sum + 32) >> 6;
                });
        });
        return grey;
    }
    Array<uint16_t, 2> shares(2, pairs * C), lines(2, pairs * C);
    for (int k : {0, 1})
        for (int i = 0; i < pairs * C; ++i)
            shares(k, i) = i < C ? luma_share(2 * i + k, C) : shares(k, i - C);
    for (int y = 0; y < grey.size(); ++y) {
        uint16_t *from = &lines(0), *to = &lines(1);
        weigh_rows(image, y * factor, factor, shares, from);
        // A new frame is in no cache, and the processor's own prefetching stops at each page.
        for (int row = (y + 2) * factor; row < lesser((y + 3) * factor, image.height); ++row)
            for (int byte = 0; byte < image.width * C; byte += 64)
                __builtin_prefetch(image.row(row) + byte);
        image.with_channels([&](auto channels) {
            constexpr int CHANNELS = channels;
            fill_line(to, pairs, [=](Index i) {
                uint16_t sum = 0;
                UNROLLED
                for (int k = 0; k < CHANNELS; ++k) sum += from[CHANNELS * i + k];
                return sum;
            });
        });
        for (int count = pairs / 2; count >= width && count; count /= 2) {
            std::swap(from, to);
            fill_line(to, count, [=](Index i) { return (from[2 * i] + from[2 * i + 1] + 1) >> 1; });
        }
        fill_line(&grey(y), width, [=](Index i) { return uint16_t(to[i] + 128) >> 8; });
    }
    return grey;
}

inline std::tuple<Index, Index> changes(Grey last, Grey grey, int clear) {
    require(last.shape == grey.shape && grey.size() * grey.shape[1] < 1 << 23,
            "the pictures differ in size");
    return vectorized(
        [a = last.data, b = grey.data, size = int(grey.size() * grey.shape[1]), clear] {
            int count = 0, total = 0;
            SIMD(reduction(+ : count, total))
            for (int i = 0; i < size; ++i)
                count += std::abs(a[i] - b[i]) > clear, total += std::abs(a[i] - b[i]);
            return std::tuple<Index, Index>(count, total);
        });
}

// For each row of cells, the mean over those within `reach`, mapped by `value`, at each pixel's
// column.
template <class Value>
Array<int16_t, 2> local_means(const Grey& picture, int cell, int reach, Value value) {
    Grey cells = small_grey(picture_of(picture), cell);
    int rows = cells.size(), columns = cells.shape[1], side = 2 * reach + 1;
    require(reach >= 0 && lesser(rows, columns) >= greater(reach, 1), "the picture is too small");
    auto mirrored = [](int at, int count) {
        return at < 0 ? -1 - at : lesser(at, 2 * count - 1 - at);
    };
    Array<int16_t, 2> lines(rows, (columns + 2) * cell);  // from half a cell before the first pixel
    std::vector<int> padded(columns + side);  // the sums of each column, mirrored at both ends
    int* sums = padded.data() + reach;
    for (int y = 0; y < rows; ++y) {
        std::fill(padded.begin(), padded.end(), 0);
        for (int k = -reach; k <= reach; ++k) {
            const uint8_t* line = &cells(mirrored(y + k, rows));
            SIMD()
            for (int x = 0; x < columns; ++x) sums[x] += line[x];
        }
        int sum = 0;
        for (int k = 0; k < reach; ++k) {
            sums[-1 - k] = sums[k], sums[columns + k] = sums[columns - 1 - k];
            sum += 2 * sums[k];
        }
        for (int x = 0, before = 0, shift = __builtin_ctz(2 * cell); x < columns + 2; ++x) {
            if (x < columns) sum += sums[x + reach] - (x ? sums[x - reach - 1] : 0);
            int next = saturated<int16_t>(value(sum * (1.f / side / side)));
            before = x ? before : next;
            int16_t* line = &lines(y, x * cell);
            SIMD()
            for (int k = 0; k < cell; ++k)
                line[k] = before + ((next - before) * (2 * k + 1) >> shift);
            before = next;
        }
    }
    return lines;
}

inline Grey normalized(Grey grey, int cell, int reach, double faintest, double contrast) {
    Index height = grey.size(), width = grey.shape[1];
    Grey result(height, width);
    Array<int16_t, 2> detail(height, width);  // in 64ths of a level
    auto times = [](int16_t a, int16_t b) { return int16_t(a * b >> 16); };
    auto each_pixel = [&](const Array<int16_t, 2>& field, auto work) {
        for (Index y = 0, last = field.size() - 1; y < height; ++y) {
            Index row = (y + cell / 2) / cell;
            int16_t share = (2 * ((y + cell / 2) % cell) + 1) * 16384 / cell;
            vectorized([=, above = &field(clamped<Index>(row - 1, 0, last), cell / 2),
                        below = &field(lesser(row, last), cell / 2), in = &grey(y),
                        between = &detail(y), out = &result(y)] {
                SIMD()
                for (Index i = 0; i < width; ++i)
                    out[i] = work(in[i], between[i],
                                  int16_t(above[i] + 2 * times(below[i] - above[i], share)));
            });
        }
    };
    each_pixel(local_means(grey, cell, reach, [](float mean) { return 64 * mean; }),
               [](uint8_t level, int16_t& left, int16_t mean) {
                   left = 64 * level - mean;
                   return uint16_t(greater<int16_t>(left, -left) + 32) >> 6;
               });
    auto gain = [&](float spread) { return 2047 * float(contrast) / (spread + float(faintest)); };
    each_pixel(local_means(result, cell, reach, gain),
               [times](uint8_t, int16_t left, int16_t factor) {
                   return clamped<int16_t>(int16_t(times(left, factor) + 257) >> 1, 0, 255);
               });
    return result;
}
