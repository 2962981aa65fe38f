"""What the installed eis_ros offers to programs, as plain data that a release's can be held to."""

import argparse
import dataclasses
import importlib
import inspect
import io
import json
from contextlib import redirect_stdout
from importlib.metadata import distribution

import yaml

import eis_ros
from eis_ros.config import PARAMETERS
from eis_ros.errors import Problem

MAY_CHANGE = {"trace", "warp"}  # as docs/api.md says
NAMESPACE = "/robot"  # shows which names are relative


def breaks(released, now, path=""):
    """Each thing that was offered and no longer is. More may be offered, and less required."""
    if isinstance(released, dict):
        for key, value in released.items():
            if key in now:
                yield from breaks(value, now[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif not _still_holds(released, now, path.rpartition("/")[2]):
        yield f"{path} was {released}, and is {now}"


def _still_holds(released, now, key):
    if key == "required":
        return set(now) <= set(released)
    if key == "limits":
        return now[0] <= released[0] and released[1] <= now[1]
    if isinstance(released, list) and key != "default":
        return set(released) <= set(now)
    return repr(released) == repr(now)  # 1 is not 1.0 to ROS


def parameter_files(release):
    """Those that a release shipped or wrote, each with its values as PyYAML reads them."""
    shipped = [name.removeprefix("config/") for name in release.offered["shared_files"]]
    files = {}
    for name in ["calibrated.yaml", *(name for name in shipped if name.endswith(".yaml"))]:
        (section,) = yaml.safe_load((release.folder / name).read_text("utf-8")).values()
        files[release.folder / name] = section["ros__parameters"]
    return files


def _plain(default):
    return list(default) if isinstance(default, tuple) else default


# Python


def python():
    from eis_ros.ros.transport import profile_environment

    offered = {name: _class(getattr(eis_ros, name)) for name in eis_ros.__all__}
    del offered["StabilizedFrame"]["constructor"]  # only the stabilizer makes one
    status, profile = eis_ros.Stabilizer().status, signature(profile_environment)
    del profile["arguments"]["environment"]["default"]  # this process's environment
    return offered | {
        "Stabilizer.status": _fields(status),
        "Stabilizer.status.calibration": _fields(status.calibration),
        "Stabilizer.status.problems": _fields(Problem),
        "profile_environment": profile,
    }


def signature(function):
    arguments, required = {}, []
    given = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    for position, each in enumerate(given):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            arguments["*" if each.kind == each.VAR_POSITIONAL else "**"] = {}
            continue
        arguments[each.name] = {} if each.kind == each.KEYWORD_ONLY else {"position": position}
        if each.default is each.empty:
            required.append(each.name)
        else:
            arguments[each.name]["default"] = _plain(each.default)
    return {"arguments": arguments, "required": required}


def _class(kind):
    if issubclass(kind, Exception):
        return {"bases": [base.__name__ for base in kind.__mro__[1:]]}
    members = {name: getattr(kind, name) for name in dir(kind) if not name.startswith("_")}
    methods = {n: m for n, m in members.items() if inspect.isfunction(m) or inspect.ismethod(m)}
    attributes = {*members, *_fields(kind)} - methods.keys() - MAY_CHANGE
    return {
        "constructor": signature(kind),
        "attributes": sorted(attributes),
        "methods": {name: signature(method) for name, method in methods.items()},
    }


def _fields(thing):
    return [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []


def parameters(declared=PARAMETERS):
    return {
        name: {"default": _plain(each.default)}
        | ({"limits": list(each.limits)} if each.limits else {})
        | ({"choices": list(each.choices)} if each.choices else {})
        for name, each in declared.items()
    }


def entry_points():
    offered = {}
    for point in distribution("eis_ros").entry_points:
        offered.setdefault(point.group, []).append(point.name)
    return offered


# The command line


def commands():
    from eis_ros.cli.main import COMMANDS

    return {name: _options(importlib.import_module(f"eis_ros.cli.{name}")) for name in COMMANDS}


def _options(command):
    parser = argparse.ArgumentParser(add_help=False)
    command.add_arguments(parser)
    arguments, required, position = {}, [], 0
    for action in parser._actions:
        position += not action.option_strings
        names = action.option_strings or [f"argument {position}"]
        required += names[:1] if action.required else []
        described = {"takes_value": action.nargs != 0}
        if action.default not in (None, "", [], False):
            described["default"] = action.default
        if action.choices:
            described["choices"] = list(action.choices)
        if isinstance(action, argparse._AppendAction):
            described["repeats"] = True
        arguments |= {name: dict(described) for name in names}
    return {"arguments": arguments, "required": required}


def simulator_options():
    from eis_ros.cli.simulate import OPTIONS

    return parameters(OPTIONS)


def evaluate_json(folder):
    walk = folder / "walk"
    eis("simulate", walk, "-p", "duration:=2", "-p", "width:=160", "-p", "height:=120")
    return _types(json.loads(eis("evaluate", walk, "--json")))


def benchmark_json():
    printed = eis("benchmark", "--size=vga", "--seconds=3", "--rate=1", "--no-peers", "--json")
    return {case["case"]: _types(case) for case in json.loads(printed)}


def eis(*arguments):
    """What a command prints, if it runs to its verdict."""
    from eis_ros.cli.main import main

    with redirect_stdout(io.StringIO()) as printed:
        assert main(list(map(str, arguments))) in (0, 1)
    return printed.getvalue()


def _types(value):
    if isinstance(value, dict):
        return {key: _types(item) for key, item in value.items()}
    return "float" if value is None else type(value).__name__  # null is a figure not measured


# ROS


def nodes(context):
    from rclpy.parameter import Parameter

    from eis_ros.ros.node import StabilizerNode
    from eis_ros.ros.simulator import SimulatedRobot

    options = {"context": context, "namespace": NAMESPACE}
    compressed = [Parameter("image_transport", value="compressed")]
    reader = _node(StabilizerNode(**options, parameter_overrides=compressed))
    return {
        "StabilizerNode": signature(StabilizerNode),
        "stabilizer_node": _node(StabilizerNode(**options)),
        "stabilizer_node, compressed": {"subscriptions": reader["subscriptions"]},
        "simulated_robot": _node(SimulatedRobot(**options)),
    }


def _node(node):
    """Without what rclpy gives every node. It destroys the node."""

    def by_name(ends, name, kind):
        named = {node.resolve_topic_name(getattr(end, name)): getattr(end, kind) for end in ends}
        types = {n: f"{k.__module__.partition('.')[0]}/{k.__name__}" for n, k in named.items()}
        standard = ("rcl_interfaces", "type_description_interfaces")
        return {name: kind for name, kind in types.items() if not kind.startswith(standard)}

    try:
        publishers = by_name(node.publishers, "topic_name", "msg_type")
        reliable = [p for p in node.publishers if p.qos_profile.reliability.name == "RELIABLE"]
        declared = node.get_parameters_by_prefix("")
        return {
            "name": node.get_name(),
            "subscriptions": by_name(node.subscriptions, "topic_name", "msg_type"),
            "publishers": publishers,
            "reliable": list(by_name(reliable, "topic_name", "msg_type")),
            "services": by_name(node.services, "srv_name", "srv_type"),
            "parameters": sorted(declared.keys() - {"start_type_description_service"}),
        }
    finally:
        node.destroy_node()


def launch_arguments(share):
    """As ROS's launch system finds them, in a folder that holds `launch` and `config`."""
    from launch.launch_description_sources import get_launch_description_from_python_launch_file

    from launch import LaunchContext

    def described(argument):
        default = "".join(part.perform(LaunchContext()) for part in argument.default_value)
        choices = {"choices": list(argument.choices)} if argument.choices else {}
        return {"default": default.removeprefix(f"{share}/")} | choices

    return {
        path.name: {
            argument.name: described(argument)
            for argument in get_launch_description_from_python_launch_file(
                str(path)
            ).get_launch_arguments()
        }
        for path in sorted(share.glob("launch/*.launch.py"))
    }
