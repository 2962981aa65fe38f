// Makes a Python function of a kernel, from its signature.
//
// Arrays cross by the buffer protocol, so one build suits every NumPy. The pybind11 of Ubuntu 22.04
// and 24.04 reads NumPy's own structures, and does not know those of NumPy 2.
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <list>

#include "arrays.hpp"

namespace binding {

inline PyObject *numpy_empty, *numpy_array, *numpy_dtype;

struct PythonError {};
using Object = std::unique_ptr<PyObject, decltype(&Py_DecRef)>;

inline Object owned(PyObject* object) {
    if (!object) throw PythonError();
    return {object, Py_DecRef};
}

template <class T>
constexpr char TYPE = std::is_same_v<T, double>     ? 'd'
                      : std::is_same_v<T, float>    ? 'f'
                      : std::is_same_v<T, int64_t>  ? (sizeof(long) == 8 ? 'l' : 'q')
                      : std::is_same_v<T, uint16_t> ? 'H'
                      : std::is_same_v<T, uint8_t>  ? 'B'
                                                    : '?';

// Holds an argument's memory while the kernel runs.
struct Buffer : Py_buffer {
    std::list<Buffer> items;  // of a sequence

    Buffer() : Py_buffer() {}
    Buffer(const Buffer&) = delete;
    ~Buffer() { PyBuffer_Release(this); }

