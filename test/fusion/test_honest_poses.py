"""The poses are as wrong as their covariances say, wherever the IMU is and whatever the scene."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from walks import between, degrees_between, frames_of, recording, run, walker

from bench import truth
from bench.articulated import BeforeAWall, Jointed, swinging, turning

TILT, PAN, ROLL = np.eye(3)
SIZE = {"width": 240, "height": 180, "colour": False, "duration": 7}
WALKER = walker(**SIZE)


def deviations_off(walk, start=5):
    return np.percentile(truth.deviations_off(walk.robot, walk.results)[30 * start :], 90)


def heading_error(walk):
    up = walk.results[-1].raw_orientation[2]
    return np.degrees(abs(truth.orientation_errors(walk.robot, walk.results)[-1] @ up))


def test_on_a_plain_walk_the_covariance_is_neither_too_small_nor_inflated():
    """A walk's error is one draw, which may be near zero. So inflation shows only over several."""
    walks = [run(replace(WALKER, seed=seed)) for seed in range(3)]
    off = np.array([deviations_off(walk) for walk in walks])
    assert truth.rms(off) > 0.5
    assert off.max() < 3
    for walk in walks:
        assert np.degrees(np.sqrt(walk.results[-1].orientation_covariance.trace())) < 2
        assert walk.problems == set()


def test_with_no_gravity_the_tilt_is_called_unknown_and_the_heading_is_not():
    walk = run(WALKER, use_imu=False)
    up, covariance = walk.results[-1].raw_orientation[2], walk.results[-1].orientation_covariance
    assert deviations_off(walk, 1) < 3
    assert up @ covariance @ up < np.radians(2) ** 2 < np.radians(10) ** 2 < covariance.trace()


@pytest.mark.parametrize(("axis", "name"), [(PAN, "pan"), (ROLL, "roll")], ids=["waist", "roll"])
def test_a_swinging_joint_is_named_and_the_poses_follow_the_picture_about_it(axis, name):
    robot = Jointed(joint=swinging(axis, 2.5, 1.2), **SIZE)
    walk = run(robot)
    assert (walk.problems, walk.gyro_states(1)) == ({"gyro_joint"}, {"in use"})
    assert f"against the gyro in {name}," in walk.problems_at(6.9)["gyro_joint"]
    assert walk.rotation_error(2) < 0.8  # the joint's own turns are 4 px
    assert deviations_off(walk) < 3
    rates = np.array([result.rate - robot.gait.rate(result.frame.tag) for result in walk.results])
    assert truth.rms(rates[60:] @ axis) < 0.12  # and its own rate is 0.23 rad/s


@pytest.mark.parametrize(
    "joint", [turning(TILT, -20, 2.5), turning(PAN, 30, 2.5)], ids=["tilt", "pan"]
)
def test_a_head_that_turns_is_followed_and_its_mount_is_found_again(joint):
    robot = Jointed(joint=joint, **SIZE)
    walk = run(robot)
    mount = robot.gait.orientation(9.0).T @ WALKER.gait.orientation(9.0)
    mount = mount @ np.reshape(robot.camera_from_imu, (3, 3))
    assert walk.problems == {"mount_changed"}
    assert degrees_between(walk.calibration.camera_from_imu, mount) < 2
    assert (walk.rotation_error(2) < 1, deviations_off(walk, 2) < 3) == (True, True)


def test_a_head_that_tilts_while_the_robot_stands_is_not_levelled_back():
    still = {"speed": 0, "gait_strength": 0, "turns": 0}
    walk = run(Jointed(joint=turning(TILT, -20, 1.5), **SIZE, **still))
    assert np.degrees(abs(truth.orientation_errors(walk.robot, walk.results)[-1])).max() < 4
    assert deviations_off(walk, 1) < 3


def test_a_camera_that_looks_down_at_the_floor_shows_no_joint():
    walk = run(Jointed(joint=turning(TILT, -40, -9.0), **SIZE))
    assert (walk.problems, deviations_off(walk, 1) < 3) == (set(), True)


@pytest.mark.parametrize("seed", range(3))
def test_travel_before_a_flat_wall_does_not_drag_a_good_gyros_heading(seed):
    robot = BeforeAWall(seed=seed, gyro_bias_sigma=0.002, **SIZE)
    fused, bare, seen = run(robot), run(robot, estimator="none"), run(robot, use_imu=False)
    assert heading_error(fused) < heading_error(bare) + 0.5 < heading_error(seen)
    assert max(deviations_off(fused), deviations_off(seen)) < 3


def test_a_long_turn_is_not_taken_for_the_gyros_bias():
    walk = run(walker(width=16, height=16, duration=20, spin=1.0), estimator="none")
    assert np.abs(walk.results[-1].trace.bias).max() < 1e-9


def test_one_dead_axis_is_named():
    dead = between(0, 9, lambda sample: replace(sample, rate=sample.rate * (1, 0, 1)))
    walk = run(WALKER, recording(WALKER, imu=dead), auto_calibrate=False)
    assert "in tilt" in " ".join(walk.problems_at(6.9).values())
    assert walk.rotation_error(2) < 0.8


def test_a_thing_that_slides_in_until_it_fills_the_view_is_no_joint():
    cover = np.tile(frames_of(replace(WALKER, seed=1))[0].image, (3, 5))

    def covered(t, frame):
        edge, camera = max(round(90 * (t - 2)), 0), WALKER.camera
        turn = WALKER.gait.orientation(0.0).T @ WALKER.gait.orientation(t)
        slide = np.array([[1, 0, 700 - edge], [0, 1, 180], [0, 0, 1]])
        warp = slide @ camera.matrix @ turn @ camera.inverse_matrix
        thing = cv2.warpPerspective(cover, warp, (240, 180), flags=cv2.WARP_INVERSE_MAP + 1)
        return replace(frame, image=np.where(np.arange(240) < edge, thing, frame.image))

    walk = run(WALKER, recording(WALKER, covered))
    assert ("gyro_joint" in walk.problems, heading_error(walk) < 3) == (False, True)  # it goes 60°


def test_a_robot_that_stands_before_a_flat_wall_learns_its_gyros_bias():
    robot = BeforeAWall(speed=0, gait_strength=0, turns=0, **SIZE | {"duration": 3})
    true = np.reshape(robot.camera_from_imu, (3, 3)) @ robot.gyro_bias(3.0)
    assert np.linalg.norm(run(robot).results[-1].trace.bias - true) < np.linalg.norm(true) / 4
