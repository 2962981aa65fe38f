// See rendering/filling/: scene_flow.py, layers.py, memory.py, weighing.py and blocks.py.
#pragma once

#include "warp.hpp"

inline Array<float, 2> covariances(Array<float, 2> a, Array<float, 2> b, double trend) {
    require(a.size() == 2 && b.size() == 2, "points are 2 × n");
    Index count = b.shape[1];
    Array<float, 2> result(a.shape[1], count);
    for (Index row = 0; row < result.size(); ++row)
        vectorized([=, x = a(0, row), y = a(1, row), xs = &b(0), ys = &b(1), out = &result(row)] {
            SIMD()
            for (Index i = 0; i < count; ++i) {
                float r = std::sqrt((xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y));
                // exp(−r) as the fourth power of a Padé approximant, which holds up to r = 16.
                float t = lesser(r, 16.f) / 4, even = 1 + t * t * (3 / 28.f + t * t / 1680),
                      odd = t * (0.5f + t * t / 84);
                float root = (even - odd) / (even + odd);
                out[i] = root * root * root * root * (1 + lesser(r, 16.f)) +
                         float(trend) * (x * xs[i] + y * ys[i] + 1);
            }
        });
    return result;
}

inline Array<double, 3> fields_at(Array<double, 4> fields, Array<double, 2> places) {
    auto [layers, rows, columns, size] = fields.shape;
    require(rows >= 2 && columns >= 2 && places.shape[1] == 2,
            "the mesh is too small, or places are not n × 2");
    Array<double, 3> result(layers, places.size(), size);
    for (Index i = 0; i < places.size(); ++i) {
        Index column = clamped<double>(places(i, 0), 0, columns - 2),
              row = clamped<double>(places(i, 1), 0, rows - 2);
        double x = places(i, 0) - column, y = places(i, 1) - row;
        for (Index layer = 0; layer < layers; ++layer) {
            const double *top = &fields(layer, row, column), *bottom = top + columns * size;
            for (Index k = 0; k < size; ++k)
                result(layer, i, k) = (top[k] + x * (top[k + size] - top[k])) * (1 - y) +
                                      (bottom[k] + x * (bottom[k + size] - bottom[k])) * y;
        }
    }
    return result;
}

inline Vector losses_of_cover(Array<float, 2> covers, Vector spans) {
    require(spans.is(covers.size()), "each row of covers needs a span");
    Vector losses(spans.size());
    for (Index i = 0; i < covers.shape[1]; ++i) {
        float best = 0, second = 0;
        for (Index row = 0, owner = 0; row < spans.size(); ++row) {
            float cover = covers(row, i);
            owner = cover > best ? row : owner, second = greater(second, lesser(best, cover)),
            best = greater(best, cover);
            losses(owner) += spans(row) * (best - second);
        }
    }
    return losses;
}

inline std::tuple<Matrix, Vector, Matrix> weighed(Array<double, 3> places,
                                                  std::vector<Picture> scenes,
                                                  std::vector<Picture> thumbnails, Vector freshness,
                                                  Array<double, 3> tones, double width,
                                                  double height, double block, double rim,
                                                  double least) {
    Index layers = places.size(), count = places.shape[1], C = tones.shape[2];
    require(places.shape[2] == 2 && freshness.is(layers) && tones.is(layers, 2, C) &&
                Index(scenes.size()) == layers + 1 && Index(thumbnails.size()) == layers,
            "the layers' arrays differ in shape");
    const Picture& live = scenes[0];
    for (auto& each : scenes) require(each.is_like(live, 'f', 1), "the scenes differ");
    for (auto& each : thumbnails) require(each.is_like(live, 'f', C), "the thumbnails differ");
    Matrix weights(layers, count), colours(count, C);
    Vector shown(count);
    for (Index i = 0; i < count; ++i) {
        auto across = [&](Index layer) { return (places(layer, i, 0) + 0.5) / width; };
        auto down = [&](Index layer) { return (places(layer, i, 1) + 0.5) / height; };
        double open = 1, sum = 0, most = 0, kept = 0;
        for (Index layer = 0; layer < layers; ++layer) {
            double u = across(layer), v = down(layer),
                   depth = lesser(lesser(u, 1 - u) * width, lesser(v, 1 - v) * height) / block;
            if (!(depth > -0.5)) continue;
            int x = clamped<double>(u * live.width, 0, live.width - 1),
                y = clamped<double>(v * live.height, 0, live.height - 1);
            double shows = lesser(scenes[layer + 1].row<float>(y)[x], live.row<float>(y)[x]) *
                           freshness(layer) * lesser(depth + 0.5, 1.0);
            double hides = depth > 0.5 ? shows : shows * rim;
            sum += weights(layer, i) = hides * open, open *= 1 - hides;
            shown(i) = greater(shown(i), shows), most = greater(most, weights(layer, i));
        }
        for (Index layer = 0; layer < layers; ++layer)
            kept += weights(layer, i) *= weights(layer, i) >= lesser(most, least * sum);
        for (Index layer = 0; layer < layers; ++layer) {
            if (!(weights(layer, i) > 0)) continue;
            float x = across(layer) * live.width - 0.5, y = down(layer) * live.height - 0.5,
                  colour[4];
            sample(thumbnails[layer], &x, &y, 1, colour);
            double weight = weights(layer, i) /= kept;
            for (Index c = 0; c < C; ++c)
                colours(i, c) += weight * (tones(layer, 0, c) * colour[c] + tones(layer, 1, c));
        }
    }
    return {weights, shown, colours};
}

// A block's pixels, as the sum of terms that are bilinear between its corners.
template <class T>
class Block {
    int side_, channels_, count_;
    std::vector<float> sums_, ramp_, top_, bottom_;

public:
    std::vector<T> pixels;

