// A separable, symmetric filter over a part of a picture. Past its edge, the edge repeats.
#pragma once

#include "arrays.hpp"

using Taps = Array<float>;  // from the middle one outwards; both sides together sum to 1

// Bytes are filtered in 16 bits, with taps in 128ths. Their sums may wrap round on the way.
template <class T>
class LowPass {
    static constexpr bool IS_BYTES = std::is_same_v<T, uint8_t>;
    static constexpr int LONGEST = 8;  // taps on each side
    using Sum = std::conditional_t<IS_BYTES, int16_t, float>;
    std::vector<Sum> across_, down_, column_sums_;
    std::vector<T> pixels_;

    static std::vector<Sum> scaled(const Taps& taps) {
        require(taps.size() > 0 && taps.size() <= LONGEST + 1, "a filter has no taps, or too many");
        std::vector<Sum> result{IS_BYTES ? 128 : 1};
        float exact = 0, given = 0;  // the rounding errors must not add up
        for (Index k = 1; k < taps.size(); ++k) {
            exact += IS_BYTES ? 128 * taps(k) : taps(k);
            result.push_back(saturated<Sum>(exact - given));
            given += result[k], result[0] -= 2 * result[k];
        }
        return result;
    }

    // `lines[k]` is the input, k steps away. With a fixed REACH, the sum stays in a register.
    template <int REACH = 2, class In, class Out>
    static void convolve(const std::vector<Sum>& filter, int count, const In* const* lines,
                         Out* out) {
        int reach = int(filter.size()) - 1;
        if constexpr (REACH < LONGEST)
            if (!IS_BYTES || reach > REACH) return convolve<REACH + 2>(filter, count, lines, out);
        std::array<Sum, REACH + 1> taps{};
        std::array<const In*, REACH + 1> before, after;
        std::copy(filter.begin(), filter.end(), taps.begin());
        for (int k = 0; k <= REACH; ++k)
            before[k] = lines[-lesser(k, reach)], after[k] = lines[lesser(k, reach)];
        int done = std::is_same_v<In, uint8_t> ? count / 2 * 2 : 0;
        vectorized([=] {
            // Bytes go two to a word, which saves widening them: the low ones' sum is what the
            // high ones' leaves of the words'.
            if constexpr (std::is_same_v<In, uint8_t>) {
                SIMD()
                for (int i = 0; i < done / 2; ++i) {
                    uint16_t middle = word_at(before[0], i), both = taps[0] * middle,
                             high = taps[0] * (middle >> 8);
                    UNROLLED
                    for (int k = 1; k <= REACH; ++k) {
                        uint16_t a = word_at(before[k], i), b = word_at(after[k], i);
                        both += taps[k] * uint16_t(a + b), high += taps[k] * ((a >> 8) + (b >> 8));
                    }
                    out[2 * i] = rounded<Out>(both - (high << 8)),
                            out[2 * i + 1] = rounded<Out>(high);
                }
            }
            SIMD()
            for (int i = done; i < count; ++i) {
                Sum sum = taps[0] * before[0][i];
                UNROLLED
                for (int k = 1; k <= REACH; ++k)
                    sum += taps[k] * Sum(Sum(before[k][i]) + after[k][i]);
                out[i] = rounded<Out>(sum);
            }
        });
    }

    template <class Out>
    static Out rounded(Sum sum) {
        if constexpr (!IS_BYTES) return saturated<Out>(sum);
        Sum level = (uint16_t(sum + 16384 + 64) >> 7) - 128;
        return std::is_same_v<Out, Sum> ? level : clamped<Sum>(level, 0, 255);
    }

public:
    LowPass(const Taps& across, const Taps& down) : across_(scaled(across)), down_(scaled(down)) {}

    bool is_needed() const { return across_.size() > 1 || down_.size() > 1; }

    // The result lasts until the next call.
    Picture part(const Picture& source, int left, int top, int width, int height) {
        int C = source.channels, reach = int(across_.size()) - 1, count = width * C;
        int first = std::max(left - reach, 0), end = std::min(left + width + reach, source.width);
        pixels_.resize(std::max(pixels_.size(), size_t(count) * height));
        column_sums_.resize((width + 2 * reach) * C);
        Sum* wide = column_sums_.data();
        int start = (first - left + reach) * C, stop = start + (end - first) * C;
        int above = int(down_.size()) - 1;
        std::vector<const T*> rows(height + 2 * above);
        std::vector<const Sum*> shifted(2 * reach + 1);
        for (int k = 0; k < int(rows.size()); ++k)
            rows[k] = source.row<T>(clamped(top + k - above, 0, source.height - 1)) + first * C;
        for (int k = 0; k <= 2 * reach; ++k) shifted[k] = wide + k * C;
        for (int y = 0; y < height; ++y) {
            for (int i = 0; y + 2 < height && i < stop - start; i += 64 / sizeof(T))
                __builtin_prefetch(rows[y + 2 * above + 2] +
                                   i);  // no processor foresees the next row
            convolve(down_, stop - start, &rows[y + above], wide + start);
            for (int i = start - 1; i >= 0; --i) wide[i] = wide[i + C];
            for (int i = stop; i < (width + 2 * reach) * C; ++i) wide[i] = wide[i - C];
            convolve(across_, count, &shifted[reach], &pixels_[Index(y) * count]);
        }
        auto* data = reinterpret_cast<uint8_t*>(pixels_.data());
        return {data, height, width, C, Index(count * sizeof(T)), source.type};
    }
};
