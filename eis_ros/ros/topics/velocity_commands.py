"""`cmd_vel`, in whichever of its two types it is published.

It is best effort, so that it can never hold up the commands on their way to the robot.
"""

import math

from rclpy.node import Node

from eis_ros.messages.inputs import TWIST, TWIST_STAMPED
from eis_ros.ros import wall_clock
from eis_ros.ros.topics.silence import MOST_SUGGESTIONS
from eis_ros.ros.topics.subscriptions import START_UP
from eis_ros.ros.topics.typed_input import TypedInput

TOPIC = "cmd_vel"
KINDS = (TWIST, TWIST_STAMPED)
QUEUE = 50  # a quarter of a second at 200 Hz
SEARCH_EVERY = 10.0  # s, for commands under another name; a large graph takes long to list


class VelocityCommands(TypedInput):
    def __init__(self, node: Node) -> None:
        super().__init__(node, TOPIC, KINDS, depth=QUEUE, best_effort=True)
        self._next_search = wall_clock.monotonic() + START_UP

    def match(self, *, is_wanted: bool = True) -> None:
        super().match(is_wanted=is_wanted)
        if is_wanted and not self.topic:
            self._point_to_others()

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
            and set(KINDS) & set(kinds)
            and node.count_publishers(name)
        )
        if others:
            self._next_search = math.inf
            node.get_logger().info(
                f"No commands are published on {ours}. If this robot obeys "
                f"{' or '.join(others[:MOST_SUGGESTIONS])}, remap {TOPIC} to it for smoother turns."
            )
