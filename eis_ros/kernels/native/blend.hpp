// Bilinear sampling of 8-bit pixels, in plain C++, AVX2 and NEON. All three give the same bytes.
//
// A sample has the offset of its top left pixel, and four bytes of weights: the left and the right
// pixel's in 64ths, and the bottom row's as an int16 in −32768ths. The vector versions return how
// many samples they have done. They load whole words: onwards from the top left pixel, and up to
// the bottom right one. So they stay between those two rows, if a row has eight bytes.
#pragma once

#include "arrays.hpp"

constexpr int LINE = 192;  // the most samples in a line

struct Fine {
    int16_t x, y;  // 64ths of a pixel
};

// Sample i lies at places[i] + share · moves[i] from `source`, but within `low` and `high`.
struct Samples {
    const uint8_t* source;
    Index stride;  // it fits an int16
    const Fine *places, *moves;
    int16_t share;  // 32768ths
    Fine low, high;
    int count;
};

inline int scaled(int value, int share) { return (value * share + 16384) >> 15; }

template <int C>
void blend_plain(const Samples samples, int first, uint8_t* out) {
    for (int i = first; i < samples.count; ++i) {
        Fine place = samples.places[i], move = samples.moves[i];
        int x =
            clamped<int>(place.x + scaled(move.x, samples.share), samples.low.x, samples.high.x);
        int y =
            clamped<int>(place.y + scaled(move.y, samples.share), samples.low.y, samples.high.y);
        const uint8_t* top = samples.source + (y >> 6) * samples.stride + (x >> 6) * C;
        const uint8_t* bottom = top + samples.stride;
        int right = x & 63, left = 64 - right, down = -512 * (y & 63);
        UNROLLED
        for (int c = 0; c < C; ++c) {
            int above = left * top[c] + right * top[c + C];
            int below = left * bottom[c] + right * bottom[c + C];
            out[i * C + c] = (above + scaled(above - below, down) + 32) >> 6;
        }
    }
}

// As one word, to be repeated across a register.
inline int32_t pair(int x, int y) { return int32_t(uint16_t(x) | uint32_t(y) << 16); }

// Byte shuffles for 16 bytes, which hold the words of several samples.
template <int C>
struct Shuffles {
    using Word = std::conditional_t<C <= 2, int32_t, int64_t>;
    using Table = std::array<uint8_t, 16>;
    static constexpr int WORD = sizeof(Word), SLOTS = WORD / 2, BACK = WORD - 2 * C;

    // Eight slots for channels, each with a byte for its left and its right side. Those lie side
    // by side for x86, and in two halves for ARM.
    static constexpr Table of(int sample_step, int slot_step, int side_step, int start,
                              bool halves) {
        Table table{};
        for (int i = 0; i < 16; ++i) {
            int slot = halves ? i % 8 : i / 2, side = halves ? i / 8 : i % 2;
            int channel = std::min(slot % SLOTS, C - 1);
            table[i] = start + slot / SLOTS * sample_step + channel * slot_step + side * side_step;
        }
        return table;
    }
    static constexpr Table without_spare_slots() {
        Table table{};
        for (int i = 0; i < 4 * C; ++i) table[i] = i / C * SLOTS + i % C;
        return table;
    }
    template <class As = Word>
    static As word(const uint8_t* bytes) {
        As value;
        return std::memcpy(&value, bytes, WORD), value;
    }
};

#if defined(__x86_64__)
#include <immintrin.h>

constexpr const char* VECTOR_INSTRUCTIONS = "AVX2";

[[gnu::target("avx2")]] inline __m256i shuffled(__m256i bytes,
                                                const std::array<uint8_t, 16>& table) {
    __m128i half = _mm_loadu_si128(reinterpret_cast<const __m128i*>(table.data()));
    return _mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(half));
}

[[gnu::target("avx2")]] inline __m256i loaded(const void* bytes) {
    return _mm256_loadu_si256(static_cast<const __m256i*>(bytes));
}

