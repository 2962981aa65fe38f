"""`imu` in any of its types, `accel`, and the transforms that join them to the camera."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from eis_ros.errors import InputError, Problem
from eis_ros.messages.feeder import MessageFeeder
from eis_ros.messages.motion.fields import flattened
from eis_ros.messages.motion.sources import ADAPTERS, IMU, SourceReader
from eis_ros.messages.transforms import TRANSFORMS
from eis_ros.results import StabilizedFrame
from eis_ros.ros.topics.subscriptions import Arrival, InputTopic
from eis_ros.ros.topics.typed_input import TypedInput, message_class

QUEUE = 400  # the most that Fast DDS allows by default: 1.6 kHz between two checks


class MotionInput:
    def __init__(self, node: Node, feeder: MessageFeeder) -> None:
        self._feeder, self._feed = feeder, feeder.motion
        self.imu = TypedInput(node, "imu", ADAPTERS, IMU, depth=QUEUE, raw=True)
        self._accel = TypedInput(node, "accel", [IMU], depth=QUEUE, raw=True)
        self._tf = TypedInput(node, "/tf", [TRANSFORMS], depth=QUEUE, raw=True, best_effort=True)
        self.match(use_imu=True)
        kind = message_class(TRANSFORMS)
        self._static = kind and InputTopic(node, kind, "/tf_static", depth=QUEUE, latched="always")
        if not kind:
            node.get_logger().info(
                "tf2_msgs is not installed, so there is no /tf and no mount from /tf_static. "
                "stabilized/correction carries the same transform."
            )

    def take_static(self) -> None:
        for arrival in self._static.take() if self._static else ():
            self._feed.add_tf_static(arrival.message)

    @property
    def problems(self) -> list[Problem]:
        reader = _reader(self.imu.kind or IMU)
        return [reader] if isinstance(reader, Problem) else []

    def match(self, *, use_imu: bool) -> None:
        """`/tf` is busy, so it is read only for a joint, or for a place to look at."""
        self.imu.match()
        self._accel.match(is_wanted=use_imu)
        self._tf.match(is_wanted=bool(self._feeder.wanted_frames))

    def add(self, samples: list[Arrival]) -> list[StabilizedFrame]:
        """Pass on samples that were taken from `imu`, after what has come beside them."""
        finished = []
        self._feed.add_forces(_timed(self._accel.take()))
        if transforms := self._tf.take():
            names = [name.encode() for name in self._feeder.wanted_frames]
            for data in (arrival.message for arrival in transforms):
                if any(name in data for name in names):
                    message = deserialize_message(data, message_class(TRANSFORMS))
                    finished += self._feeder.add_tf(message)
        if samples and isinstance(reader := _reader(self.imu.kind), SourceReader):
            finished += self._feed.add(reader, _timed(samples))
        return finished


def _timed(arrivals: list[Arrival]) -> Iterable[tuple[int, bytes]]:
    return ((arrival.received_ns, arrival.message) for arrival in arrivals)


@cache
def _reader(kind: str) -> SourceReader | Problem:
    def fields_of(kind: str) -> Any:
        return message_class(kind).get_fields_and_field_types().items()

    try:
        return SourceReader(kind, flattened(fields_of(kind), fields_of))
    except InputError as error:
        return Problem("unreadable_imu", f"imu is ignored, since {error}")
