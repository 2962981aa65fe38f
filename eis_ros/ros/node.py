"""The ROS 2 node. It has three lives, which a managed node goes through one at a time.

Its parameters last as long as the node. A `Pipeline` holds the publishers and the calibration, and
a `Stream` the subscriptions and the timers.
"""

import sys
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node

from eis_ros.ros import start_up
from eis_ros.ros.parameters import Parameters, in_own_types
from eis_ros.ros.pipeline import Pipeline
from eis_ros.ros.process import run
from eis_ros.ros.stream import Stream


class IdleNode(Node):
    """All its callbacks are in its default group, so any executor runs them one at a time."""

    def __init__(self, node_name: str = "stabilizer", **options: Any) -> None:
        super().__init__(node_name, **options)
        self._pipeline: Pipeline | None = None
        self._stream: Stream | None = None
        try:
            start_up.check_parameter_files(self, options)
            self._declared = Parameters(self)
            self._begin()
        except BaseException:
            self.destroy_node()  # a container lives on, and must not keep half a node
            raise

    def destroy_node(self) -> None:
        if self._pipeline:
            self._pipeline.end()
        super().destroy_node()

    def set_parameters(self, parameter_list: list[Any]) -> Any:
        return super().set_parameters(list(in_own_types(parameter_list)))

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        return super().set_parameters_atomically(list(in_own_types(parameter_list)))

    def _begin(self) -> None:
        """What a subclass does by itself, once it has its parameters."""


class StabilizerNode(IdleNode):
    """Takes `Node`'s keyword arguments. A bad parameter raises an `InputError`."""

    def _begin(self) -> None:
        self._pipeline = Pipeline(self, self._declared)
        self._stream = Stream(self, self._pipeline)


def main(args: Sequence[str] | None = None) -> int:
    return run(StabilizerNode, args, stabilizes=True)


if __name__ == "__main__":
    sys.exit(main())
