"""The rate that comes with a frame is that of its stamp, and as uncertain as it says."""

import numpy as np
import pytest
from walks import rms, run, walker


@pytest.mark.parametrize("use_imu", [False, True])
@pytest.mark.parametrize("options", [{}, {"frame_rate": 15}, {"repeats": 1}], ids=str)
def test_the_stated_deviation_of_the_rate_is_honest(options, use_imu):
    robot = walker(**options)
    results = run(robot, use_imu=use_imu).results
    true = robot.gait.rate([robot.seconds(result.frame.stamp_ns) for result in results])
    sigmas = np.sqrt([result.rate_covariance.diagonal() for result in results])
    errors = ([result.rate for result in results] - true) / sigmas
    assert 0.4 < rms(errors.ravel()) < 1.5


def test_with_no_gyro_the_rate_is_nearer_the_stamps_than_the_last_intervals_mean_is():
    robot = walker()
    results = run(robot, use_imu=False).results[2:]
    seconds = np.array([result.frame.tag for result in results])
    true, mean = robot.gait.rate(seconds), np.array([r.trace.vision_rate for r in results])
    told = np.array([result.rate for result in results])
    assert rms((told - true).ravel()) < 0.8 * rms((mean - true).ravel())
