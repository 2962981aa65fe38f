"""Swaps a Python function for its compiled twin in `native/`, where that has been built.

The Python function is the definition, and the reference that the tests hold its twin to. A kernel
takes arrays and numbers by position, and holds no state and no tuned constant.
"""

import importlib
import os
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

from eis_ros.errors import InputError, Problem
from eis_ros.kernels.sources import digest

Function = TypeVar("Function", bound=Callable[..., Any])

CHOICES = ("auto", "plain", "python")  # of the environment variable EIS_KERNELS
REBUILD = "install a C++ compiler and python3-dev, and then build or install eis_ros again"
REFERENCES: dict[str, Callable[..., Any]] = {}


def _load(choice: str) -> tuple[ModuleType | None, str]:
    """The native module, or why there is none."""
    if choice not in CHOICES:
        raise InputError(f"EIS_KERNELS must be one of {', '.join(CHOICES)}, not {choice!r:.40}")
    if choice == "python":
        return None, "EIS_KERNELS is set to python; unset it"
    try:
        module = importlib.import_module("eis_ros.kernels._native")
    except ModuleNotFoundError:
        return None, f"the native kernels were not compiled for this Python; {REBUILD}"
    except ImportError as error:
        return None, f"the native kernels do not load ({error}); {REBUILD}"
    if digest() != module.DIGEST:
        return None, "the native kernels are older than their source; build eis_ros again"
    module.use_vectors(choice == "auto")
    return module, ""


NATIVE, _why_not = _load(os.environ.get("EIS_KERNELS") or "auto")
IN_USE = f"native kernels ({NATIVE.instructions()})" if NATIVE else "NumPy and OpenCV kernels"
SLOWER = (
    None
    if NATIVE
    else Problem("slow_kernels", f"a frame takes about twice the CPU, since {_why_not}")
)


def compiled(reference: Function) -> Function:
    """A decorator. The twin has the same name."""
    REFERENCES[reference.__name__] = reference
    return cast(Function, getattr(NATIVE, reference.__name__)) if NATIVE else reference
