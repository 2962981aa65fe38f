"""The node's ROS parameters, which all come from `config.py`."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from eis_ros.config import PARAMETERS, Config, Parameter
from eis_ros.errors import InputError
from eis_ros.ros.topics.rclpy_internals import parameter_overrides
from eis_ros.settings.loading import load_settings
from eis_ros.settings.parameter_names import describe_foreign, foreign_names


class Parameters:
    """Declares them, and keeps `settings` equal to them. An `InputError` refuses a bad start."""

    def __init__(self, node: Node) -> None:
        overrides = parameter_overrides(node)
        self._image_topic = node.resolve_topic_name("image")
        given = {name: each.value for name, each in overrides.items() if name in PARAMETERS}
        self._config = Config().updated(given)
        self.settings = load_settings(self._config, self._image_topic)

        # A file's `/**` section and a launch file's global parameters reach every node.
        if foreign := foreign_names(overrides):
            node.get_logger().warning(f"Ignoring {describe_foreign(foreign)}.")
        for name, parameter in PARAMETERS.items():
            if node.has_parameter(name):  # through automatically_declare_parameters_from_overrides
                node.undeclare_parameter(name)
            value = getattr(self._config, name)
            node.declare_parameter(name, value, _describe(parameter), ignore_override=True)
        node.add_on_set_parameters_callback(self._change)

    def _change(self, parameters: list[Any]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if p.name in PARAMETERS}
        if changes:
            try:
                config = self._config.updated(changes)
                self._config, self.settings = config, load_settings(config, self._image_topic)
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def in_own_types(parameters: Iterable[RosParameter]) -> Iterator[RosParameter]:
    """So that the text 1e-4 is stored as a number. What is not valid stays, to be refused."""
    for given in parameters:
        typed = given
        if isinstance(given, RosParameter) and given.name in PARAMETERS:
            with suppress(InputError):
                typed = RosParameter(given.name, value=PARAMETERS[given.name].check(given.value))
        yield typed


def _describe(parameter: Parameter) -> ParameterDescriptor:
    unit = f" [{parameter.unit}]" if parameter.unit else ""
    descriptor = ParameterDescriptor(
        description=parameter.help + unit,
        read_only=parameter.fixed,
        dynamic_typing=isinstance(parameter.default, float | tuple),  # so that 1 may mean 1.0
    )
    if parameter.choices:
        descriptor.additional_constraints = "One of " + ", ".join(parameter.choices)
    if parameter.limits:
        low, high = parameter.limits
        if isinstance(parameter.default, tuple):
            count = len(parameter.default)
            descriptor.additional_constraints = f"{count} numbers from {low:g} to {high:g}"
        elif isinstance(parameter.default, int):
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
        else:
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    return descriptor
