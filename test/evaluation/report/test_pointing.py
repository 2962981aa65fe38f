import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros.evaluation.report.pointing import angles, without_levelling
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL

T = np.arange(600) / 30


def camera(yaw, pitch, roll):
    bodies = Rotation.from_euler("ZYX", np.c_[yaw, pitch, roll])
    return bodies * Rotation.from_matrix(BODY_FROM_OPTICAL)


def rates(poses):
    return np.r_[np.full((1, 3), np.nan), (poses[:-1].inv() * poses[1:]).as_rotvec() * 30]


def test_a_camera_that_sways_in_yaw_and_roll_does_not_drift_in_pitch():
    poses = camera(0.2 * np.sin(6 * T), 0 * T, 0.06 * np.cos(6 * T))
    assert abs(np.nansum(rates(poses)[:, 0]) / 30) > 0.5
    found = angles(without_levelling(poses, rates(poses), T), poses[0])
    assert np.abs(found[:, 0]).max() < 0.02


@pytest.mark.parametrize(("pitch", "axis"), [(0, 1), (0.4, 1), (np.pi / 2, 2)])
def test_full_turns_show_on_one_axis_however_the_camera_is_tilted(pitch, axis):
    poses = camera(T, 0 * T + pitch, 0 * T)
    assert angles(poses, poses[0]) == pytest.approx(np.outer(-T, np.eye(3)[axis]), abs=1e-6)


def test_the_worlds_being_levelled_is_no_motion():
    true = camera(0.3 * T, 0.05 * np.sin(9 * T), 0 * T)
    askew = Rotation.from_rotvec(np.outer(np.clip(1 - T, 0, 1), (0.5, 0.2, 0)))
    found = without_levelling(askew * true, rates(true), T)
    assert (found.inv() * true).magnitude().max() < 1e-6