    void open(PyObject* object, int flags = PyBUF_RECORDS_RO) {
        PyBuffer_Release(this);
        if (PyObject_GetBuffer(object, this, flags) < 0) throw PythonError();
    }
    void open_copy(PyObject* object, char type) {
        Object copy = owned(PyObject_CallFunction(numpy_array, "OC", object, type));
        open(owned(PyObject_CallMethod(copy.get(), "copy", nullptr)).get());  // in C's order
    }
    char type() const {  // after any mark for this computer's own byte order
        return format[format[0] == '=' || format[0] == '<'];
    }
    bool is_aligned() const { return reinterpret_cast<uintptr_t>(buf) % itemsize == 0; }
    bool has_packed_rows() const {
        Index pixel = itemsize * (ndim == 3 ? shape[2] : 1);
        return is_aligned() && (pixel == itemsize || strides[2] == itemsize) &&
               (shape[1] == 1 || strides[1] == pixel) &&
               (shape[0] == 1 || (strides[0] >= shape[1] * pixel && strides[0] % itemsize == 0));
    }
};

inline void read(PyObject* object, Buffer&, double& value) {
    if ((value = PyFloat_AsDouble(object)) == -1 && PyErr_Occurred()) throw PythonError();
}

inline void read(PyObject* object, Buffer&, int& value) {
    long whole = PyLong_AsLong(object);
    if (whole == -1 && PyErr_Occurred()) throw PythonError();
    require(whole > -(1 << 24) && whole < 1 << 24, "an integer is too large");
    value = int(whole);
}

template <class T, int N>
void read(PyObject* object, Buffer& buffer, Array<T, N>& array) {
    if (PyObject_CheckBuffer(object)) buffer.open(object);
    if (!buffer.obj || buffer.type() != TYPE<T> || buffer.itemsize != sizeof(T))
        buffer.open_copy(object, TYPE<T>);
    require(buffer.ndim == N, "an array has the wrong number of axes");
    array.data = static_cast<T*>(buffer.buf);
    std::copy_n(buffer.shape, N, array.shape.begin());
    if (buffer.is_aligned() && PyBuffer_IsContiguous(&buffer, 'C')) return;
    array.storage.reset(array.data = new T[buffer.len / sizeof(T)]);
    if (PyBuffer_ToContiguous(array.data, &buffer, buffer.len, 'C') < 0) throw PythonError();
}

inline void read(PyObject* object, Buffer& buffer, Picture& picture, bool is_drawn = false) {
    buffer.open(object, is_drawn ? PyBUF_RECORDS : PyBUF_RECORDS_RO);
    require(buffer.ndim == 2 || buffer.ndim == 3, "a picture has two or three axes");
    Index height = buffer.shape[0], width = buffer.shape[1];
    Index channels = buffer.ndim == 3 ? buffer.shape[2] : 1;
    require(buffer.len > 0 && std::max(height, width) <= Picture::LARGEST && channels <= 4,
            "a picture is empty or too large");
    char type = buffer.type();
    require(std::strchr("BHhf", type), "pixels must be uint8, uint16, int16 or float32");
    if (!is_drawn && !buffer.has_packed_rows()) buffer.open_copy(object, type);
    require(buffer.has_packed_rows(), "the rows of an output must be contiguous");
    Index stride = height > 1 ? buffer.strides[0] : buffer.len;
    picture = {
        static_cast<uint8_t*>(buffer.buf), int(height), int(width), int(channels), stride, type};
}

inline void read(PyObject* object, Buffer& buffer, Canvas& canvas) {
    read(object, buffer, canvas, true);
}

template <class T>
void read(PyObject* object, Buffer& buffer, std::optional<T>& value) {
    if (object != Py_None) read(object, buffer, value.emplace());
}

inline void read(PyObject* object, Buffer& buffer, std::vector<Picture>& pictures) {
    Object items = owned(PySequence_Tuple(object));
    for (Index i = 0; i < PyTuple_Size(items.get()); ++i)
        read(PyTuple_GetItem(items.get(), i), buffer.items.emplace_back(), pictures.emplace_back());
}

inline Object written(double value) { return owned(PyFloat_FromDouble(value)); }
inline Object written(Index value) { return owned(PyLong_FromSsize_t(value)); }

template <class T, int N>
Object written(const Array<T, N>& array) {
    auto as_tuple = [](auto... sizes) { return owned(PyTuple_Pack(N, written(sizes).get()...)); };
    Object shape = std::apply(as_tuple, array.shape);
    static PyObject* type = owned(PyObject_CallFunction(numpy_dtype, "C", TYPE<T>)).release();
    PyObject* arguments[] = {shape.get(), type};
    Object result = owned(PyObject_Vectorcall(numpy_empty, arguments, 2, nullptr));
    Buffer buffer;
    buffer.open(result.get(), PyBUF_CONTIG);
    if (buffer.len) std::memcpy(buffer.buf, array.data, buffer.len);
    return result;
}

template <class... Parts>
Object written(const std::tuple<Parts...>& parts) {
    auto packed = [](auto&... each) {
        return PyTuple_Pack(sizeof...(each), written(each).get()...);
    };
    return owned(std::apply(packed, parts));
}

template <auto kernel, class... Arguments>
auto without_gil(Arguments&... arguments) {
    std::unique_ptr<PyThreadState, void (*)(PyThreadState*)> released(PyEval_SaveThread(),
                                                                      PyEval_RestoreThread);
    return kernel(arguments...);
}

template <auto kernel, class Result, class... Arguments>
Object called(Result (*)(Arguments...), PyObject* const* objects, Index count) {
    require(count == sizeof...(Arguments), "a kernel got the wrong number of arguments");
    Buffer buffers[sizeof...(Arguments)];
    auto run = [&](auto&&... arguments) {
        int next = 0;
        ((read(objects[next], buffers[next], arguments), ++next), ...);
        if constexpr (std::is_void_v<Result>)
            return without_gil<kernel>(arguments...), owned(Py_NewRef(Py_None));
        else
            return written(without_gil<kernel>(arguments...));
    };
    return run(std::decay_t<Arguments>()...);
}

template <auto kernel>
PyObject* function(PyObject*, PyObject* const* objects, Py_ssize_t count) {
    try {
        return called<kernel>(kernel, objects, count).release();
    } catch (const PythonError&) {
        return nullptr;
    } catch (const std::invalid_argument& error) {
        return PyErr_Format(PyExc_ValueError, "%s", error.what());
    } catch (const std::exception&) {
        return PyErr_NoMemory();
    }
}

template <auto kernel>
PyMethodDef method(const char* name) {
    auto erased = reinterpret_cast<void (*)()>(function<kernel>);
    return {name, reinterpret_cast<PyCFunction>(erased), METH_FASTCALL, nullptr};
}

}  // namespace binding
