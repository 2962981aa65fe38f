"""The node's ROS parameters, which all come from `config.py`."""

import difflib
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node

from eis_ros.config import PARAMETERS, Config, Parameter
from eis_ros.errors import InputError
from eis_ros.settings.loading import load_settings

MISSPELT = 0.7  # similarity to one of our names; "corp" has 0.75 with "crop"
STANDARD_NAMES = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class Parameters:
    """Declares them, and keeps `settings` equal to them. An `InputError` refuses a bad start."""

    def __init__(self, node: Node, overrides: Mapping[str, Any]) -> None:
        self._image_topic = node.resolve_topic_name("image")
        given = {name: value for name, value in overrides.items() if _is_meant_for_us(name)}
        self._config = Config().updated(given)
        self.settings = load_settings(self._config, self._image_topic)

        # A file's `/**` section and a launch file's global parameters reach every node.
        foreign = [n for n in overrides if n not in given and not n.startswith(STANDARD_NAMES)]
        if foreign:
            node.get_logger().warning(
                f"Ignoring {', '.join(foreign)}: our parameters are {', '.join(PARAMETERS)}."
            )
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


def _is_meant_for_us(name: str) -> bool:
    return bool(difflib.get_close_matches(name, PARAMETERS, cutoff=MISSPELT))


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
