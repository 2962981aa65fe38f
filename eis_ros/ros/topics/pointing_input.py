"""`look_at`, and `look_at_pixel` in whichever of its two types a viewer publishes it."""

from rclpy.node import Node

from eis_ros.messages.feeder import MessageFeeder
from eis_ros.messages.motion.pointing import POINT, POINT_STAMPED
from eis_ros.ros.topics.typed_input import TypedInput

QUEUE = 10


class PointingInput:
    def __init__(self, node: Node, feeder: MessageFeeder) -> None:
        self._feeder = feeder
        self._points = TypedInput(node, "look_at", [POINT_STAMPED], POINT_STAMPED, depth=QUEUE)
        self._pixels = TypedInput(node, "look_at_pixel", [POINT_STAMPED, POINT], depth=QUEUE)
        self.match()

    def match(self) -> None:
        self._points.match()
        self._pixels.match()

    def pass_on(self) -> None:
        for arrival in self._points.take():
            self._feeder.look_at(arrival.message)
        for arrival in self._pixels.take():
            self._feeder.look_at_pixel(arrival.message)
