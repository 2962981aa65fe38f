// Compares two thumbnails: see rendering/filling/foreground.py.
#pragma once

#include "sampling.hpp"

using Field = Array<float, 2>;

inline std::tuple<Nodes, Field, Array<bool, 2>> moved(Picture last, Field marks, Nodes origins) {
    Index height = last.height, width = last.width, size = height * width;
    require(last.type == 'f' && marks.is(height, width) && origins.is(2, height, width),
            "the thumbnails differ in shape");
    Nodes colours(height, width, last.channels);
    Field carried(height, width);
    Array<bool, 2> overlap(height, width);
    const float *x = &origins(0), *y = &origins(1);
    for (Index i = 0; i < size; i += LINE)
        sample(last, x + i, y + i, lesser<Index>(LINE, size - i), colours.data + i * last.channels);
    for (Index i = 0; i < size; ++i) {
        float u = clamped<float>(x[i], 0, width - 1), v = clamped<float>(y[i], 0, height - 1);
        carried.data[i] = marks.data[int(v + 0.5f) * width + int(u + 0.5f)];
        overlap.data[i] = u == x[i] && v == y[i];
    }
    return {colours, carried, overlap};
}

// A separable filter, with the picture mirrored about its outer pixels.
inline Field filtered(const Field& field, const std::vector<float>& across,
                      const std::vector<float>& down) {
    Index height = field.size(), width = field.shape[1], reach = across.size() / 2;
    auto mirrored = [](Index at, Index count) {
        while (count > 1 && (at = std::abs(at)) >= count) at = 2 * count - 2 - at;
        return count > 1 ? at : 0;
    };
    Field result(height, width);
    std::vector<float> padded(width + 2 * reach);
    for (Index y = 0; y < height; ++y)
        vectorized([&, width, line = padded.data() + reach, out = &result(y)] {
            auto add = [width](float* sums, float tap, const float* in) {
                SIMD()
                for (Index i = 0; i < width; ++i) sums[i] += tap * in[i];
            };
            std::fill_n(line, width, 0.f);
            for (Index k = -reach; k <= reach; ++k)
                add(line, down[k + reach], &field(mirrored(y + k, height)));
            for (Index k = 1; k <= reach; ++k)
                line[-k] = line[mirrored(-k, width)],
                line[width - 1 + k] = line[mirrored(width - 1 + k, width)];
            for (Index k = -reach; k <= reach; ++k) add(out, across[k + reach], line + k);
        });
    return result;
}

inline std::tuple<Field, Field> mismatches(Field before, Field after, Array<bool, 2> overlap,
                                           double light, double slip, double faint, int window) {
    require(before.shape == after.shape && overlap.shape == after.shape && after.shape[1] > 0 &&
                window % 2 == 1 && window < 100,
            "the thumbnails differ in shape, or the window is not small and odd");
    auto each = [&](auto value) {
        Field field(after.size(), after.shape[1]);
        return fill_line(field.data, after.size() * after.shape[1], value), field;
    };
    auto blurred = [](const Field& field, int side) {
        return filtered(field, std::vector(side, 1.f / side), std::vector(side, 1.f / side));
    };
    auto within = [in = reinterpret_cast<const uint8_t*>(overlap.data)](Index i) {
        return float(in[i]);
    };
    auto change = [=, a = after.data, b = before.data](Index i) {
        return (a[i] - b[i]) * within(i);
    };
    float most = light, least = faint, scale = slip / 8;
    Field broad =
        blurred(each([=](Index i) { return clamped(change(i), -most, most); }), 3 * window);
    Field dx = filtered(after, {-scale, 0, scale}, {1, 2, 1}),
          dy = filtered(after, {1, 2, 1}, {-scale, 0, scale});
    Field allowed = blurred(
        each([x = dx.data, y = dy.data](Index i) { return x[i] * x[i] + y[i] * y[i]; }), window);
    Field left = blurred(each([=, b = broad.data](Index i) {
                             return (change(i) - b[i]) * (change(i) - b[i]) * within(i);
                         }),
                         window);
    return {each([=, l = left.data, a = allowed.data](Index i) { return l[i] / (a[i] + least); }),
            allowed};
}
