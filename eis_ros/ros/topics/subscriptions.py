"""Subscriptions that match their publishers' QoS, and that are read in batches.

One wake-up of rclpy's executor costs as much as fifty IMU messages do. So the executor never sees
these subscriptions: their messages wait in the middleware until the node takes them.
"""

from contextlib import suppress
from typing import Any, Literal, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription, SubscriptionEventCallbacks
from sensor_msgs.msg import Image

from eis_ros.messages.serialized import read_image_message
from eis_ros.ros import wall_clock
from eis_ros.ros.topics.arrivals import ArrivalClock
from eis_ros.ros.topics.qos import overridden, overriding
from eis_ros.ros.topics.rclpy_internals import Taken, take_messages

IMAGE_QUEUE = 15  # a quarter of a second at 60 Hz
HANDOVER = 1.0  # s that an old subscription stays at least, while publishers find the new one
START_UP = 3.0  # s that a driver may start after us before its silence begins to count


class Arrival(NamedTuple):
    received_ns: int  # on the system clock
    message: Any
    skipped: int | None = None  # messages just before it, where their numbers tell


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


def close_inputs(node: Node) -> None:
    for subscription in list(node.subscriptions):
        if isinstance(subscription.callback_group, _NeverExecuted):
            node.destroy_subscription(subscription)


class InputTopic:
    """One input topic. `raw` leaves its messages serialized; `latched` also asks for old ones.

    It is as reliable as its publishers are, unless it is `best_effort`.
    """

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        *,
        depth: int,
        raw: bool = False,
        latched: Literal["", "if offered", "always"] = "",
        best_effort: bool = False,
    ) -> None:
        self.kind, self.topic, self.resolved = kind, topic, node.resolve_topic_name(topic)
        self.publishers: list[Any] = []  # as of the last `match`
        self.received = 0
        self.last_heard = wall_clock.monotonic() + START_UP
        self.subscriptions: list[Subscription] = []  # the newest is last
        self._node, self._depth, self._raw, self._latched = node, depth, raw, latched
        self._best_effort = best_effort
        self._overridden = overridden(node, self.resolved, "subscription")
        self._offered: tuple[bool, bool] | None = None
        self._handover_ends = 0.0
        self._has_caught_up = False  # the newest subscription delivered the last message
        self._last_sent_ns = 0
        self._clock = ArrivalClock()
        self._last_number: int | None = None
        self.match()

    def match(self) -> None:
        """Ask for as much as every publisher offers. Best effort matches any yet to come."""
        before = [publisher.endpoint_gid for publisher in self.publishers]
        self.publishers = self._node.get_publishers_info_by_topic(self.topic)
        if before != [publisher.endpoint_gid for publisher in self.publishers]:
            self._last_number = None
        # A busy computer or a slow link can take any time to find the new subscription.
        may_end = len(self.subscriptions) > 1 and (self._has_caught_up or not self.publishers)
        if may_end and wall_clock.monotonic() > self._handover_ends:
            self._node.destroy_subscription(self.subscriptions.pop(0))

        offers = [publisher.qos_profile for publisher in self.publishers]
        reliable = {offer.reliability for offer in offers} == {ReliabilityPolicy.RELIABLE}
        durable = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
        if self._latched == "always":
            reliable = durable = True
        offered = (
            reliable and not self._best_effort and "reliability" not in self._overridden,
            durable and bool(self._latched) and "durability" not in self._overridden,
        )
        if offered != self._offered:
            self._offered = offered
            self._subscribe(*offered)

    def retype(self, kind: type, *, raw: bool) -> None:
        """Subscribe to another type, unless another node in this process pins the old one."""
        for choice in (kind, raw), (self.kind, self._raw):
            self.close()
            (self.kind, self._raw), self._offered = choice, None
            with suppress(RuntimeError):
                self.match()
                return

    def close(self) -> None:
        while self.subscriptions:
            self._node.destroy_subscription(self.subscriptions.pop())

    @property
    def depth(self) -> int:
        """How many messages the queue holds before it pushes the oldest out."""
        return self.subscriptions[-1].qos_profile.depth or self._depth

    def take(self) -> list[Arrival]:
        """What has come since the last call, oldest first."""
        began_ns = wall_clock.now_ns()
        is_handover = len(self.subscriptions) > 1
        taken = self._drain_both() if is_handover else self._drain(self.subscriptions[0])
        arrivals = self._clock.arrivals([info for _, info in taken], began_ns)
        if taken:
            self.received += len(taken)
            self.last_heard = wall_clock.monotonic()
        return [
            Arrival(arrival_ns, message, self._skipped(info))
            for arrival_ns, (message, info) in zip(arrivals, taken, strict=True)
        ]

    def _subscribe(self, reliable: bool, durable: bool) -> None:
        qos = QoSProfile(
            depth=self._depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if durable else DurabilityPolicy.VOLATILE,
        )
        with overriding(self.resolved, self._overridden) as options:
            subscription = self._node.create_subscription(
                self.kind,
                self.topic,
                lambda _: None,
                qos,
                callback_group=_NeverExecuted(),
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                qos_overriding_options=options,
                raw=self._raw or self.kind is Image,
            )
        if len(self.subscriptions) > 1:
            self._node.destroy_subscription(self.subscriptions.pop(0))
        self.subscriptions.append(subscription)
        self._handover_ends, self._has_caught_up = wall_clock.monotonic() + HANDOVER, False
        self._last_sent_ns = 0  # a new publisher's clock may be behind the old one's

    def _drain(self, subscription: Subscription) -> list[Taken]:
        most = max(self._depth, self.depth)  # a flood must not hold the node here
        taken = take_messages(subscription, most)
        if self.kind is Image and not self._raw:  # rclpy would copy the pixels once more
            return [(read_image_message(data), info) for data, info in taken]
        return taken

    def _drain_both(self) -> list[Taken]:
        """The old subscription and the new one both deliver, so keep one copy of each message."""
        old, new = (
            {info["source_timestamp"]: (message, info) for message, info in self._drain(each)}
            for each in self.subscriptions
        )
        both, delivered_ns = old | new, self._last_sent_ns
        if both:
            self._has_caught_up = max(both) in new
            self._last_sent_ns = max(delivered_ns, *both)
        return [both[sent] for sent in sorted(both) if sent > delivered_ns]

    def _skipped(self, info: dict[str, Any]) -> int | None:
        last, self._last_number = self._last_number, info.get("publication_sequence_number")
        if last and self._last_number and len(self.publishers) == 1:
            return max(self._last_number - last - 1, 0)
        return None
