"""`responsiveness`, on a camera that sways and does as it is told."""

import numpy as np
import pytest

from bench.paths.following import Steadiness, views
from eis_ros.config import Config
from eis_ros.smoothers.smoother import Waypoint

BOX, ROOM = np.vstack([np.eye(2), -np.eye(2)]), np.full(4, 170.0)


def commands(t):
    """Turns of 1.2 s to each side in turn, with a joystick that takes 0.2 s."""
    return 0.6 * np.interp(t % 6, [1, 1.2, 2.2, 2.4, 4, 4.2, 5.2, 5.4], [0, 1, 1, 0, 0, -1, -1, 0])


def followed(gain=-460, rate=30, told=commands, **parameters):
    """The camera's path without its sway, and the view's."""
    t = np.arange(13 * rate) / rate
    heading = gain * np.cumsum(commands(t)) / rate
    path = np.column_stack([heading + 6 * np.sin(12 * t), 5 * np.sin(20 * t)])
    route = [Waypoint(1 / rate, p, BOX, ROOM, told(s), ROOM) for s, p in zip(t, path, strict=True)]
    return heading, views(route, Config(**parameters))


@pytest.mark.parametrize("options", [{}, {"gain": 460}, {"rate": 10}, {"rate": 90}])
def test_the_view_keeps_up_with_commanded_turns_and_leaves_out_the_sway(options):
    heading, plain = followed(**options)
    _, view = followed(**options, responsiveness=0.5)
    assert np.std(view[:, 0] - heading) < 0.45 * np.std(plain[:, 0] - heading)
    assert Steadiness.of(view, options.get("rate", 30)).jitter < 2  # the camera's is over 5
    assert view[:, 1] == pytest.approx(plain[:, 1], abs=0.5)


def test_more_responsiveness_is_closer_to_the_camera():
    tried = (followed(responsiveness=value) for value in (0.1, 0.3, 0.6, 1.0))
    misses = [np.std(view[:, 0] - heading) for heading, view in tried]
    assert misses == sorted(misses, reverse=True)


def test_with_lookahead_the_turn_is_on_time_too():
    heading, view = followed(responsiveness=0.5, lookahead=10)
    assert np.abs(view[:, 0] - heading).max() < 50


def test_with_no_commands_it_changes_nothing():
    plain, view = (followed(told=lambda _: None, responsiveness=value)[1] for value in (0, 1))
    assert view == pytest.approx(plain)


def test_commands_that_do_not_turn_the_camera_hardly_turn_the_view():
    assert np.abs(followed(gain=0, responsiveness=0.5)[1][:, 0]).max() < 20
