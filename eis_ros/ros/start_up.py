"""What the node says as it starts, and what it can tell from its parameter files."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rclpy.node import Node

from eis_ros.config import Config, assignments
from eis_ros.errors import InputError
from eis_ros.kernels import IN_USE, SLOWER
from eis_ros.messages.outputs import OUTPUT_NAMES
from eis_ros.ros.topics.names import INFO_IN, INFO_OUT, InfoTopics, is_remapped
from eis_ros.ros.topics.publishers import not_beside
from eis_ros.settings.parameter_files import listed, read_sections
from eis_ros.settings.parameter_names import refuse_misspellings

LAUNCH_FILE_PREFIX = "launch_params_"  # launch_ros writes one for each dictionary of parameters


def announce(node: Node, image: str, infos: InfoTopics, config: Config) -> None:
    """One line, with the kernels, where the topics are, and the parameters that are not default."""
    resolve = node.resolve_topic_name
    topics = {
        "image": image,
        INFO_IN: " or ".join(map(resolve, infos.inputs)),
        "imu": resolve("imu"),
        "cmd_vel": resolve("cmd_vel"),
        "stabilized/image": resolve("stabilized/image"),
        INFO_OUT: " and ".join(map(resolve, infos.outputs)),
    }
    for name in ("depth", "look_at", "look_at_pixel", *OUTPUT_NAMES):
        if is_remapped(node, name):
            topics.setdefault(name, resolve(name))
    changed = ", ".join(assignments(config))
    places = ", ".join(f"{name} on {place}" for name, place in topics.items())
    node.get_logger().info(
        f"Started with {places}, using {IN_USE}; {changed or 'default parameters'}."
    )
    if SLOWER:
        node.get_logger().warning(SLOWER.message)
    if infos.withheld:
        node.get_logger().warning(not_beside(infos.withheld, "for the input's camera_info"))


def say_what_to_open(node: Node, videos: Sequence[str]) -> None:
    image = node.resolve_topic_name("stabilized/image")
    node.get_logger().info(
        f"To watch, open {image} in RViz, rqt_image_view or Foxglove. Over a slow link, take the "
        f"H.264 on {' or '.join(videos[::-1])}."
    )


def check_parameter_files(node: Node, options: Mapping[str, Any]) -> None:
    """Warn of a file that misses this node, and refuse a misspelling in the node's own section."""
    full_name, name = node.get_fully_qualified_name(), node.get_name()
    for path in _users_files(options):
        try:
            sections = read_sections(path)
        except InputError:  # ROS has accepted it, and what ROS read is what counts
            continue
        reaching = [section for section in sections if section.reaches(full_name)]
        refuse_misspellings(reaching, path)
        # A bare name means the root namespace, which is easy to overlook beside a shared section.
        is_misplaced = any(section.parts == (name,) for section in sections)
        is_missed = not reaching or (is_misplaced and all(each.is_shared for each in reaching))
        if sections and is_missed:
            others = listed(section for section in sections if section not in reaching)
            node.get_logger().warning(
                f"{path} has no section for this node, {full_name}, and what it has for {others} "
                f"is not applied; head the stabilizer's with {full_name} or /**/{name}."
            )


def _users_files(options: Mapping[str, Any]) -> Iterator[Path]:
    """A node with arguments of its own is a guest in its process, whose files are not for it."""
    shared = sys.argv if options.get("use_global_arguments", True) else []
    for flag, value in pairwise(options.get("cli_args") or shared):
        path = Path(value)
        is_users = flag == "--params-file" and not path.name.startswith(LAUNCH_FILE_PREFIX)
        if is_users and path.is_file():  # a pipe can be read only once
            yield path
