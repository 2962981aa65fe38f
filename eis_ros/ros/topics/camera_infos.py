"""The camera's camera_info, from whichever of its possible topics has one."""

from collections.abc import Sequence

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo

from eis_ros.messages.serialized import AFTER_STAMP
from eis_ros.ros.topics.subscriptions import InputTopic


class CameraInfos:
    """Of several, the first that holds a calibration counts."""

    def __init__(self, node: Node, names: Sequence[str]) -> None:
        self.topics = [
            InputTopic(node, CameraInfo, name, depth=1, raw=True, latched="if offered")
            for name in names
        ]
        self._newest = dict.fromkeys(self.topics, b"")

    def take_change(self) -> CameraInfo | None:
        """None while it stays the same, as it nearly always does."""
        has_changed = False
        for topic in self.topics:
            for arrival in topic.take():
                has_changed |= arrival.message[AFTER_STAMP] != self._newest[topic][AFTER_STAMP]
                self._newest[topic] = arrival.message
        if not has_changed:
            return None
        heard = [deserialize_message(data, CameraInfo) for data in self._newest.values() if data]
        return next((info for info in heard if info.k[0] or info.p[0]), heard[0])
