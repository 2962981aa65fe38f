"""Parameters as ROS 2 spells them: a node's YAML file, and `NAME:=VALUE`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eis_ros.config import PARAMETERS
from eis_ros.errors import InputError
from eis_ros.settings.yaml_files import parse_yaml, read_yaml

SECTION = "ros__parameters"
NODE_NAME = "stabilizer"
WILDCARDS = ("*", "**")
EVERY_NODES_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")


def parse_assignment(text: str) -> tuple[str, object]:
    """`crop:=0.7` as a name and a value. A plain `=` will do."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not (name := name.removesuffix(":").strip()):
        raise InputError(f"-p takes NAME:=VALUE, such as crop:=0.7, not {text!r:.80}")
    is_text = name in PARAMETERS and isinstance(PARAMETERS[name].default, str)
    if is_text and not value.startswith(("'", '"')):
        return name, value
    return name, parse_yaml(value, f"the value of {name:.80}")


def read_parameters(path: Path, image_topic: str = "") -> dict[str, object]:
    """The stabilizer's parameters in a file that may serve other nodes too.

    Of several stabilizers, the one whose namespace holds `image_topic` is taken. A file with no
    `ros__parameters` is read as a plain list of parameters.
    """
    content = read_yaml(path)
    sections = list(_sections(content, "")) or [("/**", content)]
    named = {node: values for node, values in sections if set(node.split("/")) - {"", *WILDCARDS}}
    ours = _our_nodes(named, image_topic, path) if len(sections) > 1 else list(named)
    if not ours and len(named) == len(sections):
        raise InputError(f"{path} has no parameters for a node named {NODE_NAME}, or for /**")
    parameters: dict[str, object] = {}
    for node, values in sections:
        if node in named and node not in ours:
            continue
        if not isinstance(values, dict | None):
            raise InputError(f"{path}: {SECTION} of {node} must hold lines of `name: value`")
        parameters |= {str(name): value for name, value in (values or {}).items()}
    return {
        name: value
        for name, value in parameters.items()
        if name.partition(".")[0] not in EVERY_NODES_OWN
    }


def _sections(content: dict[Any, Any], node: str) -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if key == SECTION:
            yield node, value
        elif isinstance(value, dict):
            yield from _sections(value, f"{node}/{str(key).strip('/')}")


def _our_nodes(nodes: dict[str, Any], image_topic: str, path: Path) -> list[str]:
    ours = [
        node
        for node, values in nodes.items()
        if NODE_NAME in node.rpartition("/")[2] or _is_mostly_ours(values)
    ]
    shared = [node for node in ours if node.startswith("/*")]
    rivals = [node for node in ours if node not in shared]
    if len(rivals) > 1:
        near = [node for node in rivals if image_topic.startswith(node.rpartition("/")[0] + "/")]
        depth = max((node.count("/") for node in near), default=0)
        if len(near := [node for node in near if node.count("/") == depth]) != 1:
            raise InputError(
                f"{path} has parameters for {', '.join(rivals):.300}; "
                "give a file with only the one that is meant"
            )
        rivals = near
    return shared + rivals


def _is_mostly_ours(values: Any) -> bool:
    """Finds a node that was given another name. Others share a few names, such as publish_tf."""
    return isinstance(values, dict) and 2 * len(values.keys() & PARAMETERS) > len(values)