// Each half of a register has its own four samples. With long words, this does two of them.
template <int C, int FIRST>
[[gnu::target("avx2")]] inline __m256i blend_part(const Samples& samples, const int32_t* offsets,
                                                  __m256i weights) {
    using S = Shuffles<C>;
    static constexpr typename S::Table pixels[] = {S::of(S::WORD, 1, C, 0, false),
                                                   S::of(S::WORD, 1, C, S::BACK, false)},
                                       across = S::of(4, 0, 1, 4 * FIRST, false),
                                       down = S::of(4, 0, 1, 4 * FIRST + 2, false);
    __m256i rows[2];
    UNROLLED
    for (int row = 0; row < 2; ++row) {
        const uint8_t* start = samples.source + row * (samples.stride - S::BACK);
        using Word =
            std::conditional_t<C <= 2, int32_t, double>;  // doubles load into place at once
        auto at = [&](int k) { return S::template word<Word>(start + offsets[FIRST + k]); };
        if constexpr (C <= 2)
            rows[row] = _mm256_setr_epi32(at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7));
        else
            rows[row] = _mm256_castpd_si256(_mm256_setr_pd(at(0), at(1), at(4), at(5)));
        rows[row] =
            _mm256_maddubs_epi16(shuffled(rows[row], pixels[row]), shuffled(weights, across));
    }
    __m256i change =
        _mm256_mulhrs_epi16(_mm256_sub_epi16(rows[0], rows[1]), shuffled(weights, down));
    return _mm256_mulhrs_epi16(_mm256_add_epi16(rows[0], change), _mm256_set1_epi16(512));
}

template <int C>
[[gnu::target("avx2"), gnu::flatten]] int blend_vectors(const Samples samples, uint8_t* out) {
    static constexpr auto packing = Shuffles<C>::without_spare_slots();
    alignas(32) int32_t offsets[LINE];
    __m256i weights[LINE / 8];
    int count = samples.count / 8 * 8;
    for (int i = 0; i < count; i += 8) {
        __m256i fine =
            _mm256_mulhrs_epi16(loaded(samples.moves + i), _mm256_set1_epi16(samples.share));
        fine = _mm256_add_epi16(loaded(samples.places + i), fine);
        fine = _mm256_max_epi16(fine, _mm256_set1_epi32(pair(samples.low.x, samples.low.y)));
        fine = _mm256_min_epi16(fine, _mm256_set1_epi32(pair(samples.high.x, samples.high.y)));
        __m256i steps = _mm256_set1_epi32(pair(C, samples.stride));
        _mm256_store_si256(reinterpret_cast<__m256i*>(offsets + i),
                           _mm256_madd_epi16(_mm256_srai_epi16(fine, 6), steps));
        fine = _mm256_mullo_epi16(_mm256_and_si256(fine, _mm256_set1_epi16(63)),
                                  _mm256_set1_epi32(pair(255, -512)));
        weights[i / 8] = _mm256_add_epi16(fine, _mm256_set1_epi32(64));
    }
    for (Index i = 0; i < count; i += 8) {
        __m256i first = blend_part<C, 0>(samples, offsets + i, weights[i >> 3]), second = first;
        if constexpr (C > 2) second = blend_part<C, 2>(samples, offsets + i, weights[i >> 3]);
        __m256i bytes = shuffled(_mm256_packus_epi16(first, second), packing);
        __m128i low = _mm256_castsi256_si128(bytes), high = _mm256_extracti128_si256(bytes, 1);
        std::memcpy(out + i * C, &low, C == 3 ? 16 : 4 * C);  // the next store mends the excess
        std::memcpy(out + (i + 4) * C, &high, C == 3 ? 8 : 4 * C);
        if (int32_t rest = _mm_extract_epi32(high, 2); C == 3)
            std::memcpy(out + i * C + 20, &rest, 4);
    }
    return count;
}

