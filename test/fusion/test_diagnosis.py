"""A gyro that is set aside is blamed for what is wrong with it, and for nothing else."""

from dataclasses import replace

import numpy as np
import pytest
from walks import between, frames_of, recording, run, walker

UPSIDE_DOWN = (0, 1, 0, 0, 0, 1, 1, 0, 0)
CURES = ("mount", "time_offset", "gyro_scale", "gimbal", "alive")


def cures_named(walk, seconds=3.9):
    (message,) = walk.problems_at(seconds).values()
    return {cure for cure in CURES if cure in message.partition(";")[2]}


@pytest.mark.parametrize(
    ("options", "cures"),
    [
        ({"camera_from_imu": UPSIDE_DOWN}, {"mount"}),
        ({"time_offset": 0.1}, {"time_offset"}),
        ({"gyro_scale": np.pi / 180}, {"gyro_scale"}),
        ({"camera_from_imu": UPSIDE_DOWN, "time_offset": -0.1}, {"mount", "time_offset"}),
    ],
    ids=str,
)
def test_a_wrong_value_that_is_pinned_is_named_alone(options, cures):
    assert cures_named(run(walker(**options), auto_calibrate=False)) == cures


def test_a_gyro_that_reads_nothing_is_not_blamed_on_its_mount():
    robot, dead = walker(), between(0, 9, lambda sample: replace(sample, rate=np.zeros(3)))
    assert cures_named(run(robot, recording(robot, imu=dead), auto_calibrate=False)) == {"alive"}


def test_a_steadied_camera_is_named_once_calibration_has_had_its_time():
    robot = walker(duration=6, width=160, height=120)
    calm = frames_of(replace(robot, gait_strength=0, turns=0))
    walk = run(robot, recording(robot, lambda t, frame: calm[round(30 * t)]))
    assert walk.problems_at(4) == {}
    assert cures_named(walk, 5.9) == {"gimbal"}


def test_a_gyro_in_degrees_is_named_where_there_is_no_image_to_calibrate_by():
    walk = run(walker(gyro_scale=np.pi / 180), estimator="none")
    assert cures_named(walk) == {"gyro_scale"}


@pytest.mark.parametrize(("imu_rate", "warnings"), [(12, {"imu_slow"}), (50, set())])
def test_an_imu_is_named_as_slow_only_if_it_is_too_slow(imu_rate, warnings):
    walk = run(walker(imu_rate=imu_rate))
    assert walk.problems == warnings
    assert walk.shake() < 1 / 3
