"""An input that may be published in any of several types.

A process can use a topic under one type only, so the publishers show which to subscribe to.
"""

import importlib
from collections.abc import Collection
from typing import Any

from rclpy.node import Node

from eis_ros.ros import wall_clock
from eis_ros.ros.topics.subscriptions import Arrival, InputTopic

SILENCE = 1.0  # s, after which another type has its turn, if several are published


def message_class(kind: str) -> Any:
    """For a name such as `nav_msgs/msg/Odometry`; None if its package is not installed."""
    package, *_, name = kind.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        return None


class TypedInput:
    """With no `default` type, there is no subscription until there is a publisher."""

    def __init__(
        self, node: Node, name: str, kinds: Collection[str], default: str = "", **options: Any
    ) -> None:
        """`options` are those of `InputTopic`."""
        self._node, self._name, self._kinds, self._options = node, name, kinds, options
        self._default = default
        self.topic: InputTopic | None = None
        self.kind = ""  # of that topic
        self.received = 0

    def take(self) -> list[Arrival]:
        arrivals = self.topic.take() if self.topic else []
        self.received += len(arrivals)
        return arrivals

    def match(self, *, is_wanted: bool = True) -> None:
        """Follow the publishers' type."""
        publishers = self._node.get_publishers_info_by_topic(self._name) if is_wanted else []
        published = {publisher.topic_type for publisher in publishers}
        others = [k for k in self._kinds if k in published and k != self.kind and message_class(k)]
        if (old := self.topic) and is_wanted:
            is_heard = self.kind in published and wall_clock.monotonic() - old.last_heard < SILENCE
            if is_heard or not others:
                old.match()
                return
        if old:
            old.close()
        self.topic, self.kind = None, ""
        for kind in filter(None, (*others, self._default) if is_wanted else ()):
            try:
                self.topic = InputTopic(
                    self._node, message_class(kind), self._name, **self._options
                )
            except RuntimeError:  # another node in this process has the topic under another type
                continue
            self.kind = kind
            return
