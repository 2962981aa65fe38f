"""Plays the simulated robot to the node, which runs as another process on this machine."""

import subprocess
from collections.abc import Callable, Generator, Iterator
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import Image as ImageMessage

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.messages.images import read_image
from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.local_run import TIMEOUT, own_node, running, spin_until, stay_local
from eis_ros.ros.simulator import SensorTopics
from eis_ros.samples import Frame
from eis_ros.simulation.feeding import covering
from eis_ros.simulation.robot import Robot

FIRST_REPLY = 0.5  # s; until the node has found our subscription, a frame gets no answer


def walk_over_dds(robot: Robot) -> Generator[tuple[Frame, Image], None, None]:
    """Each frame and its steady picture, until the generator is closed.

    A frame is sent once the last one is back, so a slow or busy computer loses none.
    """
    stay_local()
    no_commands = "-p", "use_cmd_vel:=false"  # their topic is advertised, but none is sent
    with running("eis_ros.ros.node", "--ros-args", *no_commands) as stabilizer, own_node() as node:
        link = _Link(node, stabilizer, robot)
        frames = robot.frames()
        link.connect(frames)
        for frame in frames:
            yield frame, link.stabilized(frame)


class _Link:
    """The robot's end of the topics."""

    def __init__(self, node: Node, stabilizer: "subprocess.Popen[bytes]", robot: Robot) -> None:
        self._spin_until = partial(spin_until, node, stabilizer)
        self._replies: list[ImageMessage] = []
        node.create_subscription(
            ImageMessage, "stabilized/image", lambda reply: self._replies.append(reply), 10
        )
        self._sensors, self._imu = SensorTopics(node), robot.imu_samples()

    def connect(self, frames: Iterator[Frame]) -> None:
        """Spend frames until one comes back."""
        self._wait_for(self._sensors.are_matched)
        for _ in range(round(TIMEOUT / FIRST_REPLY)):
            self._send(next(frames))
            if self._spin_until(lambda: bool(self._replies), FIRST_REPLY):
                return

    def stabilized(self, frame: Frame) -> Image:
        self._replies.clear()
        self._send(frame)
        self._wait_for(lambda: any(stamp_ns(r.header) == frame.stamp_ns for r in self._replies))
        return read_image(self._replies[-1]).pixels

    def _send(self, frame: Frame) -> None:
        for sample in (*covering(self._imu, frame), frame):
            self._sensors.publish(sample)

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        if not self._spin_until(condition, TIMEOUT):
            raise InputError(f"the node has not answered for {TIMEOUT:g} s")
