"""The poses are level by what truly is gravity, whatever the IMU's conventions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from walks import recording, run, walker

ROBOT = walker(width=160, height=120, duration=5)
MOUNT = np.reshape(ROBOT.camera_from_imu, (3, 3))
# The IMU's world from ours. A tilt of our own makes sure that an unlevelled pose cannot pass.
ENU, NED = Rotation.identity(), Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
Y_UP = Rotation.from_euler("x", -90, degrees=True)
ASKEW = Rotation.from_euler("x", 15, degrees=True)


def walk(world=None, force=lambda t, force, gravity: force, truth=ASKEW):
    """`truth` tilts gravity. Gives the run, and its largest error of tilt in the last second."""

    def imu(t, sample):
        from_imu = truth * Rotation.from_matrix(ROBOT.gait.orientation(t) @ MOUNT)
        gravity = from_imu.inv().apply((0, 0, 9.81))
        own = sample.acceleration - (truth.inv() * from_imu).inv().apply((0, 0, 9.81))
        orientation = None if world is None else (world * from_imu).as_quat()
        told = force(t, own + gravity, gravity)
        return replace(sample, acceleration=told, orientation_xyzw=orientation)

    done = run(ROBOT, recording(ROBOT, imu=imu), estimator="none")
    ups = (truth.as_matrix() @ ROBOT.gait.orientation([r.frame.tag for r in done.results]))[:, 2]
    told = np.array([result.raw_orientation[2] for result in done.results])
    return done, np.degrees(np.arccos((ups * told).sum(axis=1).clip(-1, 1)))[-30:].max()


def without_gravity(t, force, gravity):
    return force - gravity


@pytest.mark.parametrize("world", [None, ENU, NED], ids=["no orientation", "z up", "z down"])
def test_the_tilt_is_true_in_either_world_that_rep_145_allows(world):
    done, error = walk(world)
    assert (error < 2, done.problems) == (True, set())


def test_an_accelerometer_without_gravity_is_set_aside_and_never_tilts_the_pose():
    done, error = walk(force=without_gravity, truth=ENU)
    unlevelled, _ = walk(force=lambda *_: None, truth=ENU)
    assert "leave gravity in it" in done.problems_at(4)["accelerometer"]
    for ours, theirs in zip(done.results, unlevelled.results, strict=True):
        assert np.array_equal(ours.raw_orientation, theirs.raw_orientation)
    assert error < 10


@pytest.mark.parametrize("force", [without_gravity, lambda *_: None], ids=["linear", "absent"])
def test_an_orientation_needs_no_accelerometer(force):
    done, error = walk(ENU, force)
    assert (error < 2, done.problems) == (True, set())


def test_a_world_that_may_be_z_down_is_named_where_nothing_can_check_it():
    assert walk(NED, without_gravity)[0].problems == {"upside_down"}


def test_a_camera_that_truly_hangs_upside_down_gets_no_warning():
    done, error = walk(ENU, truth=Rotation.from_euler("x", 170, degrees=True))
    assert (error < 2, done.problems) == (True, set())


def test_an_orientation_that_gravity_contradicts_is_set_aside():
    done, error = walk(Y_UP)
    assert (error < 2, done.problems) == (True, {"imu_orientation"})


def test_an_accelerometer_in_units_of_g_is_used_and_named():
    done, error = walk(force=lambda t, force, gravity: force / 9.81)
    assert (error < 2, done.problems) == (True, {"accelerometer_unit"})


def test_an_accelerometer_in_raw_counts_is_named_by_its_unit():
    done, _ = walk(force=lambda t, force, gravity: force * 1670)
    assert "its unit" in done.problems_at(4)["accelerometer"]


@pytest.mark.parametrize("world", [ENU, NED], ids=["z up", "z down"])
def test_a_jump_and_a_quick_start_do_not_shake_the_verdict(world):
    def force(t, force, gravity):
        return 0.01 * force if 3 < t < 3.8 else force + np.array([3.0, 0, 0])

    done, error = walk(world, force)
    assert (error < 2, done.problems) == (True, set())
