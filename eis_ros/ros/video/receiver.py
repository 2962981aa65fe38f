"""The camera's topic, in whichever type it is published. Video is decoded as it comes."""

from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from eis_ros.errors import Problem
from eis_ros.ros.topics.names import transport_topic
from eis_ros.ros.topics.subscriptions import IMAGE_QUEUE, Arrival, InputTopic
from eis_ros.ros.topics.typed_input import message_class
from eis_ros.video.packets import GO2_VIDEO, INSTALL_PYAV, PICTURES, VideoPacket

PATIENCE = 8  # packets with no picture, after which the data may name another codec
PASSED = 60  # pictures after a fault, when it is no longer reported


class ImageReceiver:
    def __init__(self, node: Node, transport: str) -> None:
        self._node = node
        name = "image" if transport == "raw" else transport_topic(node, "image", transport)
        kind = Image if transport == "raw" else CompressedImage
        self.topic = InputTopic(node, kind, name, depth=IMAGE_QUEUE)
        self._decoder: Any = None
        self._problem: Problem | None = None
        self._fruitless = self._since_problem = self._skipped = 0

    @property
    def problems(self) -> list[Problem]:
        return [self._problem] if self._problem and self._since_problem < PASSED else []

    def match(self) -> None:
        """Follow the publishers' QoS, and their type."""
        self.topic.match()
        published = {publisher.topic_type for publisher in self.topic.publishers}
        kinds = {message_class(kind): kind for kind in PICTURES if kind in published}
        if self.topic.kind not in kinds and (kind := next(filter(None, kinds), None)):
            self.topic.retype(kind, raw=kinds[kind] == GO2_VIDEO)

    def pictures(self, arrivals: list[Arrival]) -> list[Arrival]:
        """Every packet is decoded, since later pictures need even those that will be dropped."""
        if self.topic.kind is Image:
            self._since_problem += len(arrivals)
            return arrivals
        return [picture for arrival in arrivals for picture in self._pictures(arrival)]

    def _pictures(self, arrival: Arrival) -> Iterator[Arrival]:
        packet = VideoPacket.of(arrival.message, arrival.received_ns)
        codec = packet.codec
        if self.topic.kind is CompressedImage and not codec:
            self._since_problem += 1
            yield arrival
            return
        if not self._decoder or (self._fruitless > PATIENCE and codec != self._decoder.codec):
            self._decoder, self._fruitless = self._opened(codec, packet.format), 0
        self._fruitless += 1
        self._skipped += arrival.skipped or 0
        for each in self._decoder.add(packet) if self._decoder else ():
            if isinstance(each, Problem):
                self._problem, self._since_problem = each, 0
                continue
            skipped = None if arrival.skipped is None else self._skipped
            self._fruitless = self._skipped = 0
            self._since_problem += 1
            yield Arrival(each.arrival_ns, each.message, skipped)

    def _opened(self, codec: str, format: str) -> Any:
        try:
            from eis_ros.video.decoder import TopicDecoder, can_decode
        except ImportError:
            cause = f"video, which {INSTALL_PYAV}"
        else:
            if can_decode(codec):
                return TopicDecoder(self.topic.resolved, codec, is_live=True)
            cause = f"video in the format {format!r:.60}, for which PyAV has no decoder"
        self._problem = Problem("unreadable_frame", f"{self.topic.resolved} is {cause}")
        self._since_problem = 0
        return None
