"""Told nothing, the pipeline must find what the simulated robot was built with."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from walks import degrees_between, recording, run, walker

from bench import truth
from bench.articulated import BeforeAWall, Jointed, swinging

SIZE = {"width": 320, "height": 240, "duration": 7}


def drawn(seed, **options):
    mount = Rotation.random(random_state=seed).as_matrix() * (-1 if seed == 2 else 1)  # a mirror
    offset = np.random.default_rng(seed).uniform(-0.45, 0.45)
    return walker(camera_from_imu=tuple(mount.ravel()), time_offset=offset, **SIZE, **options)


@pytest.mark.parametrize(("seed", "scale"), [(0, 1), (1, np.pi / 180), (2, 1), (3, 1)])
def test_any_mount_offset_and_unit_is_found_and_adopted_without_a_jump(seed, scale):
    robot = drawn(seed, gyro_scale=scale)
    walk = run(robot)
    assert walk.calibration.time_offset == pytest.approx(robot.time_offset, abs=0.002)
    assert degrees_between(walk.calibration.camera_from_imu, robot.camera_from_imu) < 1
    assert walk.calibration.gyro_scale == pytest.approx(scale, rel=0.01)
    assert walk.gyro_states(5) == {"in use"}
    assert walk.problems == ({"gyro_degrees"} if scale != 1 else set())
    assert walk.jolts().max() < 1.3 * run(robot, use_imu=False).jolts().max()


@pytest.mark.parametrize("field_of_view", [45, 85])
def test_with_no_camera_info_the_focal_length_is_found(field_of_view):
    robot = drawn(4, field_of_view=field_of_view)
    walk = run(robot, recording(robot, lambda t, frame: replace(frame, camera=None)))
    assert walk.results[-1].warp.source.fx == pytest.approx(robot.camera.fx, rel=0.03)
    assert "no_camera_info" in walk.problems


def test_a_rolling_shutter_is_found_and_a_global_one_is_left_alone():
    assert run(walker(readout_time=0.025, **SIZE)).calibration.readout_time == pytest.approx(
        0.025, rel=0.2
    )
    assert run(walker(**SIZE)).calibration.readout_time == 0


def test_a_clock_that_drifts_is_followed():
    robot = walker(duration=16)
    items = recording(robot, imu=lambda t, s: replace(s, stamp_ns=s.stamp_ns + round(t * 3e5)))
    offsets = [status.calibration.time_offset for status in run(robot, items).statuses]
    assert offsets[-1] - offsets[120] > 0.001
    assert offsets[-1] == pytest.approx(16 * 3e-4, abs=0.003)


def test_auto_calibrate_false_pins_wrong_values_and_vision_runs_alone():
    robot = drawn(0)
    walk = run(robot, auto_calibrate=False)
    assert (walk.calibration.time_offset, walk.calibration.uncertainty) == (0, {})
    assert walk.gyro_states(1) == {"distrusted"}
    assert "check the mount" in walk.problems_at(3)["gyro_mismatch"]
    assert walk.shake() < 1.02 * run(robot, use_imu=False).shake()


def test_an_imu_that_is_upside_down_never_turns_the_pose_over():
    robot = walker(camera_from_imu=(0, 1, 0, 0, 0, 1, 1, 0, 0))
    walk = run(robot)
    assert walk.gyro_states(3.5) == {"in use"}
    assert max(result.raw_orientation[2, 1] for result in walk.results) < -0.95  # y points down


def test_a_robot_that_stands_still_adopts_nothing_and_says_what_it_waits_for():
    calibration = run(walker(speed=0, gait_strength=0, turns=0, duration=3)).calibration
    assert calibration.uncertainty == {}
    assert "still" in calibration.waiting_for


def test_a_robot_that_only_yaws_does_not_claim_its_mount():
    calibration = run(walker(speed=0, gait_strength=0, turns=2.0, duration=7)).calibration
    assert "camera_from_imu" not in calibration.uncertainty
    assert calibration.waiting_for


def test_the_robots_model_gives_the_mount_unless_the_user_does():
    robot = replace(drawn(0), time_offset=0)
    give = {0: lambda stabilizer: stabilizer.set_mount(np.reshape(robot.camera_from_imu, (3, 3)))}
    items = recording(robot)[:300]
    assert run(robot, items, give, auto_calibrate=False).gyro_states(0.5) == {"in use"}
    pinned = run(robot, items, give, auto_calibrate=False, camera_from_imu=np.eye(3))
    assert pinned.calibration.camera_from_imu == pytest.approx(np.eye(3))


def test_the_offset_and_the_mount_are_found_behind_the_robots_own_legs():
    robot = drawn(3, attachment="legs", bare_walls=True)
    walk = run(robot)
    assert walk.calibration.time_offset == pytest.approx(robot.time_offset, abs=0.003)
    assert degrees_between(walk.calibration.camera_from_imu, robot.camera_from_imu) < 2
    assert (walk.gyro_states(6), walk.problems) == ({"in use"}, {"fixed_in_view"})


@pytest.mark.parametrize(("view", "scale"), [(12, 1), (5, 1), (12, np.pi / 180)])
def test_a_long_lens_is_not_taken_for_the_gyros_scale(view, scale):
    calm = {"gait_strength": view / 65, "turns": view / 400, "distance": 600 / view}
    robot = BeforeAWall(
        field_of_view=view, gyro_scale=scale, colour=False, gyro_bias_sigma=0.02, **calm, **SIZE
    )
    walk = run(robot, recording(robot, lambda t, frame: replace(frame, camera=None)))
    found = walk.calibration
    assert found.gyro_scale == pytest.approx(scale, rel=0.01)
    assert abs(found.field_of_view - view) < min(
        0.05 * view, 3 * found.uncertainty["field_of_view"]
    )
    assert (walk.gyro_states(5), walk.rotation_error(5) < 0.5) == ({"in use"}, True)
    assert truth.deviations_off(robot, walk.results)[150:].max() < 3


def test_a_gain_that_no_roll_can_assign_is_called_undetermined_and_does_not_reach_the_poses():
    def sway(t):
        return (swinging((1, 0, 0), 1.5, 2.3)(t) + swinging((0, 1, 0), 1, 3.1)(t)) * np.cos(t)[
            ..., None
        ]

    still = {"gait_strength": 0, "turns": 0, "speed": 0, "colour": False, "gyro_bias_sigma": 0}
    robot = Jointed(joint=sway, **still, **SIZE)
    mount = np.reshape(robot.camera_from_imu, (3, 3))
    items = recording(
        robot, imu=lambda t, s: replace(s, rate=s.rate + robot.gait.rate(t) @ mount / 1.5)
    )
    walk = run(robot, items)
    assert "gyro_scale" not in walk.calibration.uncertainty
    assert "time_offset" in walk.calibration.uncertainty
    assert walk.rotation_error(5) < 0.3  # the gyro's turn is 1.6 px off
    assert "check gyro_scale" in walk.statuses[-1].problems[0].message


def test_an_offset_is_found_and_used_at_five_frames_a_second():
    robot = walker(
        frame_rate=5, duration=14, time_offset=0.27, body="humanoid", speed=0.2, turn_rate=0.4
    )
    walk = run(robot)
    assert walk.calibration.time_offset == pytest.approx(0.27, abs=0.01)
    assert walk.gyro_states(10) == {"in use"}
