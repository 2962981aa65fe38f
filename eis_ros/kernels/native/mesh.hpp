// Walks over a picture in tiles, with K fields interpolated from the nodes of a mesh.
#pragma once

#include "blend.hpp"

using Nodes = Array<float, 3>;  // fields × rows × columns, on pixels' corners from (−0.5, −0.5)

// A wild node is brought this near, and NaN counts as the least of all.
inline float tamed(float node) { return clamped(node, -1e7f, 1e7f); }

// Up to LINE columns of one row of cells. Its bounds are in the picture's own pixels.
template <int K>
struct Tile {
    int top, bottom, left, width;
    int cell, cell_top;
    const float *above[K], *below[K];  // for each column, at the cells' top and bottom
    float origin[K];                   // it is taken off each field

    float share_of(int row) const { return (row - cell_top + 0.5f) / cell; }
    void line(int row, int k, float* values) const {
        vectorized([=, share = share_of(row), a = above[k], b = below[k], start = origin[k],
                    count = width] {
            SIMD()
            for (int i = 0; i < count; ++i) values[i] = a[i] - start + share * (b[i] - a[i]);
        });
    }
};

// One row of nodes, at each pixel of so many cells. It writes up to three values more.
inline void spread(const float* nodes, Index cells, int cell, float* values) {
    for (Index node = 0; node < cells; ++node, values += cell) {
        float first = tamed(nodes[node]), slope = (tamed(nodes[node + 1]) - first) * (1.f / cell);
        for (int k = 0; k < cell; k += 4)
            for (int j = 0; j < 4; ++j) values[k + j] = first + slope * (k + j + 0.5f);
    }
}

// Over so many pixels, of which the first is at (left, top) of the mesh.
template <int K, class Work>
void each_tile(const Nodes& nodes, int cell, int left, int top, int width, int height, Work work) {
    require(nodes.size() == K && cell > 0 && left >= 0 && top >= 0 && width > 0 && height > 0 &&
                (nodes.shape[1] - 1) * cell >= top + height &&
                (nodes.shape[2] - 1) * cell >= left + width,
            "the mesh does not cover the picture");
    Index cells = (left + width - 1) / cell + 1;
    Array<float, 3> rows(2, K, cells * cell + 4);
    Tile<K> tile{};
    tile.cell = cell;
    for (int k = 0; k < K; ++k)
        spread(&nodes(k, top / cell), cells, cell, &rows(top / cell % 2, k));
    for (int row = top / cell; (tile.cell_top = row * cell - top) < height; ++row) {
        tile.top = greater(tile.cell_top, 0), tile.bottom = lesser(tile.cell_top + cell, height);
        for (int k = 0; k < K; ++k) spread(&nodes(k, row + 1), cells, cell, &rows(1 - row % 2, k));
        for (tile.left = 0; tile.left < width; tile.left += LINE) {
            tile.width = lesser(LINE, width - tile.left);
            for (int k = 0; k < K; ++k) {
                tile.above[k] = &rows(row % 2, k, left + tile.left);
                tile.below[k] = &rows(1 - row % 2, k, left + tile.left);
            }
            work(tile);
        }
    }
}

// See geometry/mesh.py.
inline Nodes spread_fields(Nodes nodes, int cell, int width, int height) {
    require(width > 0 && height > 0 && greater(width, height) <= Picture::LARGEST, "no such size");
    Nodes fields(nodes.size(), height, width), one = nodes;
    one.shape[0] = 1;
    for (Index k = 0; k < nodes.size(); ++k) {
        one.data = &nodes(k);
        each_tile<1>(one, cell, 0, 0, width, height, [&](const Tile<1>& tile) {
            for (int y = tile.top; y < tile.bottom; ++y) tile.line(y, 0, &fields(k, y, tile.left));
        });
    }
    return fields;
}
