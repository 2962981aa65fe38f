// The list of kernels. Each has the name and the arguments of a `@compiled` Python function.
#include "binding.hpp"
#include "blur.hpp"
#include "depth.hpp"
#include "filling.hpp"
#include "filters.hpp"
#include "foreground.hpp"
#include "matching.hpp"
#include "tracks.hpp"
#include "warp.hpp"

#define KERNEL(name) binding::method<name>(#name)

namespace {

// Every 64-bit ARM has NEON. For the tests, either kind can be switched off.
void use_vectors(int is_wanted) {
#if defined(__x86_64__)
    uses_vectors = is_wanted && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    uses_vectors = is_wanted && *VECTOR_INSTRUCTIONS;
#endif
}

PyObject* instructions(PyObject*, PyObject*) {
    return PyUnicode_FromString(uses_vectors ? VECTOR_INSTRUCTIONS : "plain C++");
}

PyMethodDef methods[] = {
    KERNEL(use_vectors),
    {"instructions", instructions, METH_NOARGS, nullptr},
    // Geometry and fits
    binding::method<rotations::exp>("exp"),
    KERNEL(projected),
    KERNEL(unprojected),
    KERNEL(flow_of),
    KERNEL(squares),
    KERNEL(squared_residuals),
    KERNEL(normal_equations),
    KERNEL(solved),
    KERNEL(inlier_weights),
    KERNEL(weighted_quantile),
    KERNEL(reweighted),
    // Tracking
    KERNEL(small_grey),
    KERNEL(changes),
    KERNEL(normalized),
    KERNEL(followed),
    KERNEL(survivors),
    KERNEL(patch_moments),
    KERNEL(track_equations),
    KERNEL(whitened),
    KERNEL(shake_test),
    KERNEL(settled),
    // Fusion, calibration and smoothing
    KERNEL(integrated),
    KERNEL(propagated),
    KERNEL(kalman_update),
    KERNEL(shutter_basis),
    KERNEL(resampled),
    KERNEL(learned_response),
    KERNEL(learned_moments),
    KERNEL(fitted_forecast),
    KERNEL(minimized),
    // The warp, and depth
    KERNEL(resample),
    KERNEL(spread_fields),
    KERNEL(coarse_inverses),
    KERNEL(first_met),
    KERNEL(draw_depth),
    // Filling
    KERNEL(covariances),
    KERNEL(moved),
    KERNEL(mismatches),
    KERNEL(fields_at),
    KERNEL(losses_of_cover),
    KERNEL(weighed),
    KERNEL(paint_gaps),
    // Blur
    KERNEL(squared_levels),
    KERNEL(echoes),
    KERNEL(stenciled),
    KERNEL(diffused),
    KERNEL(add_to_colours),
    {},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_native", nullptr, -1, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__native() {
    using namespace binding;
    try {
        Object numpy = owned(PyImport_ImportModule("numpy"));
        numpy_empty = owned(PyObject_GetAttrString(numpy.get(), "empty")).release();
        numpy_array = owned(PyObject_GetAttrString(numpy.get(), "array")).release();
        numpy_dtype = owned(PyObject_GetAttrString(numpy.get(), "dtype")).release();
        Object module = owned(PyModule_Create(&definition));
        return PyModule_AddStringMacro(module.get(), DIGEST) < 0 ? nullptr : module.release();
    } catch (const PythonError&) {
        return nullptr;
    }
}
