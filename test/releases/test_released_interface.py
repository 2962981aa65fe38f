"""A program that was written against a release keeps working."""

import ast
import importlib.util
from importlib.metadata import distribution
from pathlib import Path

import interface
import pytest
from interface import breaks

from eis_ros.config import PARAMETERS

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("part", ["python", "parameters", "entry_points"])
def test_classes_parameters_and_executables_are_still_offered(release, part):
    assert list(breaks(release.offered[part], getattr(interface, part)())) == []


def test_every_entry_point_and_every_module_that_users_run_still_exists():
    points = distribution("eis_ros").entry_points
    modules = [*(point.module for point in points), "eis_ros.demo.__main__", "eis_ros.cli.__main__"]
    assert [module for module in modules if not importlib.util.find_spec(module)] == []


def test_the_files_that_users_name_are_still_shipped(release):
    assert [name for name in release.offered["shared_files"] if not (ROOT / name).is_file()] == []


def test_the_launch_system_finds_the_same_arguments(release):
    pytest.importorskip("launch_ros")
    assert list(breaks(release.offered["launch_arguments"], interface.launch_arguments(ROOT))) == []


def declared_defaults(path):
    """Of a launch file's arguments: each parameter's, its table's, and those that it spells out."""
    declared = {}
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        match node:
            case ast.Call(ast.Name("describe_launch")):
                declared = dict.fromkeys(PARAMETERS, ast.Constant("")) | declared
            case ast.Assign([ast.Name("ARGUMENTS")], ast.Dict(names, rows)):
                declared |= {name.value: row.elts[0] for name, row in zip(names, rows, strict=True)}
            case ast.Call(ast.Name(kind), [ast.Constant(name)], words) if kind.endswith("Argument"):
                declared[name] = {word.arg: word.value for word in words}["default_value"]
    return declared


def test_the_launch_files_declare_the_same_arguments(release):
    """Read from their source, for a machine without the launch system."""
    for name, arguments in release.offered["launch_arguments"].items():
        declared = declared_defaults(ROOT / "launch" / name)
        assert arguments.keys() <= declared.keys()
        for argument, released in arguments.items():
            if released["default"] not in release.offered["shared_files"]:  # those are computed
                assert ast.literal_eval(declared[argument]) == released["default"]


@pytest.mark.parametrize(
    ("released", "compatible", "broken"),
    [
        ({"a": {}}, {"a": {}, "b": {}}, {"b": {}}),
        ({"a": {"position": 0}}, {"a": {"position": 0, "default": 1}}, {"a": {"position": 1}}),
        ({"required": ["a"]}, {"required": []}, {"required": ["a", "b"]}),
        ({"choices": ["a", "b"]}, {"choices": ["c", "b", "a"]}, {"choices": ["a"]}),
        ({"limits": [0, 1]}, {"limits": [-1, 2]}, {"limits": [0, 0.9]}),
        ({"limits": [0, 1]}, {"limits": [0, 1]}, {"limits": [0.1, 1]}),
        ({"default": [0.0, 1.0]}, {"default": [0.0, 1.0]}, {"default": [1.0, 0.0]}),
        ({"default": 1.0}, {"default": 1.0}, {"default": 1}),
    ],
)
def test_an_addition_is_no_break_and_any_other_change_is_one(released, compatible, broken):
    assert list(breaks(released, compatible)) == []
    assert len(list(breaks(released, broken))) == 1
