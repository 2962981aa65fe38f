"""The simulated robot as a camera driver, an IMU driver and an operator, in real time."""

import math
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Twist
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image, Imu

from eis_ros.ros.process import run
from eis_ros.ros.topics.rclpy_internals import RclpyBuilder
from eis_ros.samples import Frame
from eis_ros.simulation.driver import sensor_messages
from eis_ros.simulation.robot import Command, Sample
from eis_ros.simulation.robot_options import OPTIONS, SHARED, robot_with

# Those that a stabilizer's parameter file may hold too, and a few to try it out with.
OFFERED = (*SHARED, "width", "height", "frame_rate", "moving_object", "body", "depth")
COMMAND_TOPIC = "simulated/cmd_vel"  # a real robot nearby would obey plain cmd_vel


class SensorTopics:
    """`image`, `camera_info`, `imu` and perhaps `depth`, as drivers publish them; and commands."""

    def __init__(self, node: Node, has_depth: bool = False) -> None:
        self._node, self._build = node, RclpyBuilder()
        self._publishers = {
            "image": node.create_publisher(Image, "image", 10),
            "camera_info": node.create_publisher(CameraInfo, "camera_info", 10),
            "imu": node.create_publisher(Imu, "imu", 200),
        }
        self._commands = node.create_publisher(Twist, COMMAND_TOPIC, 10)
        if has_depth:
            self._publishers["depth"] = node.create_publisher(Image, "depth", 10)

    def are_matched(self) -> bool:
        """Whether each has a reliable subscription, which will lose nothing."""
        return all(
            any(
                end.qos_profile.reliability == ReliabilityPolicy.RELIABLE
                for end in self._node.get_subscriptions_info_by_topic(publisher.topic_name)
            )
            for publisher in self._publishers.values()
        )

    def publish(self, sample: Sample | Command) -> None:
        if isinstance(sample, Command):
            self._commands.publish(self._build.twist(sample.speed, sample.yaw_rate))
            return
        for topic, message in sensor_messages(sample, self._build).items():
            self._publishers[topic].publish(message)


class SimulatedRobot(Node):
    """Walks in real time. On a slow computer it walks in slow motion."""

    def __init__(self, node_name: str = "simulated_robot", **options: Any) -> None:
        super().__init__(node_name, **options)
        robot = robot_with({name: self._read(name) for name in OFFERED})
        robot.image(0.0)  # paint the hallway before the clock starts
        self._robot = replace(robot, duration=math.inf, start_ns=time.time_ns())
        self._clock_offset_ns = self._robot.start_ns - time.monotonic_ns()
        self._samples = self._robot.samples_and_commands()
        self._next = next(self._samples)

        self._sensors = SensorTopics(self, robot.depth)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1 / robot.imu_rate, self._publish_what_is_due, clock=steady)

    def _read(self, name: str) -> Any:
        option = OPTIONS[name]
        descriptor = ParameterDescriptor(
            description=option.help, read_only=True, dynamic_typing=True
        )
        return self.declare_parameter(name, option.default, descriptor).value

    def _publish_what_is_due(self) -> None:
        now_ns = time.monotonic_ns() + self._clock_offset_ns
        while (sample := self._next).stamp_ns <= now_ns:
            self._sensors.publish(sample)
            self._next = next(self._samples)
            if isinstance(sample, Frame):  # return to the executor, however far behind we are
                return


def main(args: Sequence[str] | None = None) -> int:
    return run(SimulatedRobot, args)


if __name__ == "__main__":
    sys.exit(main())
