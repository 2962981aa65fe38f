// See geometry/distances.py and depth_map.py, and rendering/depth.py.
#pragma once

#include "sampling.hpp"

template <class T>
struct Distances {
    static constexpr bool IS_METRES = std::is_floating_point_v<T>;
    static constexpr float UNIT = IS_METRES ? 1 : 1000;
    static constexpr T FAR =
        IS_METRES ? std::numeric_limits<T>::infinity() : std::numeric_limits<T>::max();
    static constexpr T HOLE = std::numeric_limits<T>::quiet_NaN();  // 0 for an integer
    static bool has(T value) { return (value > 0) & (value < FAR); }
};

template <class Work>
void with_distances(const Picture& depth, Work work) {
    require(depth.channels == 1 && (depth.type == 'H' || depth.type == 'f'),
            "depth is one channel of uint16 or float32");
    depth.type == 'H' ? work(uint16_t()) : work(float());
}

template <class T>
Array<T, 2> without_specks(const Picture& depth) {
    constexpr T FAR = Distances<T>::FAR;
    int width = depth.width;
    Array<T, 2> clean(depth.height, width);
    Array<T, 3> ring(2, 8,
                     width + 6);  // of the last rows: their values, and the least of each seven
    std::fill_n(ring.data, 16 * (width + 6), FAR);
    auto least = [](T a, T b, T c) { return lesser(a, lesser(b, c)); };
    for (int y = 0; y < depth.height + 3; ++y) {
        T *own = &ring(0, y & 7, 3), *in = depth.row<T>(lesser(y, depth.height - 1)),
          floor = y < depth.height ? 0 : FAR;
        fill_line(own, width, [=](Index i) { return in[i] > floor ? in[i] : FAR; });
        auto left = [=](const T* p) { return least(p[-3], p[-2], p[-1]); };
        fill_line(&ring(1, y & 7), width,
                  [=](Index i) { return least(left(own + i), own[i], left(own + i + 4)); });
        if (y < 3) continue;
        std::array<const T*, 7> seven;
        for (int k = 0; k < 7; ++k) seven[k] = &ring(1, (y - k) & 7);
        fill_line(&clean(y - 3), width, [=, p = &ring(0, (y - 3) & 7, 3)](Index i) {
            T before = lesser(left(p + i), least(seven[4][i], seven[5][i], seven[6][i]));
            T after = lesser(left(p + i + 4), least(seven[0][i], seven[1][i], seven[2][i]));
            return greater(p[i], greater(before, after));
        });
    }
    return clean;
}

inline Nodes coarse_inverses(Picture depth, Array<int64_t> rows, Array<int64_t> columns, int rim,
                             double nearest) {
    for (Index i = 0; i < rows.size(); ++i)
        require(rows(i) >= 0 && rows(i) < depth.height, "no such row");
    for (Index i = 0; i < columns.size(); ++i)
        require(columns(i) >= 0 && columns(i) < depth.width, "no such column");
    require(rim >= 0 && rim < Picture::LARGEST, "no such rim");
    Nodes result(2, rows.size(), columns.size());
    with_distances(depth, [&](auto zero) {
        using T = decltype(zero);
        Array<T, 2> clean = without_specks<T>(depth);
        std::vector<T> line(depth.width + 2 * rim), picked(columns.size());
        for (Index y = 0; y < rows.size(); ++y) {
            std::fill(line.begin(), line.end(), Distances<T>::FAR);
            T* least = line.data();
            for (Index k = greater<Index>(rows(y) - rim, 0);
                 k <= lesser<Index>(rows(y) + rim, depth.height - 1); ++k)
                fill_line(least + rim, depth.width,
                          [=, in = &clean(k)](Index i) { return lesser(least[rim + i], in[i]); });
            for (int span = 1, step; (step = lesser(span, 2 * rim + 1 - span)); span += step)
                fill_line(least, line.size() - step,
                          [=](Index i) { return lesser(least[i], least[i + step]); });
            for (int k : {0, 1}) {
                for (Index x = 0; x < columns.size(); ++x)
                    picked[x] = (k ? least : &clean(rows(y)))[columns(x)];
                fill_line(&result(k, y), columns.size(),
                          [in = picked.data(), most = float(1 / nearest)](Index i) {
                              float inverse = Distances<T>::UNIT / in[i];
                              return Distances<T>::has(in[i]) & (inverse < most) ? inverse : 0;
                          });
            }
        }
    });
    return result;
}

inline Nodes first_met(Picture map, Nodes lines, double across, double down, double far,
                       double stride, int strides) {
    require(map.type == 'f' && map.channels == 1 && lines.size() == 4,
            "a map of floats meets lines of four fields");
    Nodes result(3, lines.shape[1], lines.shape[2]);
    for (Index start = 0, size = lines.shape[1] * lines.shape[2]; start < size; start += LINE) {
        int count = lesser<Index>(LINE, size - start);
        float places[2][LINE], depths[2][LINE], *met = &result(2) + start;
        std::fill_n(met, count, far);
        for (int step = 0; step <= strides; ++step) {
            float level = far + step * stride, length = stride, *now = depths[step % 2],
                  *last = depths[1 - step % 2];
            for (int k : {0, 1})
                fill_line(places[k], count,
                          [=, at = &lines(k) + start, move = &lines(k + 2) + start,
                           scale = float(k ? down : across)](Index i) {
                              return (at[i] + level * move[i]) * scale + (scale - 1) / 2;
                          });
            sample(map, places[0], places[1], count, now);
            fill_line(now, count, [=](Index i) { return now[i] - level; });
            if (step)
                fill_line(met, count, [=](Index i) {
                    float crossing = level + length * now[i] / (last[i] - now[i] + 1e-12f),
                          earlier = met[i];
                    return (last[i] >= 0) & (now[i] < 0) ? crossing : earlier;
                });
        }
        for (int k : {0, 1})
            fill_line(&result(k) + start, count,
                      [=, at = &lines(k) + start, move = &lines(k + 2) + start](Index i) {
                          return at[i] + met[i] * move[i];
                      });
    }
    return result;
}

