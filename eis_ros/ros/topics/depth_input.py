"""`depth`, raw or as `compressedDepth`, and the camera_info beside it.

Other robots give that name to a number, and a topic can have only one type. So unless the user has
asked for depth, there is no subscription until images are published there.
"""

from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from eis_ros.config import Config
from eis_ros.messages.image_transports import COMPRESSED_DEPTH
from eis_ros.ros.topics.camera_infos import CameraInfos
from eis_ros.ros.topics.names import InfoTopics, info_beside, is_remapped
from eis_ros.ros.topics.subscriptions import IMAGE_QUEUE, Arrival, InputTopic

TOPIC = "depth"


class DepthInput:
    def __init__(self, node: Node, infos: InfoTopics) -> None:
        """`infos` are the picture's."""
        self._node = node
        self._is_remapped = is_remapped(node, TOPIC)
        name: str = node.resolve_topic_name(TOPIC)
        self._choices: list[tuple[type, str]] = [
            (Image, TOPIC),
            (CompressedImage, name + COMPRESSED_DEPTH),
        ]
        if name.endswith(COMPRESSED_DEPTH):
            self._choices = [(CompressedImage, TOPIC)]
        beside = info_beside(node, TOPIC)
        is_pictures = beside in map(node.resolve_topic_name, [*infos.inputs, *infos.outputs])
        self._info_names = [] if is_pictures else [beside]
        self._infos = CameraInfos(node, [])
        self.topics: tuple[InputTopic, ...] = ()  # one, or none
        self.received = 0

    def take(self) -> list[Arrival]:
        arrivals = [arrival for topic in self.topics for arrival in topic.take()]
        self.received += len(arrivals)
        return arrivals

    def take_info(self) -> Any:
        """None while it stays the same."""
        return self._infos.take_change()

    def match(self, config: Config) -> None:
        """Follow the publishers. Raw depth comes first."""
        for topic in (*self.topics, *self._infos.topics):
            topic.match()
        current = [(topic.kind, topic.topic) for topic in self.topics]
        is_asked_for = self._is_remapped or config.motion_model == "rigid"
        wanted = [choice for choice in self._choices if self._is_published(*choice)]
        wanted = wanted or current or (self._choices if is_asked_for else [])
        wanted = wanted[:1] if config.use_depth else []
        if wanted == current:
            return
        for topic in (*self.topics, *self._infos.topics):
            topic.close()
        self.topics = tuple(InputTopic(self._node, *choice, depth=IMAGE_QUEUE) for choice in wanted)
        self._infos = CameraInfos(self._node, self._info_names if wanted else [])

    def _is_published(self, kind: type, name: str) -> bool:
        publishers = self._node.get_publishers_info_by_topic(name)
        return any(each.topic_type == f"sensor_msgs/msg/{kind.__name__}" for each in publishers)
