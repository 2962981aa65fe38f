// Reads a picture between its pixels. Past its edge, the edge repeats.
#pragma once

#include "mesh.hpp"

// For any type, at up to LINE places. Only the fetching of the four neighbours is done one pixel at
// a time.
template <class T>
void sample(const Picture source, const float* x, const float* y, int count, T* out) {
    vectorized([=] {
        int last_x = source.width - 1, last_y = source.height - 1, channels = source.channels;
        int columns[LINE], rows[LINE];
        float across[LINE], down[LINE];
        SIMD()
        for (int i = 0; i < count; ++i) {
            float u = clamped<float>(x[i], 0, last_x), v = clamped<float>(y[i], 0, last_y);
            columns[i] = lesser(int(u), last_x - (last_x > 0)), across[i] = u - columns[i];
            rows[i] = lesser(int(v), last_y - (last_y > 0)), down[i] = v - rows[i];
        }
        Index right = last_x ? channels : 0, below = last_y ? source.stride / sizeof(T) : 0;
        for (int c = 0; c < channels; ++c) {
            T near[4][LINE], mixed[LINE], *line = channels == 1 ? out : mixed;
            for (int i = 0; i < count; ++i) {
                const T* at = source.row<T>(rows[i]) + columns[i] * channels + c;
                near[0][i] = at[0], near[1][i] = at[right];
                near[2][i] = at[below], near[3][i] = at[below + right];
            }
            SIMD()
            for (int i = 0; i < count; ++i) {
                float top = near[0][i] * (1 - across[i]) + near[1][i] * across[i];
                float bottom = near[2][i] * (1 - across[i]) + near[3][i] * across[i];
                line[i] = saturated<T>(top * (1 - down[i]) + bottom * down[i]);
            }
            for (int i = 0; i < count && channels > 1; ++i) out[i * channels + c] = mixed[i];
        }
    });
}

// The quick way, in 16 bits. False if the tile is spread too far for that.
inline bool sample_bytes(const Picture& source, const Tile<2>& tile, const Picture& out) {
    if (source.width < 2 || source.height < 2 || source.width * source.channels < 8 ||
        source.stride > INT16_MAX)
        return false;
    auto middle = [&](int k) { return tile.above[k][tile.width / 2] - tile.origin[k]; };
    int left = int(clamped<float>(middle(0), 0, source.width - 2));
    int top = int(clamped<float>(middle(1), 0, source.height - 2));
    alignas(32) Fine places[LINE], moves[LINE];
    bool fits = vectorized([tile, left = left + tile.origin[0], top = top + tile.origin[1],
                            places = &places[0], moves = &moves[0]] {
        int bits = 0;
        SIMD(reduction(| : bits))
        for (int i = 0; i < tile.width; ++i) {
            auto fine = [](float px) { return int(64 * px + 32768.5f) - 32768; };
            int x = fine(tile.above[0][i] - left), last_x = fine(tile.below[0][i] - left);
            int y = fine(tile.above[1][i] - top), last_y = fine(tile.below[1][i] - top);
            places[i].x = x, moves[i].x = last_x - x, places[i].y = y, moves[i].y = last_y - y;
            bits |= std::abs(x) | std::abs(last_x) | std::abs(last_x - x);
            bits |= std::abs(y) | std::abs(last_y) | std::abs(last_y - y);
        }
        return bits <= INT16_MAX;
    });
    auto fine = [](int value) { return int16_t(clamped(value, INT16_MIN, INT16_MAX)); };
    Fine low{fine(-64 * left), fine(-64 * top)};
    Fine high{fine(64 * (source.width - 1 - left) - 1), fine(64 * (source.height - 1 - top) - 1)};
    for (int row = tile.top; fits && row < tile.bottom; ++row) {
        Samples samples{
            source.row(top) + left * source.channels, source.stride, places, moves,
            fine(int(32768 * tile.share_of(row))),    low,           high,   tile.width};
        uint8_t* line = out.row(row) + tile.left * out.channels;
        source.with_channels([&](auto C) {
            blend_plain<C>(samples, uses_vectors ? blend_vectors<C>(samples, line) : 0, line);
        });
    }
    return fits;
}

// Draws that tile of `out`, which has the source's type and channels.
template <class T>
void sample(const Picture& source, const Tile<2>& tile, const Picture& out) {
    if (std::is_same_v<T, uint8_t> && sample_bytes(source, tile, out)) return;
    alignas(32) float places[2][LINE];
    for (int row = tile.top; row < tile.bottom; ++row) {
        tile.line(row, 0, places[0]), tile.line(row, 1, places[1]);
        sample(source, places[0], places[1], tile.width,
               out.row<T>(row) + tile.left * out.channels);
    }
}
