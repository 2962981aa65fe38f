"""Changes the package's constants, for a bench to try other values."""

import importlib
import json
from collections.abc import Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from types import ModuleType

import cv2

from eis_ros.errors import InputError


def constant(path: str) -> float:
    """The value of, say, "vision.shake.AGREES"."""
    module, name = _find(path)
    value: float = getattr(module, name)
    return value


def parse_constants(assignments: Iterable[str]) -> dict[str, float]:
    """From texts such as "vision.shake.AGREES=0.3"."""
    values = {}
    for path, _, text in (assignment.partition("=") for assignment in assignments):
        kind = type(constant(path))
        try:
            values[path] = kind(json.loads(text))
        except (TypeError, ValueError):
            raise InputError(f"{path} must be a {kind.__name__}, not {text!r}") from None
    return values


def set_constants(values: Mapping[str, float]) -> None:
    for path, value in values.items():
        module, name = _find(path)
        setattr(module, name, value)
        for member in vars(module).values():
            if hasattr(member, "cache_clear"):  # it was worked out from the old value
                member.cache_clear()


def bench_pool(assignments: Iterable[str]) -> ProcessPoolExecutor:
    """A process for each core, in which the constants have these values."""
    return ProcessPoolExecutor(initializer=_start_worker, initargs=(parse_constants(assignments),))


def _start_worker(constants: Mapping[str, float]) -> None:
    cv2.setNumThreads(1)
    set_constants(constants)


def _find(path: str) -> tuple[ModuleType, str]:
    module_name, _, name = path.rpartition(".")
    try:
        module = importlib.import_module(f"eis_ros.{module_name}")
    except ImportError:
        raise InputError(f"{path} does not begin with a module of eis_ros") from None
    if not (name.isupper() and hasattr(module, name)):
        raise InputError(f"{module_name} has no constant {name}")
    return module, name