// Its methods have no branches, so that the compiler vectorizes the loops that call them.
template <class T>
struct DepthLookup {
    using D = Distances<T>;
    const T* pixels;
    int width, height, stride;
    float across, down, tolerance, ahead;

    // Of the nearest pixel to a place in the picture; −1 outside.
    int index(float x, float y) const {
        x = (x + 0.5f) * across, y = (y + 0.5f) * down;
        int row = int(clamped<float>(y, 0, height - 1)),
            column = int(clamped<float>(x, 0, width - 1));
        return (x >= 0) & (x < width) & (y >= 0) & (y < height) ? row * stride + column : -1;
    }
    static T unless_outside(T value, int index) {
        if constexpr (D::IS_METRES) return value + (index < 0 ? D::HOLE : 0);
        return int(value) & ~(index >> 31);
    }
    int is_off(float value, float guess) const {
        float excess = std::abs(D::UNIT - guess * value) - tolerance * value;
        return lesser(lesser(value, D::FAR - value), excess) > 0;
    }
    T along_new_axis(float old, float gain) const {
        float value = (old - ahead * D::UNIT) * gain;
        float room = lesser(lesser(value, D::FAR - 0.5f - value), lesser(old, D::FAR - old));
        if constexpr (D::IS_METRES)
            return std::abs(old) == D::FAR ? old : room > 0 ? value : D::HOLE;
        return int(clamped<float>(value + 0.5f, 0, D::FAR)) & -int(room > 0);
    }
};

// Draws a row of a tile. `search(i, value, guess, x, y)` mends a value that is off its ray.
template <class T, class Search>
void draw_depth_line(const DepthLookup<T> depth, const Tile<4>& tile, int row, bool checks,
                     Search search, T* line) {
    auto field = [&, share = tile.share_of(row)](int k) {
        return [=, a = tile.above[k], b = tile.below[k]](Index i) {
            return a[i] + share * (b[i] - a[i]);
        };
    };
    auto x = field(0), y = field(1), guess = field(2), gain = field(3);
    int count = tile.width, indices[LINE], *at = indices;
    T values[LINE], *found = values;
    fill_line(at, count, [=](Index i) { return depth.index(x(i), y(i)); });
    PRAGMA(GCC unroll 4)
    for (int i = 0; i < count; ++i) found[i] = depth.pixels[greater(at[i], 0)];
    fill_line(found, count, [=](Index i) { return depth.unless_outside(found[i], at[i]); });
    if (checks) {
        uint8_t is_off[LINE];
        fill_line(is_off, count, [=](Index i) { return depth.is_off(found[i], guess(i)); });
        for (Index i = 0; void* next = std::memchr(is_off + i, 1, count - i); ++i) {
            i = static_cast<uint8_t*>(next) - is_off;
            found[i] = search(i, found[i], guess(i), x(i), y(i));
        }
    }
    fill_line(line, count, [=](Index i) { return depth.along_new_axis(found[i], gain(i)); });
}

inline void draw_depth(Picture source, double across, double down, Nodes nodes,
                       std::optional<Nodes> moves, int cell, double tolerance, int tries,
                       double ahead, Canvas out) {
    require(out.type == source.type && out.channels == 1, "the output differs from the depth");
    require(!moves || moves->is(2, nodes.shape[1], nodes.shape[2]),
            "the moves differ from the mesh");
    require(source.height * source.stride <= INT32_MAX && tries < 100,
            "the depth or the tries are too many");
    with_distances(source, [&](auto zero) {
        using T = decltype(zero);
        DepthLookup<T> depth{
            source.row<T>(0), source.width, source.height,    int(source.stride / sizeof(T)),
            float(across),    float(down),  float(tolerance), float(ahead)};
        each_tile<4>(nodes, cell, 0, 0, out.width, out.height, [&](const Tile<4>& tile) {
            for (int row = tile.top; row < tile.bottom; ++row) {
                auto search = [&](Index i, T value, float guess, float x, float y) {
                    Index node_y = (row + cell / 2) / cell,
                          node_x = (tile.left + i + cell / 2) / cell;
                    float dx = (*moves)(0, node_y, node_x), dy = (*moves)(1, node_y, node_x),
                          inverse = guess;
                    for (int left = tries; depth.is_off(value, inverse); --left) {
                        inverse = Distances<T>::UNIT / value;
                        int at =
                            depth.index(x + (inverse - guess) * dx, y + (inverse - guess) * dy);
                        value = left > 0 && at >= 0 ? depth.pixels[at] : Distances<T>::HOLE;
                    }
                    return value;
                };
                draw_depth_line(depth, tile, row, bool(moves), search, out.row<T>(row) + tile.left);
            }
        });
    });
}
