"""The whole pipeline against the simulated robot's truth."""

from dataclasses import replace

import numpy as np
import pytest
from walks import SECOND, between, commanded, recording, run, walker

from bench.truth import FOCAL
from eis_ros import Frame
from eis_ros.config import ESTIMATOR_NAMES, MOTION_MODEL_NAMES, SMOOTHER_NAMES
from eis_ros.results import MARGIN_SPENT

ROBOT = walker()
SPINNING = walker(speed=0, turns=0, spin=1.3, duration=6, width=160, height=120)


def corrections(walk):
    return np.array([result.correction for result in walk.results])


def test_a_walk_comes_out_steady_with_true_poses_and_no_complaint():
    walk = run(ROBOT)
    assert [result.frame.stamp_ns for result in walk.results] == [
        item.stamp_ns for item in recording(ROBOT) if isinstance(item, Frame)
    ]
    assert walk.shake() < 0.25
    assert walk.rotation_error() < 0.3
    assert walk.problems == set()


def test_the_gyros_bias_is_found():
    robot = walker(gyro_bias_sigma=0.05)
    found = run(robot).results[-1].trace.bias
    true = np.reshape(robot.camera_from_imu, (3, 3)) @ robot.gyro_bias(4.0)
    assert np.linalg.norm(found - true) < 0.1 * np.linalg.norm(true)


@pytest.mark.parametrize(
    "parameters",
    [
        {"use_imu": False},
        {"vision_noise": "detector"},
        *({"estimator": name} for name in ESTIMATOR_NAMES[1:]),
        *({"smoother": name, "particles": 2000} for name in SMOOTHER_NAMES[1:]),
        *({"motion_model": name, "smoother": "imm"} for name in MOTION_MODEL_NAMES[1:]),
    ],
    ids=str,
)
def test_every_method_steadies_the_walk(parameters):
    assert run(ROBOT, recording(ROBOT)[:460], **parameters).shake() < 0.6


def test_an_object_that_fills_the_view_misleads_vision_but_not_the_fusion():
    robot = walker(moving_object="textured")
    fused, vision = run(robot), run(robot, use_imu=False)
    assert fused.rotation_error() < min(0.3, 0.2 * vision.rotation_error())
    assert fused.shake() < 0.3
    assert fused.gyro_states(1) == {"in use"}


def test_later_frames_change_no_earlier_output():
    def mirrored(frame):
        return replace(frame, image=frame.image[:, ::-1])

    first, second = run(ROBOT), run(ROBOT, recording(ROBOT, between(2, 9, mirrored)))
    same = [(a.image == b.image).all() for a, b in zip(first.results, second.results, strict=True)]
    assert same == [True] * 60 + [False] * 60


def test_later_commands_change_no_earlier_output():
    first = run(ROBOT, commanded(ROBOT))
    second = run(ROBOT, commanded(ROBOT, lambda t, yaw_rate: yaw_rate + (t > 2.99)))
    same = (corrections(first) == corrections(second)).all(axis=(1, 2))
    assert same.tolist() == [True] * 90 + [False] * 30


def test_a_view_that_is_pinned_to_the_edge_has_used_all_its_margin():
    results = run(walker(body="humanoid", gait_strength=3, turn_rate=0), estimator="none").results
    corners = np.array([[0, 0], [239, 0], [239, 179], [0, 179]])
    traced = np.array([r.warp.trace(r.camera.to_plane(corners)) for r in results])
    reach = np.abs(traced / (119.5, 89.5) - 1).max(axis=(1, 2))  # 0.8 when centred, 1 at the edge
    used = np.array([result.trace.margin_used for result in results])
    assert used[reach > 0.98] == pytest.approx((reach[reach > 0.98] - 0.8) / 0.2, abs=0.04)
    assert used.max() == 1
    assert (used >= MARGIN_SPENT).mean() > 0.2


