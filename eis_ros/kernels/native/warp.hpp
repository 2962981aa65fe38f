// The mesh warp: see rendering/resampling.py.
#pragma once

#include "low_pass.hpp"
#include "sampling.hpp"

// The first of the pixels along one axis that a tile reads, and their number.
inline std::pair<int, int> extent(const Tile<2>& tile, int axis, int size) {
    float low = size, high = 0;
    SIMD(reduction(min : low) reduction(max : high))
    for (int i = 0; i < tile.width; ++i) {
        low = lesser(low, lesser(tile.above[axis][i], tile.below[axis][i]));
        high = greater(high, greater(tile.above[axis][i], tile.below[axis][i]));
    }
    int first = int(clamped<float>(low, 0, size - 1));
    return {first, int(clamped<float>(high + 1, first, size - 1)) - first + 1};
}

// Only what a tile reads is filtered, and it is still in the cache when it is sampled.
template <class T>
void draw_tile(Picture source, Tile<2> tile, LowPass<T>& filter, const Picture& out) {
    if (filter.is_needed()) {
        auto [left, width] = extent(tile, 0, source.width);
        auto [top, height] = extent(tile, 1, source.height);
        source = filter.part(source, left, top, width, height);
        tile.origin[0] = left, tile.origin[1] = top;
    }
    sample<T>(source, tile, out);
}

inline void resample(Picture source, Taps across, Taps down, Nodes nodes, int cell, Canvas out,
                     int left, int top) {
    require(source.type == out.type && source.channels == out.channels,
            "the output's pixels differ from the input's");
    source.typed([&](auto zero) {
        LowPass<decltype(zero)> filter(across, down);
        each_tile<2>(nodes, cell, left, top, out.width, out.height,
                     [&](const Tile<2>& tile) { draw_tile(source, tile, filter, out); });
    });
}
