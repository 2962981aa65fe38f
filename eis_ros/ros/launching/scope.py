"""Which launch arguments are meant for an included file.

Launch keeps the arguments of all files in one table, where a robot's own `seed` or `calibration`
looks just like ours. Only the actions that led to our file tell them apart, and launch records
those nowhere but on its call stack.
"""

import inspect
from collections.abc import Iterator
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from launch import LaunchContext, LaunchDescription


class PrivateArgument(DeclareLaunchArgument):
    """It shows in `--show-args`, but its default never enters the table."""

    def execute(self, context: LaunchContext) -> None:
        pass


def passed_names(context: LaunchContext, ours: LaunchDescription) -> list[set[str]]:
    """What each include passes down to us, from the nearest out to the command line.

    A name that another file declares is that file's own, unless the nearest include passes it.
    """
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


def _enclosing_entities() -> Iterator[Any]:
    """Launch visits its tree by recursion, each step with an argument called `entity`."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__", "").startswith("launch."):
            yield frame.f_locals.get("entity")
