// Walks over a picture in tiles, with K fields interpolated from the nodes of a mesh.
#pragma once

#include "blend.hpp"

using Nodes = Array<float, 3>;  // fields × rows × columns, on pixels' corners from (−0.5, −0.5)

// Up to LINE columns of one row of cells. Its bounds are in the picture's own pixels.
template <int K>
struct Tile {
    static constexpr float FURTHEST =
        1e7;  // a node beyond it is moved there, and NaN to minus that
    int top, bottom, left, width;
    int cell, cell_top;
    alignas(32) float above[K][LINE + 8], below[K][LINE + 8];

    float share_of(int row) const { return (row - cell_top + 0.5f) / cell; }
    float at(int k, int i, float share) const {
        return above[k][i] + share * (below[k][i] - above[k][i]);
    }
    void line(int row, float (*fields)[LINE]) const {
        vectorized([this, share = share_of(row), fields, count = width] {
            for (int k = 0; k < K; ++k) {
                SIMD()
                for (int i = 0; i < count; ++i) fields[k][i] = at(k, i, share);
            }
        });
    }
    // One row of nodes, at each column from `start` on.
    void spread(const float* nodes, int start, float* values) const {
        for (int i = 0, node = start / cell, phase = start % cell; i < width; ++node, phase = 0) {
            float first = clamped(nodes[node], -FURTHEST, FURTHEST);
            float slope = (clamped(nodes[node + 1], -FURTHEST, FURTHEST) - first) * (1.f / cell);
            int count = std::min(cell - phase, width - i);
            for (int k = 0; k < count; k += 4) {  // the next cell mends any excess
                float start = first + slope * (phase + k + 0.5f);
                for (int j = 0; j < 4; ++j) values[i + k + j] = start + slope * j;
            }
            i += count;
        }
    }
};

// The picture's first pixel is at (left, top) of the mesh.
template <int K, class Work>
void each_tile(const Nodes& nodes, int cell, const Picture& picture, int left, int top, Work work) {
    require(nodes.size() == K && cell > 0 && left >= 0 && top >= 0 &&
                (nodes.shape[1] - 1) * cell >= top + picture.height &&
                (nodes.shape[2] - 1) * cell >= left + picture.width,
            "the mesh does not cover the picture");
    Tile<K> tile;
    tile.cell = cell;
    for (int row = top / cell; (tile.cell_top = row * cell - top) < picture.height; ++row) {
        tile.top = std::max(tile.cell_top, 0);
        tile.bottom = std::min(tile.cell_top + cell, picture.height);
        for (tile.left = 0; tile.left < picture.width; tile.left += LINE) {
            tile.width = std::min(LINE, picture.width - tile.left);
            for (int k = 0; k < K; ++k) {
                tile.spread(&nodes(k, row), left + tile.left, tile.above[k]);
                tile.spread(&nodes(k, row + 1), left + tile.left, tile.below[k]);
            }
            work(tile);
        }
    }
}
