"""The node's publishers."""

from rclpy.node import Node
from rclpy.publisher import Publisher, PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile

from eis_ros.config import Config
from eis_ros.messages.image_transports import base_topic
from eis_ros.messages.outputs import (
    BLUR,
    DEPTH,
    SHARP_INFO,
    TOPICS,
    Outputs,
    Thinning,
    Topic,
    depth_message,
)
from eis_ros.results import StabilizedDepth, StabilizedFrame
from eis_ros.ros.topics.names import INFO_OUT, InfoTopics, transport_topic
from eis_ros.ros.topics.qos import follow_relative_name, overriding
from eis_ros.ros.topics.rclpy_internals import RclpyBuilder
from eis_ros.ros.video.sender import VideoSender
from eis_ros.video.packets import VIDEO_TOPICS

# Reliable, which suits subscribers of either kind. Each kept image costs its size in memory.
IMAGES_KEPT, OTHERS_KEPT = 5, 100
PACKETS_KEPT = 15  # a lost one spoils those after it, and so is worth sending again for longer


class OutputTopics:
    def __init__(self, node: Node, infos: InfoTopics) -> None:
        self.published = self.published_depths = 0
        self._node, self._build = node, RclpyBuilder()
        self._publishers: list[tuple[Topic, Publisher]] = []
        self._beside: set[str] = set()  # the topics that the user did not name
        self._given_way: set[str] = set()
        names = {INFO_OUT: infos.outputs, SHARP_INFO: infos.sharp}
        for topic in (topic for topic in TOPICS if topic.kind in self._build.types):
            for name in names.get(topic.name, [topic.name]):
                publisher = self._advertise(topic.name, topic.kind, name)
                self._publishers.append((topic, publisher))
                if name != topic.name:
                    self._beside.add(publisher.topic_name)
        self._depth = self._advertise(DEPTH, "sensor_msgs/msg/Image", DEPTH)
        self.video = VideoSender(lambda name, kind: self._advertise(name, kind, name), self._build)
        self._thinning = Thinning()

    @property
    def wants_blur(self) -> bool:
        return any(
            p.get_subscription_count() for topic, p in self._publishers if topic.name == BLUR
        )

    def publish(self, result: StabilizedFrame, config: Config) -> None:
        """Only what has a subscriber is built, so an unwatched picture is never rendered."""
        outputs, rate = Outputs(result, config, self._build), self._thinning.rate(result, config)
        for topic, publisher in self._publishers:
            if topic.is_thinned and not rate:
                continue
            if topic.name in (INFO_OUT, SHARP_INFO) and self._gives_way(publisher.topic_name):
                continue
            if publisher.get_subscription_count() and (message := topic.build(outputs)):
                publisher.publish(message)
        if rate:
            self.video.send(outputs, config, rate)
        self.published += 1

    def publish_depth(self, depth: StabilizedDepth, config: Config) -> None:
        if self._depth.get_subscription_count():
            self._depth.publish(depth_message(depth, config, self._build))
        self.published_depths += 1

    def _advertise(self, topic: str, kind: str, name: str) -> Publisher:
        if base_topic(name) != name and name == topic:
            name = transport_topic(self._node, *name.rsplit("/", 1))
        kept = IMAGES_KEPT if kind.endswith("Image") else OTHERS_KEPT
        # This history is always full, and then Fast DDS asks with each packet what is missing.
        video = QoSProfile(depth=PACKETS_KEPT, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        resolved = self._node.resolve_topic_name(name)
        policies = follow_relative_name(self._node, topic, resolved)
        with overriding(resolved, policies) as options:
            return self._node.create_publisher(
                self._build.types[kind],
                name,
                video if topic in VIDEO_TOPICS else kept,
                # Each event callback would add to the cost of every wake-up.
                event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
                qos_overriding_options=options,
            )

    def _gives_way(self, topic: str) -> bool:
        """The camera_info beside a remapped output may turn out to be another camera's."""
        node = self._node
        if topic not in self._beside or node.count_publishers(topic) < 2:
            return False
        # Our own name may be there twice, since DDS lists a killed process for a while.
        ends = node.get_publishers_info_by_topic(topic)
        ours = (node.get_namespace(), node.get_name())
        is_taken = any((end.node_namespace, end.node_name) != ours for end in ends)
        if is_taken and topic not in self._given_way:
            self._given_way.add(topic)
            node.get_logger().warning(not_beside(topic, "another node's"))
        return is_taken


def not_beside(topic: str, whose: str) -> str:
    return (
        f"{topic} is {whose}, so the output has no camera_info of its own beside it; for "
        "image_transport, remap the image into a namespace of its own."
    )
