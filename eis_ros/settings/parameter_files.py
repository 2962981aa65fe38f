"""Parameters as ROS 2 spells them: a node's YAML file, and `NAME:=VALUE`."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from eis_ros.config import PARAMETERS
from eis_ros.errors import InputError, Problem
from eis_ros.settings.parameter_names import (
    describe_foreign,
    foreign_names,
    is_built_in,
    refuse_misspellings,
)
from eis_ros.settings.parameter_sections import STABILIZER_LIKE, Section, node_for
from eis_ros.settings.yaml_files import Entries, parse_yaml, read_entries

SECTION = "ros__parameters"
MOST_SECTIONS = 1000


def parse_assignment(text: str) -> tuple[str, object]:
    """`crop:=0.7` as a name and a value. A plain `=` will do."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not (name := name.removesuffix(":").strip()):
        raise InputError(f"-p takes NAME:=VALUE, such as crop:=0.7, not {text!r:.80}")
    is_text = name in PARAMETERS and isinstance(PARAMETERS[name].default, str)
    if is_text and not value.startswith(("'", '"')):
        return name, value
    return name, parse_yaml(value, f"the value of {name:.80}")


def read_parameters(
    path: Path,
    image_topic: str | Callable[[], str] = "",
    node: str = "",
    warn: Callable[[Problem], object] = lambda problem: None,
) -> dict[str, object]:
    """What the stabilizer `node` takes from a file that may serve other nodes too.

    With no `node`, it is the one that would read `image_topic`, which is asked for only if it
    matters. A file with no `ros__parameters` is read as a plain list of parameters.
    """
    content = read_entries(path, unique=PARAMETERS)
    if not (sections := _sections(content, path)):
        values = dict(_flattened(content))
        return {name: value for name, value in values.items() if not is_built_in(name)}
    if node:
        node = "/" + node.strip("/")
    else:
        matters = any(section.parts != ("**",) for section in sections)
        topic = (image_topic() if matters else "") if callable(image_topic) else image_topic
        node = _inferred_node(sections, topic, path, warn)
    if not (reaching := [section for section in sections if section.reaches(node)]):
        raise InputError(
            f"{path} has no parameters for a node named {node.lstrip('/')}, only for "
            f"{listed(sections)}; if one of those is the stabilizer, name it with --node"
        )
    values = {name: value for section in reaching for name, value in section.values.items()}
    refuse_misspellings(reaching, path)
    if foreign := foreign_names(values):
        warn(Problem("foreign_parameters", f"{path}: ignoring {describe_foreign(foreign)}"))
    return {name: value for name, value in values.items() if name in PARAMETERS}


def read_sections(path: Path) -> list[Section]:
    """In the order in which ROS applies them."""
    return _sections(read_entries(path), path)


def listed(sections: Iterable[Section]) -> str:
    return f"{', '.join(map(str, sections)):.300}"


def _inferred_node(
    sections: Sequence[Section], topic: str, path: Path, warn: Callable[[Problem], object]
) -> str:
    """A choice that the topic's name does not bear out is told."""
    try:
        node = node_for(sections, topic)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    ours = [s for s in sections if s.suits_a_stabilizer and s.parts[0] != "**"]
    namespace, _, name = node.rpartition("/")
    is_elsewhere = topic and not f"/{topic.lstrip('/')}".startswith(f"{namespace}/")
    if is_elsewhere or not STABILIZER_LIKE.search(name):
        message = f"{path}: taking {node} for the stabilizer; if it is not, give --node"
        warn(Problem("parameter_node", message))
    elif ours and not any(section.reaches(node) for section in ours):
        message = (
            f"{path}: leaving out {listed(ours)}, since the camera is {topic}; "
            "to apply one, name its node with --node"
        )
        warn(Problem("parameter_node", message))
    return node


def _sections(content: Entries, path: Path) -> list[Section]:
    """As in rcl, a name that comes again adds to its first section, which keeps its place."""
    merged: dict[str, dict[str, object]] = {}
    for name, values in _named_values(content, ""):
        if not isinstance(values, Entries | None):
            raise InputError(f"{path}: {SECTION} of {name} must hold lines of `name: value`")
        merged.setdefault(name, {}).update(_flattened(values or Entries()))
    if len(merged) > MOST_SECTIONS:
        raise InputError(f"{path} has more than {MOST_SECTIONS} sections")
    return [Section(_parts(name), values) for name, values in merged.items()]


def _parts(name: str) -> tuple[str, ...]:
    name = re.sub(r"(\*\*/+)+\*\*", "**", name)  # it means the same, and is slow to match
    return tuple(filter(None, name.split("/"))) or ("**",)


def _named_values(content: Entries, name: str) -> Iterator[tuple[str, Any]]:
    for key, value in content:
        if key == SECTION:
            yield name, value
        elif isinstance(value, Entries):
            yield from _named_values(value, f"{name.rstrip('/')}/{key}" if name else key)


def _flattened(values: Entries, prefix: str = "") -> Iterator[tuple[str, object]]:
    """ROS joins nested names with dots."""
    for name, value in values:
        if isinstance(value, Entries):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
