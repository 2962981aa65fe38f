"""Gives constants of eis_ros other values as their modules are imported.

Setting a module's attribute afterwards would miss every module that imported the name, and every
default argument and constant that was derived from it. So the new value is assigned in the module's
own code, straight after the old one. This file must not import eis_ros itself.
"""

import ast
import os
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

VARIABLE = "EIS_BENCH_CONSTANTS"  # holds a dict such as {"vision.shake.AGREES": 0.3}


def install() -> None:
    """Apply the environment's values to the modules that are imported from now on."""
    values: dict[str, dict[str, Any]] = {}
    for path, value in ast.literal_eval(os.environ.get(VARIABLE, "{}")).items():
        module, _, name = f"eis_ros.{path}".rpartition(".")
        values.setdefault(module, {})[name] = value
    if too_late := sorted(values.keys() & sys.modules.keys()):
        raise ImportError(f"import bench before eis_ros, or {too_late} keep their old constants")
    if values:
        sys.meta_path.insert(0, _Finder(values))


def assigned_names(statement: ast.stmt) -> set[str]:
    if not isinstance(statement, ast.Assign | ast.AnnAssign):
        return set()
    names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


class _Finder:
    def __init__(self, values: Mapping[str, Mapping[str, Any]]) -> None:
        self._values = values

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in self._values else None
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin, self._values[name])
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, values: Mapping[str, Any]) -> None:
        super().__init__(name, path)
        self._values = values

    def get_code(self, fullname: str) -> CodeType:
        """Cached bytecode is neither read nor written, so that no other process sees the values."""
        tree, body = ast.parse(self.get_data(self.path), self.path), []
        for statement in tree.body:
            body.append(statement)
            for name in assigned_names(statement) & self._values.keys():
                body += ast.parse(f"{name} = {self._values[name]!r}").body
        tree.body = body
        return compile(tree, self.path, "exec", dont_inherit=True)
