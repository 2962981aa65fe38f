// What kernels take and give. Nothing here knows Python.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <stdexcept>
#include <tuple>
#include <vector>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "other processors use the references");

using Index = std::ptrdiff_t;
template <int N>
using Constant = std::integral_constant<int, N>;

// A kernel checks every shape and bound that it relies on. Python gets a ValueError.
inline void require(bool holds, const char* what) {
    if (!holds) throw std::invalid_argument(what);
}

// By value, unlike std::min, whose references keep a loop from being vectorized.
template <class T>
T lesser(T a, T b) {
    return a < b ? a : b;
}

template <class T>
T greater(T a, T b) {
    return a > b ? a : b;
}

// NaN gives `low`, so the result is always safe to make an index of.
template <class T>
T clamped(T value, T low, T high) {
    return lesser(greater(value, low), high);
}

// Contiguous, with N axes. An argument is read only; a new one is filled with zeros.
template <class T, int N = 1>
struct Array {
    T* data = nullptr;
    std::array<Index, N> shape{};
    std::shared_ptr<T[]> storage;

    Array() = default;
    template <class... Sizes>
    explicit Array(Index first, Sizes... more)
        : shape{first, Index(more)...}, storage(new T[(first * ... * more)]()) {
        data = storage.get();
    }
    // For a kernel that writes every value.
    static Array unfilled(std::array<Index, N> sizes, Index count = 1) {
        Array array;
        for (Index size : array.shape = sizes) count *= size;
        array.storage.reset(array.data = new T[count]);
        return array;
    }
    Index size() const { return shape[0]; }  // as Python's len
    template <class... Sizes>
    bool is(Sizes... sizes) const {
        return shape == std::array<Index, N>{Index(sizes)...};
    }
    // Fewer indices than axes give the first element of that part.
    template <class... Indices>
    T& operator()(Indices... indices) const {
        Index at[N] = {Index(indices)...}, flat = 0;
        for (int axis = 0; axis < N; ++axis) flat = flat * shape[axis] + at[axis];
        return data[flat];
    }
};

using Vector = Array<double>;
using Matrix = Array<double, 2>;

// Rows × columns, with up to four channels, and never empty. Its rows may be padded.
struct Picture {
    static constexpr int LARGEST = 1 << 15;  // px along a side
    uint8_t* data;
    int height, width, channels;
    Index stride;  // bytes
    char type;     // as NumPy has it: B, H, h or f

    template <class T = uint8_t>
    T* row(Index y) const {
        return reinterpret_cast<T*>(data + y * stride);
    }
    bool is_like(const Picture& other, char its_type, Index its_channels) const {
        return height == other.height && width == other.width && type == its_type &&
               channels == its_channels;
    }
    // Calls `work` with a zero of the pixels' type.
    template <class Work>
    void typed(Work work) const {
        if (type == 'B') return work(uint8_t());
        if (type == 'H') return work(uint16_t());
        return type == 'h' ? work(int16_t()) : work(float());
    }
    // Calls `work` with the number of channels as a constant.
    template <class Work>
    void with_channels(Work work) const {
        if (channels == 1) return work(Constant<1>());
        if (channels == 2) return work(Constant<2>());
        return channels == 3 ? work(Constant<3>()) : work(Constant<4>());
    }
};

// A picture that the kernel draws into.
struct Canvas : Picture {};

// Bytes 2i and 2i + 1, with the first one low.
inline uint16_t word_at(const uint8_t* bytes, Index i) {
    uint16_t word;
    return std::memcpy(&word, bytes + 2 * i, 2), word;
}

// The nearest value of that type.
template <class T>
T saturated(float value) {
    if constexpr (std::is_floating_point_v<T>) return value;
    constexpr float low = std::numeric_limits<T>::lowest(), high = std::numeric_limits<T>::max();
    return T(int(clamped(value, low, high) - low + 0.5f) + int(low));
}

// Whether the processor's vector instructions are used. Plain C++ is the alternative.
inline bool uses_vectors = false;

#ifdef __x86_64__
template <class Work>
[[gnu::target("avx2,fma"), gnu::flatten]] auto with_avx2(const Work work) {
    return work();
}
#endif

// Runs a lambda with loops over pixels, of which there is a second copy for AVX2. It should capture
// by value, since a store of bytes could change anything that it refers to.
template <class Work>
auto vectorized(const Work work) {
#ifdef __x86_64__
    if (uses_vectors) return with_avx2(work);
#endif
    return work();
}

// Before a loop whose rounds are independent. It takes OpenMP's clauses, such as reductions.
#define SIMD(...) PRAGMA(omp simd __VA_ARGS__)
#define UNROLLED PRAGMA(GCC unroll 16)
#define PRAGMA(...) _Pragma(#__VA_ARGS__)

// out[i] = value(i)
template <class T, class Value>
void fill_line(T* out, Index count, const Value value) {
    vectorized([=] {
        SIMD()
        for (Index i = 0; i < count; ++i) out[i] = value(i);
    });
}
