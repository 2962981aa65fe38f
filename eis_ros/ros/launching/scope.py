"""Which launch arguments are meant for an included file.

Launch keeps the arguments of all files in one table, where a robot's own `seed` or `calibration`
looks just like ours. Only the actions that led to our file tell them apart, and launch records
those nowhere but on its call stack. This is the only file that relies on such internals of launch.
"""

import inspect
from collections.abc import Iterator
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from eis_ros.errors import relying_on
from launch import LaunchContext, LaunchDescription, utilities


class PrivateArgument(DeclareLaunchArgument):
    """It shows in `--show-args`, but its default never enters the table."""

    def execute(self, context: LaunchContext) -> None:
        pass


def passed_names(context: LaunchContext, ours: LaunchDescription) -> list[set[str]]:
    """What each include passes down to us, from the nearest out to the command line.

    A name that another file declares is that file's own, unless the nearest include passes it.
    """
    _check_call_stack()
    passed, file = [], ours
    for entity in _enclosing_entities():
        if isinstance(entity, LaunchDescription):
            file = entity
        elif isinstance(entity, IncludeLaunchDescription):
            spelt = (normalize_to_list_of_substitutions(n) for n, _ in entity.launch_arguments)
            names = {perform_substitutions(context, name) for name in spelt}
            passed.append(names if file is ours else names.difference(_shared_names(file)))
    return passed


def _shared_names(entity: Any) -> Iterator[str]:
    if isinstance(entity, DeclareLaunchArgument) and not isinstance(entity, PrivateArgument):
        yield entity.name
    for part in entity.describe_sub_entities():
        yield from _shared_names(part)


def _check_call_stack() -> None:
    """Visit a known tree. If its stack hid the includes, we would take other files' arguments."""
    seen: list[Any] = []
    inner = LaunchDescription(
        [OpaqueFunction(function=lambda _: seen.extend(_enclosing_entities()))]
    )
    outer = LaunchDescription([inner])
    cure = "start stabilizer_node with a Node action of your own, or use a newer eis_ros"
    with relying_on("launch", "call stack", cure):
        utilities.visit_all_entities_and_collect_futures(outer, LaunchContext())
        if [entity for entity in seen if entity in (inner, outer)] != [inner, outer]:
            raise TypeError("it does not show which file includes which")


def _enclosing_entities() -> Iterator[Any]:
    """Launch visits its tree by recursion, each step with an argument called `entity`."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__", "").startswith("launch."):
            yield frame.f_locals.get("entity")
