"""What misleads vision: things fixed in view, changing light, bare walls and a swaying subject."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from walks import between, frames_of, recording, run, walker

from bench.truth import FOCAL
from eis_ros.rendering.debug import BODY, MASKED, SCENE, VIEW
from eis_ros.simulation.robot import CHOICES

LEGS = walker(attachment="legs", bare_walls=True)
STILL = {"speed": 0, "gait_strength": 0, "turns": 0}


def share_of(picture, colour):
    return (np.abs(picture.astype(int) - colour).max(axis=-1) < 30).mean()


def ignored(result):
    """Where the debug picture has the learned mask's tint: only pink lacks green."""
    blue, green, red = cv2.split(result.render_debug()[:-12].astype(np.int16))
    return (red - green > 25) & (blue - green > 15)


@pytest.mark.parametrize(
    ("options", "warnings"),
    [
        ({"bare_walls": True}, set()),
        ({"attachment": "legs", "bare_walls": True}, {"fixed_in_view"}),
        ({"attachment": "gripper"}, {"fixed_in_view"}),
        ({"attachment": "overlay", "bare_walls": True}, {"fixed_in_view"}),
        ({"attachment": "dots", "width": 320, "height": 240}, {"fixed_pattern"}),
        ({"light": "beacon"}, set()),
        ({"light": "flashes", "bare_walls": True}, set()),
        ({"light": "flicker"}, set()),
    ],
    ids=str,
)
def test_the_gyro_is_kept_the_view_is_steady_and_only_the_true_cause_is_named(options, warnings):
    robot = walker(**options)
    fused, vision = run(robot), run(robot, use_imu=False)
    assert fused.gyro_states(1.5) == {"in use"}
    assert fused.rotation_error(2) < 0.3
    assert max(fused.shake(2), vision.shake(2)) < 1 / 3
    assert fused.problems == vision.problems == warnings


@pytest.mark.parametrize("use_imu", [True, False], ids=["gyro", "vision"])
def test_the_mask_covers_the_legs_and_forgets_them_when_they_go(use_imu):
    robot = replace(LEGS, duration=5)
    bare = frames_of(replace(robot, attachment="none"))
    walk = run(
        robot, recording(robot, lambda t, f: f if t < 2 else bare[round(30 * t)]), use_imu=use_imu
    )
    legs = cv2.absdiff(frames_of(robot)[59].image, bare[59].image)[:-12] > 10
    mask = ignored(walk.results[59])
    assert mask[legs].mean() > 0.6
    assert mask[:60].mean() < 0.05
    assert ignored(walk.results[-1]).mean() < 0.1 * mask.mean()
    assert walk.problems_at(4.9) == {}


def test_a_mask_file_applies_on_top_and_ends_the_warning():
    mask = np.full((180, 240), 255, np.uint8)
    mask[95:] = 0
    walk = run(LEGS, mask=mask)
    assert walk.problems == set()
    assert walk.shake(2) < 1 / 3


@pytest.mark.parametrize("use_imu", [True, False], ids=["gyro", "vision"])
@pytest.mark.parametrize("subject", ["none", "swaying"])
def test_a_standing_robot_holds_its_view_and_takes_nothing_for_its_body(subject, use_imu):
    walk = run(walker(moving_object=subject, **STILL), use_imu=use_imu)
    assert max(FOCAL * np.abs(r.correction - np.eye(3)).max() for r in walk.results) < 2
    assert not ignored(walk.results[-1]).any()
    assert walk.problems == set()


def test_a_gyro_at_rest_holds_the_view_before_a_subject_that_all_but_fills_it():
    walk = run(walker(moving_object="swaying", object_size=0.7, **STILL))
    pans = FOCAL * np.array([result.correction[0, 2] for result in walk.results[45:]])
    assert np.ptp(pans) < 6  # the subject sways by ten times that
    assert walk.gyro_states(1) == {"in use"}


def test_a_steadied_camera_does_not_take_the_scene_for_its_body():
    still = frames_of(walker(**STILL))
    walk = run(robot := walker(), recording(robot, lambda t, frame: still[round(30 * t)]))
    assert walk.gyro_states(1) == {"distrusted"}
    assert not ignored(walk.results[-1]).any()
    assert FOCAL * np.abs(walk.results[-1].correction - np.eye(3)).max() < 1


def test_a_pool_of_light_that_jumps_is_not_taken_for_a_jolt():
    robot = walker(seed=6, attachment="propellers", light="flashes", bare_walls=True)
    walk = run(robot, use_imu=False)
    assert walk.jolts().max() < walk.jolts(steadied=False).max()


def test_the_debug_picture_shows_the_scene_the_body_the_mask_file_and_the_view():
    mask = np.full((180, 240), 255, np.uint8)
    mask[:30] = 0
    deep = between(0, 9, lambda frame: replace(frame, image=frame.image.astype(np.uint16) * 9))
    result = run(LEGS, recording(LEGS, deep), mask=mask).results[-1]
    picture = result.render_debug()
    assert (picture.shape, picture.dtype) == ((180, 240, 3), np.uint8)
    assert share_of(picture[30:100], SCENE) > 0.01 > 5 * share_of(picture[30:100], BODY)
    assert share_of(picture[120:168], BODY) > 0.01
    tint = picture[:8].mean(axis=(0, 1))
    assert tint[0] - tint[2] == pytest.approx(0.4 * (MASKED[0] - MASKED[2]), rel=0.2)

    view = LEGS.camera.matrix @ result.correction @ result.camera.inverse_matrix
    x, y = cv2.perspectiveTransform(np.array([[[0.0, 70.0]]]), view)[0, 0].round().astype(int)
    around = picture[y - 1 : y + 2, x - 1 : x + 2].astype(int)
    assert np.abs(around - VIEW).max(axis=-1).min() < 80


@pytest.mark.parametrize("seed", range(12))
def test_no_mix_of_attachments_lights_and_stamps_makes_the_view_shakier_than_the_input(seed):
    random = np.random.default_rng(seed)
    robot = walker(
        seed=seed,
        duration=3,
        attachment=random.choice(CHOICES["attachment"]),
        light=random.choice(CHOICES["light"]),
        bare_walls=random.random() < 0.4,
        stamp_jitter=random.choice([0, 0, 0.01, 0.025]),
        lose_every=random.choice([0, 0, 40, 70]),
        repeats=random.choice([0, 0, 0, 1]),
        gait_strength=random.choice([0.5, 1, 1, 1.6]),
    )
    assert max(run(robot, use_imu=use_imu).shake(0.2) for use_imu in (True, False)) <= 1
