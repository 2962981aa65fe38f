"""Keeps two stabilizers from giving their virtual frames one name, which would corrupt `/tf`.

Each states its claim on a latched, hidden topic beside its `/tf`. The one that started first wins.
"""

import itertools
import json
import re
import time
from contextlib import suppress
from typing import NamedTuple

from rclpy.node import Node
from rclpy.publisher import PublisherEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from eis_ros.messages.image_transports import base_topic
from eis_ros.messages.outputs import virtual_name
from eis_ros.ros.topics.subscriptions import InputTopic

QUEUE = 100


class Claim(NamedTuple):
    since_ns: int
    node: str
    camera: str  # its image topic, which shows a rival before the first frame has come
    frame: str  # empty until then, unless `virtual_frame` is set


class FrameClaims:
    def __init__(self, node: Node, image_topic: str) -> None:
        name = node.resolve_topic_name("/tf") + "/_claims"
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._node = node
        self._publisher = node.create_publisher(String, name, latched, event_callbacks=quiet)
        self._topic = InputTopic(node, String, name, depth=QUEUE, latched="always")
        self._own = Claim(
            time.time_ns(), node.get_fully_qualified_name(), base_topic(image_topic), ""
        )
        self._stated: Claim | None = None
        self._earlier: dict[tuple[int, str], Claim] = {}
        self._asked: tuple[str | None, str] | None = None
        self._instead = ""  # the name that it has given way to, and keeps

    def virtual_frame(self, real: str | None, given: str) -> str:
        """What to use for that parameter. `real` is the images' frame, once that is known."""
        if (real, given) != self._asked:
            self._asked, self._instead = (real, given), ""
            self.settle()
        return self._instead or given

    def settle(self) -> None:
        """Read the others' claims, and state our own."""
        real, given = self._asked or (None, "")
        wanted = given if real is None else virtual_name(real, given)
        usual = "" if real is None else virtual_name(real, "")
        owners = {
            claim.frame or usual * (claim.camera == self._own.camera): claim.node
            for claim in self._living_claims()
        }
        if (frame := self._instead or wanted) and frame in owners:
            ours = wanted + re.sub(r"\W", "_", self._own.node)
            names = (f"{ours}_{count}" if count > 1 else ours for count in itertools.count(1))
            self._instead = next(name for name in names if name not in owners)
            self._node.get_logger().warning(
                f"{owners[frame]} has the frame {frame} already, so this node's images and /tf "
                f"have {self._instead}. To choose the names yourself, set virtual_frame."
            )
        if (claim := self._own._replace(frame=self._instead or wanted)) != self._stated:
            self._stated = claim
            self._publisher.publish(String(data=json.dumps(claim)))

    def _living_claims(self) -> list[Claim]:
        """Those before our own, with the earliest last."""
        for arrival in self._topic.take():
            with suppress(TypeError, ValueError):
                if (claim := Claim(*json.loads(arrival.message.data)))[:2] < self._own[:2]:
                    self._earlier[claim.since_ns, claim.node] = claim
        if self._earlier:
            ends = self._node.get_publishers_info_by_topic(self._topic.resolved)
            nodes = {f"{end.node_namespace.rstrip('/')}/{end.node_name}" for end in ends}
            # The middleware may know a publisher before the name of its node.
            if not any("UNKNOWN" in node for node in nodes):
                self._earlier = {k: c for k, c in self._earlier.items() if c.node in nodes}
        return sorted(self._earlier.values(), reverse=True)