    Block(int side, int channels)
        : side_(side),
          channels_(channels),
          count_(side * channels),
          sums_(side * count_),
          ramp_(side),
          top_(count_),
          bottom_(count_),
          pixels(side * count_) {
        for (int i = 0; i < side; ++i) ramp_[i] = (i + 0.5f) / side;
    }
    // `corner(k, c)` is a term for channel c. It is the first one, or else it multiplies `pixels`.
    template <bool IS_FIRST, class Corner>
    void add(Corner corner) {
        for (int c = 0; c < channels_; ++c) {
            float a = corner(0, c), b = corner(1, c) - a, d = corner(2, c), e = corner(3, c) - d;
            for (int i = 0; i < side_; ++i)
                top_[i * channels_ + c] = a + b * ramp_[i],
                                     bottom_[i * channels_ + c] = d + e * ramp_[i];
        }
        vectorized([side = side_, count = count_, ramp = ramp_.data(), top = top_.data(),
                    bottom = bottom_.data(), sums = sums_.data(), in = pixels.data()] {
            for (int y = 0, at = 0; y < side; ++y, at += count) {
                SIMD()
                for (int i = 0; i < count; ++i) {
                    float term = top[i] + ramp[y] * (bottom[i] - top[i]), value = in[at + i];
                    if (std::is_floating_point_v<T>)
                        value = value == value ? clamped(value, -1e9f, 1e9f) : 0;
                    sums[at + i] = IS_FIRST ? term : sums[at + i] + term * value;
                }
            }
        });
    }
    void round() {
        vectorized([size = int(sums_.size()), sums = sums_.data(), out = pixels.data()] {
            SIMD()
            for (int i = 0; i < size; ++i) out[i] = saturated<T>(sums[i]);
        });
    }
};

inline void paint_gaps(Canvas view, Nodes live, Vector bounds, int side, Array<int64_t, 2> slots,
                       Matrix added, std::vector<Picture> pictures, Taps across, Taps down,
                       Array<double, 3> places, Matrix weights, Matrix gains) {
    Index rows = slots.size(), columns = slots.shape[1], count = added.size(),
          layers = pictures.size();
    int C = view.channels;
    require(side > 0 && side <= LINE && (rows - 1) * side >= view.height &&
                (columns - 1) * side >= view.width,
            "the blocks do not cover the view");
    require(live.is(2, rows, columns) && bounds.is(4) && added.is(count, C) &&
                places.is(layers, count, 2) && weights.is(layers, count) && gains.is(layers, C),
            "the layers' arrays differ in shape");
    for (auto& each : pictures)
        require(each.type == view.type && each.channels == C, "the pictures differ from the view");
    float edges[2][2][LINE + 4], xs[LINE], ys[LINE];
    Tile<2> tile{0, side, 0, side, side, 0, {edges[0][0], edges[1][0]}, {edges[0][1], edges[1][1]},
                 {}};
    auto lay = [&](auto corner) {
        for (int k = 0; k < 4; ++k) {
            float ends[] = {float(corner(k % 2 * 2, k / 2)), float(corner(k % 2 * 2 + 1, k / 2))};
            spread(ends, 1, side, edges[k / 2][k % 2]);
        }
    };
    auto is_live = [&](float x, float y) {
        return x >= bounds(0) && y >= bounds(1) && x <= bounds(2) && y <= bounds(3);
    };
    view.typed([&](auto zero) {
        using T = decltype(zero);
        LowPass<T> filter(across, down);
        Block<T> block(side, C);
        Picture patch{reinterpret_cast<uint8_t*>(block.pixels.data()),
                      side,
                      side,
                      C,
                      Index(side * C * sizeof(T)),
                      view.type};
        for (int top = 0, row = 0; top < view.height; top += side, ++row)
            for (int left = 0, column = 0; left < view.width; left += side, ++column) {
                auto own = [&](int k, int axis) { return live(axis, row + k / 2, column + k % 2); };
                auto slot = [&](int k) { return slots(row + k / 2, column + k % 2); };
                auto all = [](auto holds) { return holds(0) && holds(1) && holds(2) && holds(3); };
                if (!all([&](int k) { return slot(k) >= 0 && slot(k) < count; }) ||
                    all([&](int k) { return is_live(own(k, 0), own(k, 1)); }))
                    continue;
                block.template add<true>([&](int k, int c) { return added(slot(k), c); });
                for (Index layer = 0; layer < layers; ++layer) {
                    if (all([&](int k) { return weights(layer, slot(k)) == 0; })) continue;
                    lay([&](int k, int axis) { return places(layer, slot(k), axis); });
                    draw_tile(pictures[layer], tile, filter, patch);
                    block.template add<false>(
                        [&](int k, int c) { return weights(layer, slot(k)) * gains(layer, c); });
                }
                block.round();
                bool is_gap = false;
                for (int axis : {0, 1})
                    is_gap |= all([&](int k) { return own(k, axis) < bounds(axis); }) ||
                              all([&](int k) { return own(k, axis) > bounds(axis + 2); });
                lay(own);
                for (int y = 0, width = lesser(side, view.width - left);
                     y < lesser(side, view.height - top); ++y) {
                    if (!is_gap) tile.line(y, 0, xs), tile.line(y, 1, ys);
                    for (int x = 0, end; x < width; x = end + 1) {  // each run of missing pixels
                        for (end = is_gap ? width : x; end < width && !is_live(xs[end], ys[end]);)
                            ++end;
                        std::copy(patch.row<T>(y) + x * C, patch.row<T>(y) + end * C,
                                  view.row<T>(top + y) + (left + x) * C);
                    }
                }
            }
    });
}