#elif defined(__aarch64__)
#include <arm_neon.h>

constexpr const char* VECTOR_INSTRUCTIONS = "NEON";

// Four samples. With long words, this does two of them.
template <int C, int FIRST>
inline uint8x8_t blend_part(const Samples& samples, const int32_t* offsets, uint8x16_t weights) {
    using S = Shuffles<C>;
    static constexpr typename S::Table pixels[] = {S::of(S::WORD, 1, C, 0, true),
                                                   S::of(S::WORD, 1, C, S::BACK, true)},
                                       across = S::of(4, 0, 1, 4 * FIRST, true),
                                       down = S::of(4, 0, 1, 4 * FIRST + 2, false);
    uint8x16_t sides = vqtbl1q_u8(weights, vld1q_u8(across.data())), words;
    int16x8_t rows[2];
    UNROLLED
    for (int row = 0; row < 2; ++row) {
        const uint8_t* start = samples.source + row * (samples.stride - S::BACK);
        auto at = [&](int k) { return S::word(start + offsets[FIRST + k]); };
        if constexpr (C <= 2)
            words = vreinterpretq_u8_s32(int32x4_t{at(0), at(1), at(2), at(3)});
        else
            words = vreinterpretq_u8_s64(int64x2_t{at(0), at(1)});
        words = vqtbl1q_u8(words, vld1q_u8(pixels[row].data()));
        uint16x8_t left = vmull_u8(vget_low_u8(words), vget_low_u8(sides));
        rows[row] = vreinterpretq_s16_u16(vmlal_high_u8(left, words, sides));
    }
    int16x8_t share = vreinterpretq_s16_u8(vqtbl1q_u8(weights, vld1q_u8(down.data())));
    return vqrshrun_n_s16(vaddq_s16(rows[0], vqrdmulhq_s16(vsubq_s16(rows[0], rows[1]), share)), 6);
}

template <int C>
int blend_vectors(const Samples samples, uint8_t* out) {
    static constexpr auto packing = Shuffles<C>::without_spare_slots();
    auto repeated = [](int x, int y) { return vreinterpretq_s16_s32(vdupq_n_s32(pair(x, y))); };
    int32_t offsets[LINE];
    uint8x16_t weights[LINE / 4];
    int count = samples.count / 4 * 4;
    for (int i = 0; i < count; i += 4) {
        int16x8_t fine = vqrdmulhq_n_s16(vld1q_s16(&samples.moves[i].x), samples.share);
        fine = vaddq_s16(vld1q_s16(&samples.places[i].x), fine);
        fine = vmaxq_s16(fine, repeated(samples.low.x, samples.low.y));
        fine = vminq_s16(fine, repeated(samples.high.x, samples.high.y));
        int16x8_t whole = vshrq_n_s16(fine, 6), steps = repeated(C, samples.stride);
        vst1q_s32(offsets + i, vpaddq_s32(vmull_s16(vget_low_s16(whole), vget_low_s16(steps)),
                                          vmull_high_s16(whole, steps)));
        fine = vmlaq_s16(repeated(64, 0), vandq_s16(fine, vdupq_n_s16(63)), repeated(255, -512));
        weights[i / 4] = vreinterpretq_u8_s16(fine);
    }
    for (Index i = 0; i < count; i += 4) {
        uint8x8_t first = blend_part<C, 0>(samples, offsets + i, weights[i >> 2]), second = first;
        if constexpr (C > 2) second = blend_part<C, 2>(samples, offsets + i, weights[i >> 2]);
        uint8x16_t bytes = vqtbl1q_u8(vcombine_u8(first, second), vld1q_u8(packing.data()));
        std::memcpy(out + i * C, &bytes, 4 * C);
    }
    return count;
}

#else
constexpr const char* VECTOR_INSTRUCTIONS = "";

template <int C>
int blend_vectors(const Samples, uint8_t*) {
    return 0;
}
#endif
