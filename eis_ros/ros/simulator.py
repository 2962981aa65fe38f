"""The simulated Whegs robot as a camera driver and an IMU driver, in real time."""

import math
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image, Imu

from eis_ros.messages.builder import Builder
from eis_ros.ros.process import run
from eis_ros.ros.topics.rclpy_messages import rclpy_library
from eis_ros.samples import Frame, ImuSample
from eis_ros.simulation.robot_options import CAMERA_FRAME, IMU_FRAME, OPTIONS, SHARED, robot_with

# Those that a stabilizer's parameter file may hold too, and a few to try it out with.
OFFERED = (*SHARED, "width", "height", "frame_rate", "moving_object")


class SimulatedRobot(Node):
    """Publishes `image`, `camera_info` and `imu`. On a slow computer it walks in slow motion."""

    def __init__(self, node_name: str = "simulated_robot", **options: Any) -> None:
        super().__init__(node_name, **options)
        robot = robot_with({name: self._read(name) for name in OFFERED})
        robot.image(0.0)  # paint the hallway before the clock starts
        self._robot = replace(robot, duration=math.inf, start_ns=time.time_ns())
        self._clock_offset_ns = self._robot.start_ns - time.monotonic_ns()
        self._samples = self._robot.samples()
        self._next = next(self._samples)

        self._build = Builder(rclpy_library())
        self._images = self.create_publisher(Image, "image", 10)
        self._infos = self.create_publisher(CameraInfo, "camera_info", 10)
        self._imu = self.create_publisher(Imu, "imu", 200)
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
            self._publish(sample)
            self._next = next(self._samples)
            if isinstance(sample, Frame):  # let the executor breathe, however far behind we are
                return

    def _publish(self, sample: Frame | ImuSample) -> None:
        if isinstance(sample, ImuSample):
            self._imu.publish(self._build.imu_sample(sample, IMU_FRAME))
            return
        header = self._build.header(sample.stamp_ns, CAMERA_FRAME)
        self._infos.publish(self._build.camera_info(header, self._robot.camera))
        message, pixels = self._build.blank_image(header, sample.image, "bgr8")
        pixels[:] = sample.image
        self._images.publish(message)


def main(args: Sequence[str] | None = None) -> int:
    return run(SimulatedRobot, args)


if __name__ == "__main__":
    sys.exit(main())
