"""`cmd_vel`, in whichever of its two types it is published.

A process can use a topic under one type only, so there is no subscription until a publisher shows
which. It is best effort, so that it can never hold up the commands on their way to the robot.
"""

import math

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from eis_ros.messages.inputs import TWIST, TWIST_STAMPED
from eis_ros.ros import wall_clock
from eis_ros.ros.topics.silence import MOST_SUGGESTIONS
from eis_ros.ros.topics.subscriptions import START_UP, Arrival, InputTopic

TOPIC = "cmd_vel"
KINDS = {TWIST: Twist, TWIST_STAMPED: TwistStamped}
QUEUE = 50  # a quarter of a second at 200 Hz
SILENCE = 1.0  # s, after which the other type has its turn, if both are published
SEARCH_EVERY = 10.0  # s, for commands under another name; a large graph takes long to list


class VelocityCommands:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._topic: InputTopic | None = None
        self._next_search = wall_clock.monotonic() + START_UP
        self.received = 0

    def take(self) -> list[Arrival]:
        arrivals = self._topic.take() if self._topic else []
        self.received += len(arrivals)
        return arrivals

    def match(self, *, is_wanted: bool) -> None:
        """Follow the publishers' type."""
        publishers = self._node.get_publishers_info_by_topic(TOPIC) if is_wanted else []
        published = {publisher.topic_type for publisher in publishers}
        kinds = [kind for name, kind in KINDS.items() if name in published]
        if is_wanted and not self._topic and not kinds:
            self._point_to_others()
        if old := self._topic:
            is_heard = old.kind in kinds and wall_clock.monotonic() - old.last_heard < SILENCE
            kinds = [kind for kind in kinds if kind is not old.kind]
            if is_wanted and (is_heard or not kinds):
                return
            old.close()
            self._topic = None
        for kind in kinds:
            try:
                self._topic = InputTopic(self._node, kind, TOPIC, depth=QUEUE, best_effort=True)
            except RuntimeError:  # another node in this process has the topic under the other type
                continue
            return

    def _point_to_others(self) -> None:
        """Once, and with no warning: they may well steer another robot."""
        if wall_clock.monotonic() < self._next_search:
            return
        node, self._next_search = self._node, wall_clock.monotonic() + SEARCH_EVERY
        ours = node.resolve_topic_name(TOPIC)
        others = sorted(
            name
            for name, kinds in node.get_topic_names_and_types()
            if name != ours
            and TOPIC in name
            and KINDS.keys() & kinds
            and node.count_publishers(name)
        )
        if others:
            self._next_search = math.inf
            node.get_logger().info(
                f"No commands are published on {ours}. If this robot obeys "
                f"{' or '.join(others[:MOST_SUGGESTIONS])}, remap {TOPIC} to it for smoother turns."
            )
