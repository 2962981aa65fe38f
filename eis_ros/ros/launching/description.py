"""A launch description in which every parameter is an argument."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import evaluate_condition_expression
from launch.logging import get_logger, launch_config
from launch.substitutions import TextSubstitution
from launch.utilities import perform_substitutions
from launch_ros.parameter_descriptions import ParameterValue

from eis_ros.config import PARAMETERS
from eis_ros.ros.launching.arguments import (
    describe_parameter,
    existing_path,
    parameter_values,
    unknown_arguments,
    write_overrides,
)
from eis_ros.ros.launching.scope import PrivateArgument, passed_names
from launch import Action, LaunchContext, LaunchDescription

MANAGED = "Wait for `ros2 lifecycle` or a lifecycle manager to configure and activate the node."
ROBOT_WIDE = "use_sim_time"  # a robot has one clock, so this is inherited in any case


@dataclass(frozen=True)
class LaunchArguments:
    """The text of each argument, and the names of those that were given to this file."""

    context: LaunchContext
    texts: Mapping[str, str]
    given: set[str]

    def __getitem__(self, name: str) -> str:
        return self.texts[name]

    def is_true(self, name: str) -> bool:
        return bool(
            evaluate_condition_expression(self.context, [TextSubstitution(text=self[name])])
        )

    @property
    def executable(self) -> str:
        return "managed_" * self.is_true("managed") + "stabilizer_node"

    @property
    def plugin(self) -> str:
        return f"eis_ros::{'Managed' * self.is_true('managed')}StabilizerNode"

    def for_process(self, **more: Any) -> list[str]:
        """The `parameters` of a `Node`: the user's file, and over it the arguments and `more`."""
        values = parameter_values(self.texts) | more
        return self._file() + ([write_overrides(values, launch_config.log_dir)] if values else [])

    def for_component(self, **more: Any) -> list[Any]:
        """The same for a `ComposableNode`, whose files launch_ros reads by itself, in order."""
        values = {
            name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for name, value in parameter_values(self.texts).items()
        }
        return [*self._file(), values | more]

    def _file(self) -> list[str]:
        return [existing_path("params_file", self["params_file"])] if self["params_file"] else []


def describe_launch(
    arguments: Sequence[DeclareLaunchArgument],
    actions: Callable[[LaunchArguments], Sequence[Action]],
) -> LaunchDescription:
    """A `PrivateArgument`, as each parameter is, counts only if it is passed to this file.

    Any other is as usual in ROS: this file has it in common with the one that includes it.
    """
    parameters = [
        PrivateArgument(name, default_value="", description=describe_parameter(parameter))
        for name, parameter in PARAMETERS.items()
    ]
    managed = PrivateArgument("managed", default_value="false", description=MANAGED)
    declarations = [*arguments, managed, *parameters]
    description = LaunchDescription(declarations)
    description.add_action(
        OpaqueFunction(function=lambda context: actions(_read(context, description, declarations)))
    )
    return description


def _read(
    context: LaunchContext,
    description: LaunchDescription,
    declarations: Sequence[DeclareLaunchArgument],
) -> LaunchArguments:
    log, visible = get_logger("eis_ros"), context.launch_configurations
    texts = {each.name: perform_substitutions(context, each.default_value) for each in declarations}
    includes = passed_names(context, description)
    for warning in unknown_arguments(sorted(includes[0] if includes else ()), texts):
        log.warning(warning)

    passed = set().union(*includes) if includes else set(visible)
    changed = {name for name, default in texts.items() if visible.get(name, default) != default}
    private = {each.name for each in declarations if isinstance(each, PrivateArgument)}
    given = (passed & texts.keys() & visible.keys()) | (changed - (private - {ROBOT_WIDE}))
    if others := sorted(changed - given):
        log.info(
            f"Not taking {', '.join(others)} from another launch file. To set one for the "
            "stabilizer, pass it in the arguments of the include."
        )
    return LaunchArguments(context, texts | {name: visible[name] for name in given}, given)
