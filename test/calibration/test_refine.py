"""The joint fit, on motion that is written down and not tracked."""

import numpy as np
import pytest
from walks import degrees_between

from eis_ros import Config, ImuSample
from eis_ros.calibration.history import MotionWindow
from eis_ros.calibration.refine import refine
from eis_ros.calibration.values import Calibration
from eis_ros.geometry.motion_models import LEVER
from eis_ros.timing.imu_timeline import ImuTimeline

FOCAL, PERIOD = 500.0, 1 / 30
SWINGS, PACES = np.array([0.02, 0.01, 0.04]), np.array([15.0, 11.0, 7.0])  # rad, and rad/s


def mount_error(picture_noise, turn_noise, sway):
    """The sway moves the picture sideways by that share of its roll."""
    timeline, times = ImuTimeline(), np.arange(15, 195) * PERIOD
    for time in np.arange(0, 7, 0.005):
        timeline.add(time, ImuSample(0, SWINGS * PACES * np.cos(PACES * time)))
    turns = np.diff(SWINGS * np.sin(PACES * times[:, None]), axis=0, prepend=0)
    noise = np.random.default_rng(0).normal(size=(2, len(times), 3))
    picture = (turns + sway * turns[:, 2:] * (0, 1, 0)) * (FOCAL, FOCAL, LEVER)
    true = turns * (FOCAL, FOCAL, LEVER) + turn_noise * noise[1]
    terms = np.c_[picture + picture_noise * noise[0], 0 * times, 0 * times, true, 0 * times]
    found = Calibration.given(Config(), np.eye(3))
    for _ in range(4):
        work = refine(MotionWindow(times, terms, PERIOD), timeline, found, FOCAL)
        with pytest.raises(StopIteration) as end:
            [next(work) for _ in range(9)]
        found = end.value.value.calibration
    return degrees_between(found.camera_from_imu, np.eye(3))


def test_a_sway_in_step_with_the_roll_does_not_tilt_the_mount():
    assert mount_error(picture_noise=0.2, turn_noise=0.3, sway=0.08) < 2


def test_the_picture_serves_where_the_true_turn_is_poorly_seen():
    assert mount_error(picture_noise=0.1, turn_noise=5.0, sway=0.0) < 2
