"""The node's publishers."""

from collections.abc import Collection

from rclpy.node import Node
from rclpy.publisher import Publisher, PublisherEventCallbacks

from eis_ros.config import Config
from eis_ros.messages.outputs import TOPICS, Outputs, Topic
from eis_ros.results import StabilizedFrame
from eis_ros.ros.topics.qos import overridden, overriding
from eis_ros.ros.topics.rclpy_messages import rclpy_library

# Reliable, which suits subscribers of either kind. Each kept image costs its size in memory.
IMAGE_DEPTH, OTHER_DEPTH = 5, 100
COMPRESSED = "/compressed"


def compressed_topic(node: Node, base: str) -> str:
    """As in image_transport, it follows a remapping of the base topic."""
    resolved: str = node.resolve_topic_name(base)
    return resolved.removesuffix(COMPRESSED) + COMPRESSED


class OutputTopics:
    def __init__(self, node: Node, overrides: Collection[str]) -> None:
        self.published = 0  # frames
        self._library = rclpy_library()
        self._publishers: list[tuple[Topic, Publisher]] = []
        for topic in TOPICS:
            if topic.kind not in self._library.types:
                continue
            name = topic.name
            if name.endswith(COMPRESSED):
                name = compressed_topic(node, name.removesuffix(COMPRESSED))
            resolved = node.resolve_topic_name(name)
            with overriding(resolved, overridden(overrides, resolved, "publisher")) as options:
                publisher = node.create_publisher(
                    self._library.types[topic.kind],
                    name,
                    IMAGE_DEPTH if topic.kind.endswith("Image") else OTHER_DEPTH,
                    # Each event callback would add to the cost of every wake-up.
                    event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
                    qos_overriding_options=options,
                )
            self._publishers.append((topic, publisher))

    def publish(self, result: StabilizedFrame, config: Config) -> None:
        """Only what has a subscriber is built, so an unwatched picture is never rendered."""
        outputs = Outputs(result, config, self._library)
        for topic, publisher in self._publishers:
            if publisher.get_subscription_count() and (message := topic.build(outputs)):
                publisher.publish(message)
        self.published += 1
