"""A component container for Python nodes, which rclpy itself lacks.

A package offers a node as an entry point in the group `rclpy_components`. Its class must pass
its keyword arguments on to `Node`.
"""

import itertools
import sys
from collections.abc import Sequence
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from eis_ros.errors import InputError
from eis_ros.ros.process import run

GROUP = "rclpy_components"
OURS = [
    EntryPoint(f"eis_ros::{name}", f"eis_ros.ros.{module}:{name}", GROUP)
    for module, name in (("node", "StabilizerNode"), ("managed", "ManagedStabilizerNode"))
]


class Container(Node):
    """Serves `composition_interfaces`, and runs what it loads on its own executor."""

    def __init__(self, node_name: str = "stabilizer_container", **options: Any) -> None:
        try:
            from composition_interfaces.srv import ListNodes, LoadNode, UnloadNode
        except ImportError:
            raise InputError(
                "the container needs composition_interfaces, which comes with ROS 2; source an "
                "installation, or add several StabilizerNode objects to one executor"
            ) from None
        super().__init__(node_name, **options)
        self._loaded: dict[int, Node] = {}
        self._ids = itertools.count(1)
        self.create_service(LoadNode, "~/_container/load_node", self._load)
        self.create_service(UnloadNode, "~/_container/unload_node", self._unload)
        self.create_service(ListNodes, "~/_container/list_nodes", self._list)

    def _load(self, request: Any, response: Any) -> Any:
        try:
            node = build_component(request, context=self.context)
        except Exception as error:  # a component's own code may raise anything
            response.error_message = f"cannot load {request.plugin_name}: {error}"
            self.get_logger().error(response.error_message)
            return response
        self.executor.add_node(node)
        response.unique_id = next(self._ids)
        response.success, response.full_node_name = True, node.get_fully_qualified_name()
        self._loaded[response.unique_id] = node
        return response

    def _unload(self, request: Any, response: Any) -> Any:
        if (node := self._loaded.pop(request.unique_id, None)) is None:
            response.error_message = (
                f"no node has the id {request.unique_id}; those loaded are {list(self._loaded)}"
            )
            return response
        self.executor.remove_node(node)
        node.destroy_node()
        response.success = True
        return response

    def _list(self, _: Any, response: Any) -> Any:
        response.unique_ids = list(self._loaded)
        response.full_node_names = [n.get_fully_qualified_name() for n in self._loaded.values()]
        return response


def find_component(package: str, plugin: str) -> type[Node]:
    """Only a registered class can be loaded, since the request comes from the network."""
    offered = {
        (point.module.partition(".")[0], point.name): point
        for point in (*entry_points(group=GROUP), *OURS)
    }
    if (package, plugin) not in offered:
        known = ", ".join(" ".join(key) for key in sorted(offered))
        raise InputError(f"package {package} has no such entry point in {GROUP}; known: {known}")
    component: type[Node] = offered[package, plugin].load()
    return component


def build_component(request: Any, **options: Any) -> Node:
    """The node that a `LoadNode` request asks for, named and remapped as rclcpp would."""
    names = {"__node": request.node_name, "__ns": request.node_namespace}
    rules = [*request.remap_rules, *(f"{key}:={name}" for key, name in names.items() if name)]
    extras = {extra.name: extra.value.bool_value for extra in request.extra_arguments}
    node = find_component(request.package_name, request.plugin_name)(
        cli_args=["--ros-args", *(word for rule in rules for word in ("-r", rule))],
        use_global_arguments=extras.get("forward_global_arguments", False),
        parameter_overrides=[Parameter.from_parameter_msg(p) for p in request.parameters],
        **options,
    )
    if request.log_level in (10, 20, 30, 40, 50):  # debug to fatal; 0 leaves it as it is
        node.get_logger().set_level(request.log_level)
    return node


def main(args: Sequence[str] | None = None) -> int:
    return run(Container, args, stabilizes=True)


if __name__ == "__main__":
    sys.exit(main())
