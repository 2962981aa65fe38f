"""The real launch system, as it is and with a visitor that keeps no includes on its stack."""

from importlib.metadata import version

import pytest

pytest.importorskip("launch.actions")

from launch.actions import IncludeLaunchDescription, OpaqueFunction

from eis_ros.errors import LibraryError
from eis_ros.ros.launching.scope import passed_names
from launch import LaunchContext, LaunchDescription, LaunchDescriptionSource, utilities


def names_passed_by_an_include():
    found, ours = [], LaunchDescription()
    ours.add_action(OpaqueFunction(function=lambda now: found.extend(passed_names(now, ours))))
    include = IncludeLaunchDescription(LaunchDescriptionSource(ours), launch_arguments=[("a", "1")])
    utilities.visit_all_entities_and_collect_futures(include, LaunchContext())
    return found


def test_the_call_stack_shows_what_an_include_passes():
    assert names_passed_by_an_include() == [{"a"}]


def test_a_launch_that_visits_with_no_recursion_is_refused(monkeypatch):
    def visit_in_a_loop(root, context):
        pending = [root]
        while pending:
            entity = pending.pop()
            pending += reversed(entity.visit(context) or [])

    monkeypatch.setattr(utilities, "visit_all_entities_and_collect_futures", visit_in_a_loop)
    with pytest.raises(LibraryError, match=f"launch {version('launch')}: its call stack"):
        names_passed_by_an_include()
