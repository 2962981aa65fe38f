"""All that the node uses of rclpy beyond its documented interface.

Each use saves a copy or a wake-up, or has no public counterpart. If another rclpy differs, the
result is a `LibraryError` that names the part.
"""

import importlib
from array import array
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import lru_cache
from typing import Any, TypeAlias

from rclpy.callback_groups import CallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.subscription import Subscription
from rclpy.waitable import NumberOfEntities, Waitable

from eis_ros.arrays import Vector
from eis_ros.errors import relying_on
from eis_ros.messages.builder import Builder

PACKAGES = ["builtin_interfaces", "std_msgs", "geometry_msgs", "sensor_msgs"]
PACKAGES += ["tf2_msgs", "foxglove_msgs", "ffmpeg_image_transport_msgs"]
MOST_BUFFERS = 8  # more than there are image topics
MOST_WATCHED = 6  # the image, the depth and the IMU, each in the middle of a handover

Taken: TypeAlias = tuple[Any, dict[str, Any]]  # a message, and the middleware's info on it


def _internal(part: str) -> AbstractContextManager[None]:
    return relying_on("rclpy", part, "use ROS 2 Humble, Jazzy or Kilted, or a newer eis_ros")


def parameter_overrides(node: Node) -> dict[str, Parameter]:
    """All that the user gave, declared or not. What is added here counts as given too."""
    with _internal("Node._parameter_overrides"):
        if not isinstance(overrides := node._parameter_overrides, dict):
            raise TypeError("it is no dict")
        return overrides


def take_messages(subscription: Subscription, most: int) -> list[Taken]:
    """What waits in the middleware, taken without the executor."""
    taken: list[Taken] = []
    with _internal("Subscription.handle.take_message"), subscription.handle:
        take, kind = subscription.handle.take_message, subscription.msg_type
        while len(taken) < most and (item := take(kind, subscription.raw)) is not None:
            match item:
                case (_, {"source_timestamp": _, "received_timestamp": _}):
                    taken.append(item)
                case _:
                    raise TypeError("it does not give a message with its two timestamps")
    return taken


class MessageWaitable(Waitable):
    """Calls `callback` from the executor when a message waits on a `watched` subscription."""

    def __init__(
        self,
        group: CallbackGroup,
        watched: Callable[[], Iterable[Subscription]],
        callback: Callable[[], None],
    ) -> None:
        super().__init__(group)
        self._watched, self._callback = watched, callback
        self._held = ExitStack()
        self._handles: list[Any] = []
        self._places: list[int] = []

    def __enter__(self) -> None:
        """Keep the subscriptions alive while the executor waits on them."""
        self._handles = []
        with _internal("Subscription.handle"):
            for subscription in self._watched():
                with suppress(InvalidHandle):
                    self._held.enter_context(subscription.handle)
                    self._handles.append(subscription.handle)

    def __exit__(self, *exception: object) -> None:
        self._held.close()

    def get_num_entities(self) -> NumberOfEntities:
        return NumberOfEntities(num_subs=MOST_WATCHED)

    def add_to_wait_set(self, wait_set: Any) -> None:
        with _internal("WaitSet.add_subscription"):
            self._places = [wait_set.add_subscription(handle) for handle in self._handles]

    def is_ready(self, wait_set: Any) -> bool:
        with _internal("WaitSet.is_ready"):
            return any(wait_set.is_ready("subscription", place) for place in self._places)

    def take_data(self) -> None:
        return None

    async def execute(self, taken_data: None) -> None:
        self._callback()


class RclpyBuilder(Builder):
    """Each topic has an image buffer of its own, which the next image on that topic overwrites."""

    def __init__(self) -> None:
        types: dict[str, Any] = {}
        for package in PACKAGES:
            with suppress(ImportError):  # the last three may be missing
                classes = vars(importlib.import_module(f"{package}.msg"))
                types.update({f"{package}/msg/{name}": kind for name, kind in classes.items()})
        super().__init__(types)
        self._buffer = lru_cache(MOST_BUFFERS)(lambda topic, size: array("B", [0]) * size)
        self._attach_buffer(types["sensor_msgs/msg/Image"](), "", 1)  # so as to fail at the start

    def sequence(self, values: Vector) -> Any:
        return array(values.dtype.char, values.tobytes())

    def _attach_buffer(self, image: Any, topic: str, size: int) -> None:
        with _internal("Image._data"):
            image._data = self._buffer(topic, size)  # Jazzy's setter would copy the whole picture
            if image.data is not image._data:
                raise AttributeError("the field data is no longer kept there")
