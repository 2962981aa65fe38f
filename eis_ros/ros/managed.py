"""The node with ROS 2's life cycle. rclpy's would leave its subscriptions and timers running."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from eis_ros.errors import InputError
from eis_ros.ros.node import IdleNode
from eis_ros.ros.pipeline import Pipeline
from eis_ros.ros.process import run
from eis_ros.ros.stream import Stream

HEARTBEAT = 0.1  # s, as in Nav2's own servers


class ManagedStabilizerNode(LifecycleNodeMixin, IdleNode):
    """Configured, it has publishers and keeps its calibration. Active, it takes frames."""

    def __init__(self, node_name: str = "stabilizer", **options: Any) -> None:
        self._bond: Any = None
        self._of_configure, self._of_activate = set[Any](), set[Any]()  # the endpoints they made
        IdleNode.__init__(self, node_name, **options)
        LifecycleNodeMixin.__init__(self)
        (service,) = (each for each in self.services if each.srv_name.endswith("/change_state"))
        service.callback = partial(self._change_state, service.callback)

    def on_configure(self, state: Any) -> Any:
        return self._tried(self._configure, self._of_configure, undo=self._clean_up)

    def on_activate(self, state: Any) -> Any:
        return self._tried(self._activate, self._of_activate, undo=self._deactivate)

    def on_deactivate(self, state: Any) -> Any:
        return self._tried(self._deactivate)

    def on_cleanup(self, state: Any) -> Any:
        return self._tried(self._clean_up)

    on_shutdown = on_error = on_cleanup

    def destroy_node(self) -> None:
        self._break_bond()
        super().destroy_node()

    def _configure(self) -> None:
        self._pipeline = Pipeline(self, self._declared)

    def _activate(self) -> None:
        assert self._pipeline
        self._stream = Stream(self, self._pipeline)
        try:
            from bondpy.bondpy import Bond
        except ImportError:
            self.get_logger().info("bondpy is not installed, so Nav2 needs bond_timeout 0.0.")
            return

        self._bond = Bond(self, "bond", self.get_name())
        self._bond.heartbeat_period = HEARTBEAT
        self._bond.start()

    def _deactivate(self) -> None:
        self._break_bond()
        stream, self._stream = self._stream, None
        if stream:
            stream.close()
        self._destroy(self._of_activate)  # a bond leaves its own, where `spin` would raise

    def _clean_up(self) -> None:
        self._deactivate()
        pipeline, self._pipeline = self._pipeline, None
        if pipeline:
            pipeline.end()
        self._destroy(self._of_configure)

    def _break_bond(self) -> None:
        bond, self._bond = self._bond, None
        if bond:
            bond.shutdown()

    def _endpoints(self) -> set[Any]:
        return {*self.subscriptions, *self.publishers, *self.services}

    def _destroy(self, endpoints: set[Any]) -> None:
        while endpoints:
            self.destroy_subscription(endpoint := endpoints.pop())
            self.destroy_publisher(endpoint)
            self.destroy_service(endpoint)

    def _tried(
        self,
        step: Callable[[], None],
        made: set[Any] | None = None,
        undo: Callable[[], None] = lambda: None,
    ) -> Any:
        """rclpy would swallow the cause of a failure."""
        before, outcome = self._endpoints(), TransitionCallbackReturn.SUCCESS
        try:
            step()
        except Exception as error:
            self.get_logger().error(str(error) if isinstance(error, InputError) else repr(error))
            outcome = TransitionCallbackReturn.FAILURE
        if made is not None:
            made |= self._endpoints() - before
        if outcome == TransitionCallbackReturn.FAILURE:
            undo()
        return outcome

    def _change_state(self, serve: Callable[..., Any], request: Any, response: Any) -> Any:
        """On Jazzy, a transition that the state does not have would raise out of `spin`."""
        try:
            return serve(request, response)
        except RuntimeError:
            self.get_logger().warning(f"This state has no transition {request.transition.id}.")
            response.success = False
            return response


def main(args: Sequence[str] | None = None) -> int:
    return run(ManagedStabilizerNode, args, stabilizes=True)


if __name__ == "__main__":
    sys.exit(main())
