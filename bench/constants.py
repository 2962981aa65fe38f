"""Runs a bench with other values for the package's constants, and on other seeds if so."""

import argparse
import ast
import importlib
import inspect
import multiprocessing
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

import cv2

from bench import overrides
from eis_ros.errors import InputError

FIRST_TUNING_SEED = 100  # far above any seed of a table in the docs


def constant(path: str) -> Any:
    """The value of, say, "vision.shake.AGREES"."""
    module_name, _, name = path.rpartition(".")
    try:
        module = importlib.import_module(f"eis_ros.{module_name}")
    except ImportError:
        raise InputError(f"{path} does not begin with a module of eis_ros") from None
    if not (name.isupper() and hasattr(module, name)):
        raise InputError(f"{module_name} has no constant {name}")
    statements = ast.parse(inspect.getsource(module)).body
    if not any(name in overrides.assigned_names(statement) for statement in statements):
        raise InputError(f"{module_name} only imports {name}; name the module that defines it")
    return getattr(module, name)


def parse_constants(assignments: Iterable[str]) -> dict[str, Any]:
    """From texts such as "vision.shake.AGREES=0.3". Each value is a Python literal."""
    values = {}
    for path, _, text in (assignment.partition("=") for assignment in assignments):
        kind = _kind(constant(path))
        try:
            values[path] = ast.literal_eval(text)
        except (SyntaxError, ValueError):
            raise InputError(f"{path} must be a {kind}, not {text!r}") from None
        if _kind(values[path]) != kind:
            raise InputError(f"{path} must be a {kind}, not {text!r}")
    return values


@contextmanager
def bench_pool(constants: Mapping[str, Any]) -> Iterator[Executor]:
    """A fresh process for each core, in which the constants have these values.

    The caller's own process keeps the old ones, so all that depends on them belongs in the pool.
    """
    os.environ[overrides.VARIABLE] = repr(dict(constants))
    fresh = multiprocessing.get_context("spawn")
    try:
        with ProcessPoolExecutor(mp_context=fresh, initializer=_start_worker) as pool:
            yield pool
    finally:
        del os.environ[overrides.VARIABLE]


def read_command_line(usage: str | None, seeds: int) -> tuple[dict[str, Any], range]:
    """The constants to try, and so many seeds. Those of the docs' tables never judge a value."""
    parser = argparse.ArgumentParser(description=usage)
    add = parser.add_argument
    add("constants", nargs="*", metavar="MODULE.CONSTANT=VALUE", help="implies --tuning-seeds")
    add("--tuning-seeds", action="store_true", help="use other seeds than those of the docs")
    arguments = parser.parse_args()
    try:
        constants = parse_constants(arguments.constants)
    except InputError as error:
        parser.error(str(error))
    first = FIRST_TUNING_SEED if constants or arguments.tuning_seeds else 0
    return constants, range(first, first + seeds)


def titled(title: str, seeds: range) -> str:
    return f"{title}; seeds {seeds[0]} to {seeds[-1]}"


def _kind(value: object) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return "number" if is_number else type(value).__name__


def _start_worker() -> None:
    cv2.setNumThreads(1)
