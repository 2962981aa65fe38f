"""The stages of vision, on views whose motion is known from projective geometry."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros import Camera, Config
from eis_ros.estimators.estimator import Matches
from eis_ros.vision.egomotion import Egomotion
from eis_ros.vision.evidence import TrackJudge
from eis_ros.vision.measurement import Vision
from eis_ros.vision.scene import SceneFitter
from eis_ros.vision.tracks import Linker

CAMERA = Camera.nominal(640, 480, 65.0)
TURN = np.array([0.006, -0.009, 0.004])  # rad: the last frame's axes from this one's
PIXEL, DT = 1 / CAMERA.fx, 1 / 30


def sightings(travel=(0.0, 0.0, 0.0), wall=None, seed=0, noise=0.05):
    """150 points on the plane, before and after the camera turns and travels.

    They are 1 to 6 m away, or else where `wall` · point = 1.
    """
    random = np.random.default_rng(seed)
    before = random.uniform((-0.6, -0.45), (0.6, 0.45), (150, 2))
    rays = np.c_[before, np.ones(150)]
    points = (
        rays * random.uniform(1, 6, (150, 1)) if wall is None else rays / (rays @ wall)[:, None]
    )
    moved = Rotation.from_rotvec(TURN).inv().apply(points - travel)
    return before, moved[:, :2] / moved[:, 2:] + random.normal(0, noise * PIXEL, (150, 2))


def fitted(before, after, gyro=None):
    matches = Matches(CAMERA.to_pixels(before), CAMERA.to_pixels(after))
    tracks = Linker().link(matches, np.zeros((480, 640), np.uint8), CAMERA, None, DT)
    return tracks, SceneFitter().fit(tracks, np.ones(len(before)), gyro, DT)


def error_px(turn):
    return np.linalg.norm(turn - TURN) / PIXEL


@pytest.mark.parametrize(("moving", "gyro"), [(45, None), (110, TURN)], ids=["vision", "gyro"])
def test_the_scene_is_the_majority_or_else_what_agrees_with_the_gyro(moving, gyro):
    before, after = sightings()
    after[:moving, 0] += 10 * PIXEL
    _, scene = fitted(before, after, gyro)
    assert error_px(scene.turn) < 0.1
    assert scene.weights[:moving].max() < 0.01 * np.median(scene.weights[moving:])


@pytest.mark.parametrize("travel", [(0.01, 0.0, 0.0), (0.012, -0.006, 0.02)])
def test_the_flow_of_travel_is_not_taken_for_a_turn(travel):
    tracks, scene = fitted(*sightings(travel))
    turn = Egomotion().turn(tracks, scene)
    assert error_px(turn.vector) < 0.3 < 1 < error_px(scene.turn)


def test_a_heading_that_sways_from_frame_to_frame_is_kept_up_with():
    egomotion, errors = Egomotion(), []
    for frame in range(30):
        travel = 0.004 * np.sin(frame), 0.003 * np.cos(1.3 * frame), 0.012
        errors.append(error_px(egomotion.turn(*fitted(*sightings(travel, seed=frame))).vector))
    assert max(errors) < 0.1


def test_a_walls_other_heading_is_not_taken_for_a_chance_better_fit():
    egomotion, errors = Egomotion(), []
    for frame in range(150):
        travel = 0.006 + 0.002 * np.sin(frame / 3), -0.004, 0.015
        seen = sightings(travel, wall=(-0.5, 0.0, 0.5), seed=frame, noise=0.1)
        errors.append(error_px(egomotion.turn(*fitted(*seen)).vector))
    assert max(errors[5:]) < 1


def test_a_sudden_departure_from_the_pictures_turn_counts_as_travel_at_once():
    """Or else a fit that goes astray for a few frames would pass for a joint."""
    egomotion = Egomotion()
    for _ in range(30):
        egomotion.turn(*fitted(*sightings()))
    tracks, scene = fitted(*sightings((0.01, 0.0, 0.0)))
    turn = egomotion.turn(tracks, scene)
    assert turn.travel > 0.9 * error_px(scene.turn) * PIXEL > PIXEL


def test_a_turn_is_measured_from_two_pictures_and_a_mask_keeps_tracks_out():
    noise = np.random.default_rng(0).random((60, 80), np.float32)
    first = np.uint8(255 * cv2.resize(noise, (640, 480)))
    warp = CAMERA.matrix @ Rotation.from_rotvec(-TURN).as_matrix() @ CAMERA.inverse_matrix
    second = cv2.warpPerspective(first, warp, (640, 480), borderMode=cv2.BORDER_REFLECT)
    mask = np.full((480, 640), 255, np.uint8)
    mask[240:] = 0
    vision = Vision(Config(), mask)
    assert vision.measure(first, CAMERA, None, DT).reading is None
    reading = vision.measure(second, CAMERA, None, DT).reading
    assert error_px(reading.scene.turn) < 0.3
    assert reading.tracks.sightings[..., 1].max() < 0.5


def test_a_straight_edge_measures_the_turn_across_it_and_claims_little_along_it():
    def stripes(shift, seed):
        wave = np.tanh(8 * np.sin((np.arange(640) - shift) / 25))
        return np.uint8(128 + 40 * wave + np.random.default_rng(seed).normal(0, 2, (480, 640)))

    vision = Vision(Config(), None)
    vision.measure(stripes(0, 0), CAMERA, None, DT)
    scene = vision.measure(stripes(3, 1), CAMERA, None, DT).reading.scene
    tilt_sigma, pan_sigma, _ = np.sqrt(scene.covariance.diagonal()) / PIXEL
    assert scene.turn[1] / PIXEL == pytest.approx(-3, abs=0.5)
    assert pan_sigma < 0.2 < tilt_sigma
    assert tilt_sigma > 5 * pan_sigma  # a tilt shows only by the edges' slight convergence


def test_a_far_scene_that_pans_is_not_taken_for_the_robot_when_a_near_floor_jerks():
    random, ids = np.random.default_rng(0), np.arange(90)
    pixels = np.r_[
        random.uniform((40, 20), (400, 150), (35, 2)),
        random.uniform((40, 260), (400, 400), (55, 2)),
    ]
    linker, judge, picture = Linker(), TrackJudge(), np.zeros((480, 640), np.uint8)
    for frame in range(40):
        before, pixels = pixels, pixels + np.c_[np.full(90, 4.0), (ids >= 35) * 2.5 * (-1) ** frame]
        tracks = linker.link(Matches(before, pixels, ids), picture, CAMERA, None, DT)
        prior = judge.judge(tracks, None, DT)
    assert prior.min() > 0.9


def test_jaws_that_close_slowly_are_the_robots_own_with_no_gyro():
    random, ids = np.random.default_rng(0), np.arange(90)
    pixels = random.uniform((40, 20), (600, 460), (90, 2))
    is_jaw = (ids < 30)[:, None]
    closing = np.c_[np.sign(320 - pixels[:, 0]), np.zeros(90)]
    linker, judge, picture = Linker(), TrackJudge(), np.zeros((480, 640), np.uint8)
    for frame in range(40):
        before, pixels = pixels, pixels + np.where(is_jaw, closing, (0, 3 * (-1) ** frame))
        tracks = linker.link(Matches(before, pixels, ids), picture, CAMERA, None, DT)
        prior = judge.judge(tracks, None, DT)
    assert prior[:30].max() < 0.1 < 0.9 < prior[30:].min()
