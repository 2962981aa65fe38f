"""An overloaded computer tracks less, but only while the gyro can steady the view alone."""

from dataclasses import replace

import numpy as np
import pytest
from walks import between, recording, run, walker

OVERLOAD = {
    30: lambda each: each.set_overloaded(True),
    130: lambda each: each.set_overloaded(False),
}


def tracked(walk, start, end):
    return np.mean([result.trace.features > 0 for result in walk.results[start:end]])


def test_most_frames_go_untracked_and_the_view_and_the_poses_stay_good():
    walk = run(walker(duration=6), actions=OVERLOAD)
    assert 0.15 < tracked(walk, 32, 128) < 0.25
    assert tracked(walk, 133, None) == 1
    assert walk.shake(0.8) < 1 / 3
    assert walk.rotation_error() < 0.3
    assert walk.gyro_states(1) == {"in use"}
    assert walk.problems == set(walk.problems_at(3)) == {"shedding"}
    assert not walk.problems_at(5.8)


@pytest.mark.parametrize("parameters", [{"use_imu": False}, {"motion_model": "rigid"}], ids=str)
def test_nothing_is_shed_where_the_tracks_are_needed(parameters):
    walk = run(walker(duration=2.5), actions=OVERLOAD, **parameters)
    assert tracked(walk, 1, None) == 1
    assert "shedding" not in walk.problems


def test_no_frame_is_deblurred_while_the_caller_is_behind():
    robot = walker(width=320, height=240, duration=3, exposure_time=0.03, body="humanoid")
    behind = {
        45: lambda each: each.set_overloaded(False, is_behind=True),
        55: lambda each: each.set_overloaded(False),
    }
    walk = run(robot, actions=behind, deblur=True)
    is_changed = [result.source is not result.frame.image for result in walk.results]
    assert (any(is_changed[35:45]), any(is_changed[45:55]), any(is_changed[55:])) == (1, 0, 1)
    assert "deblur_skipped" in walk.problems_at(1.7)
    assert "deblur_skipped" not in walk.problems_at(2.95)


def test_a_gyro_that_fails_meanwhile_is_found_out_and_tracking_returns():
    robot = walker(duration=6)
    reversed_later = between(2, 9, lambda sample: replace(sample, rate=-sample.rate))
    walk = run(
        robot, recording(robot, imu=reversed_later), {30: OVERLOAD[30]}, auto_calibrate=False
    )
    assert walk.gyro_states(4.5) == {"distrusted"}
    assert tracked(walk, 140, None) == 1
    assert walk.shake(5) < 1 / 3