def test_lookahead_delays_by_that_many_frames_loses_none_and_is_smoother():
    ahead, causal = run(ROBOT, lookahead=15, estimator="none"), run(ROBOT, estimator="none")
    assert len(ahead.results) == 120
    assert ahead.shake() < min(causal.shake(), 0.03)
    turning = [run(walker(turns=0.4), lookahead=n, estimator="none").shake() for n in (15, 0)]
    assert turning[0] < 0.8 * turning[1]
    cut = run(ROBOT, recording(ROBOT)[:460], lookahead=15, estimator="none")
    same = np.isclose(corrections(cut), corrections(ahead)[: len(cut.results)]).all(axis=(1, 2))
    assert same.sum() == pytest.approx(len(cut.results) - 15, abs=1)


@pytest.mark.parametrize("parameters", [{}, {"estimator": "none"}, {"lookahead": 10}], ids=str)
def test_a_full_turn_has_no_seam(parameters):
    walk = run(SPINNING, **parameters)
    assert SPINNING.spin * SPINNING.duration > 2 * np.pi
    assert walk.jolts(2).max() < 0.5 * walk.jolts(2, steadied=False).max()
    error = walk.truth[-1].as_matrix()[:, 2] @ walk.results[-1].raw_orientation[:, 2]
    assert np.degrees(np.arccos(error)) < 10


def test_a_mask_keeps_an_overlay_from_holding_the_picture():
    overlay = np.kron(np.random.default_rng(0).integers(0, 256, (30, 28)), np.ones((6, 6)))
    mask = np.zeros((180, 240), np.uint8)
    mask[:, 168:] = 255

    def overlaid(t, frame):
        return replace(frame, image=np.c_[overlay.astype(np.uint8), frame.image[:, 168:]])

    items = recording(ROBOT, overlaid)
    assert run(ROBOT, items, use_imu=False).shake() > 0.8
    assert run(ROBOT, items, use_imu=False, mask=mask).shake() < 0.5


@pytest.mark.parametrize(("locked", "degrees"), [(False, 4), (True, 0)])
def test_horizon_lock_levels_a_camera_that_is_mounted_askew(locked, degrees):
    robot = walker(speed=0, gait_strength=0, turns=0, duration=3)
    force = 9.81 * np.array([0, np.sin(np.radians(4)), np.cos(np.radians(4))])
    items = recording(robot, imu=lambda t, sample: replace(sample, acceleration=force))
    right_axis = run(robot, items, horizon_lock=locked).results[-1].orientation[:, 0]
    assert abs(np.degrees(np.arcsin(right_axis[2]))) == pytest.approx(degrees, abs=0.3)


@pytest.mark.parametrize(
    "changes",
    [
        {"smoother": "imm"},
        {"smoothness": 0.7},
        {"estimator": "block"},
        {"use_imu": False},
        {"lookahead": 10},
        {"horizon_lock": True},
        {"crop": 0.7},
        {"time_offset": 0.002},
    ],
    ids=str,
)
def test_a_change_of_parameters_makes_no_jump(changes):
    walk = run(ROBOT, actions={60: lambda s: s.reconfigure(s.config.updated(changes))})
    assert len(walk.results) == 120
    assert walk.jolts(1.9, 2.5).max() < 0.4 * walk.jolts(steadied=False).max()


def test_disabling_eases_the_correction_out():
    walk = run(ROBOT, actions={60: lambda s: s.reconfigure(s.config.updated({"enabled": False}))})
    assert walk.jolts(2, 2.1).max() < 0.3 * walk.jolts(steadied=False).max()
    assert corrections(walk)[85:] == pytest.approx(np.tile(np.eye(3), (35, 1, 1)))


def test_a_reset_forgets_the_calibration_and_keeps_every_frame():
    walk = run(ROBOT, actions={110: lambda stabilizer: stabilizer.reset()})
    assert len(walk.results) == 120
    assert walk.statuses[105].calibration.uncertainty
    assert not walk.calibration.uncertainty


def test_a_standing_robot_with_a_biased_gyro_holds_its_picture_still():
    robot = walker(speed=0, gait_strength=0, turns=0, duration=3)
    walk = run(robot)
    assert walk.results[-1].frame.stamp_ns - robot.start_ns > 2 * SECOND
    assert FOCAL * np.abs(corrections(walk) - np.eye(3)).max() < 1
