"""Record the simulated robot's camera, IMU, commands and true pose as a ROS 2 bag."""

import argparse
import math
from collections.abc import Callable, Iterator
from typing import Any

from eis_ros.cli.main import printable
from eis_ros.cli.options import add_assignments, progress, user_path
from eis_ros.errors import InputError
from eis_ros.geometry.rotations import quaternion_xyzw
from eis_ros.messages.builder import Builder
from eis_ros.recordings.bags.bag_writer import bag_writer
from eis_ros.recordings.bags.message_types import message_types
from eis_ros.recordings.staging import staged
from eis_ros.samples import Frame
from eis_ros.settings.parameter_files import parse_assignment
from eis_ros.simulation.driver import sensor_messages
from eis_ros.simulation.robot import Command, Robot
from eis_ros.simulation.robot_options import OPTIONS, robot_with

WORLD_FRAME = "hallway"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("output", type=user_path, metavar="OUTPUT", help="a bag's folder, or NAME.mcap")
    add_assignments(parser, f"set one of: {', '.join(OPTIONS)}")
    add("--overwrite", action="store_true", help="replace OUTPUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    robot = robot_with(dict(map(parse_assignment, arguments.assignments)))
    suffix = arguments.output.suffix.lower()
    if suffix[1:2].isalpha() and suffix != ".mcap":
        raise InputError(f"cannot write {suffix}; name a folder for the bag, or end it in .mcap")
    with staged(arguments.output, arguments.overwrite) as draft, bag_writer(draft) as write:
        expected = math.ceil(robot.duration * robot.frame_rate)
        frames = sum(1 for _ in progress(_record(robot, write), expected))
    print(printable(f"Wrote {arguments.output}: {frames} frames of {robot.width}×{robot.height}"))
    return 0


def _record(robot: Robot, write: Callable[[str, Any, int], None]) -> Iterator[Frame]:
    """Writes everything, and yields each frame once it is written."""
    build = Builder(message_types().types)
    for sample in robot.samples_and_commands():
        stamp_ns = sample.stamp_ns
        if isinstance(sample, Command):
            write("cmd_vel", build.twist(sample.speed, sample.yaw_rate), stamp_ns)
            continue
        for topic, message in sensor_messages(sample, build).items():
            write(topic, message, stamp_ns)
        if isinstance(sample, Frame):
            xyzw = quaternion_xyzw(robot.gait.orientation(sample.tag))
            header = build.header(stamp_ns, WORLD_FRAME)
            write("true_pose", build.pose(header, xyzw, robot.gait.position(sample.tag)), stamp_ns)
            yield sample
