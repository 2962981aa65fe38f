"""The output is the exact view of the camera that `camera_info` and `correction` describe."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from walks import run, walker

from bench.truth import true_view, wrong_pixels
from eis_ros import Camera, Config, Frame, ImuSample, Stabilizer
from eis_ros.config import DEFAULT_MOUNT, MOTION_MODEL_NAMES
from eis_ros.geometry.motion_models import motion_model
from eis_ros.rendering.framing import Framing
from eis_ros.settings.parameter_files import read_parameters

OPERATOR = Path(__file__).parents[2] / "config/operator.yaml"
CAMERAS = [
    Camera(640, 480, 500, 505, 310, 250),
    Camera(640, 480, 420, 420, 325, 235, "plumb_bob", (-0.28, 0.07, 1e-3, -1e-3, 0)),
    Camera(640, 480, 400, 400, 320, 240, "rational_polynomial", (0.5, -0.1, 0, 0, 0, 0.8, 0, 0)),
    Camera(640, 480, 330, 330, 318, 242, "equidistant", (0.02, -0.01, 0, 0)),
]
RATE = np.array([0.5, -0.7, 0.4])  # rad/s in optical axes
each_camera = pytest.mark.parametrize("camera", CAMERAS, ids=lambda camera: camera.model)


def projected(camera, ray):
    """By OpenCV, so that the product's own lens models are not judged by themselves."""
    is_fisheye = camera.model == "equidistant"
    project = cv2.fisheye.projectPoints if is_fisheye else cv2.projectPoints
    distortion = np.array(camera.distortion or (0.0,) * 4)
    zero = np.zeros(3)
    return project(ray.reshape(1, 1, 3), zero, zero, camera.matrix, distortion)[0].ravel()


def spot(centre):
    y, x = np.mgrid[:480, :640]
    return np.exp(-((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / 8).astype(np.float32)


def centroid(image):
    moments = cv2.moments(image)
    return np.array([moments["m10"], moments["m01"]]) / moments["m00"]


def in_a_turn(camera, image, readout, **parameters):
    stabilizer = Stabilizer(Config(estimator="none", readout_time=readout, **parameters))
    rate = RATE @ np.reshape(DEFAULT_MOUNT, (3, 3))
    stabilizer.add_imu(*(ImuSample(n * 5_000_000, rate) for n in range(1, 100)))
    results = [stabilizer.add_frame(Frame(n * 30_000_000, image, camera)) for n in (5, 6, 7)]
    return results[-1][0]


@each_camera
@pytest.mark.parametrize("readout", [0, 0.03])
@pytest.mark.parametrize("ray", [(0, 0, 1), (0.35, 0.25, 1), (-0.4, -0.2, 1)])
def test_a_world_point_lands_where_camera_info_and_correction_say(camera, readout, ray):
    ray, row = np.array(ray, float), 240.0
    for _ in range(5):  # a rolling shutter sees the point when it reaches the point's row
        turned = Rotation.from_rotvec(RATE * readout * (row / 479 - 0.5))
        _, row = seen = projected(camera, turned.inv().apply(ray))
    result = in_a_turn(camera, spot(seen), readout)
    assert Rotation.from_matrix(result.correction).magnitude() > 0.02
    assert not result.camera.distortion
    expected = projected(result.camera, result.correction.T @ ray)
    assert np.linalg.norm(centroid(result.image) - expected) < 0.5


@each_camera
@pytest.mark.parametrize("model", MOTION_MODEL_NAMES)
def test_no_correction_however_large_shows_a_border(camera, model):
    framing = Framing(camera, 0.8, motion_model(model, camera))
    random = np.random.default_rng(0)
    for _ in range(8):
        rows = np.outer(np.linspace(-1, 1, 9), random.normal(0, 0.01, 3))
        warp, share = framing.warp(random.normal(0, 150, framing.model.size), rows)
        x, y = warp.maps()
        room = min(x.min(), y.min(), 639 - x.max(), 479 - y.max())
        assert room > -0.5
        if share < 1 and model == "rotation":
            assert room < 2  # and no more is held back than must be


@each_camera
def test_the_crop_keeps_its_share_of_the_inputs_area(camera):
    framing = Framing(camera, 0.8, motion_model("rotation", camera))
    places = np.dstack(framing.warp(np.zeros(3), None)[0].maps())
    outline = np.concatenate([places[0], places[:, -1], places[-1, ::-1], places[::-1, 0]])
    kept = np.sqrt(cv2.contourArea(outline) / (639 * 479))
    assert 0.799 < kept < (0.801 if camera.is_pinhole else 0.82)


@pytest.mark.parametrize("size", [(640, 480), (1283, 731), (33, 17)])
def test_drawing_in_bands_leaves_no_seam_between_them(size):
    camera = CAMERAS[1].resized(*size)
    warp = Framing(camera, 0.8, motion_model("rotation", camera)).warp(np.ones(3), None)[0]
    noise = np.random.default_rng(0).random(size[::-1], np.float32)
    whole = cv2.remap(noise, *warp.maps(), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    assert np.abs(warp.apply(noise) - whole).max() < 0.05  # OpenCV 4 rounds to 1/32 px


def test_several_threads_draw_the_same_picture():
    noise = np.random.default_rng(0).integers(0, 256, (1081, 1920, 3), np.uint8)
    camera = Camera.nominal(1920, 1081, 70)
    warp, _ = Framing(camera, 0.8, motion_model("rotation", camera)).warp(
        np.array([9.0, 5, 7]), None
    )
    alone = warp.apply(noise)
    cv2.setNumThreads(4)
    try:
        assert np.array_equal(warp.apply(noise), alone)
    finally:
        cv2.setNumThreads(1)


@each_camera
@pytest.mark.parametrize("ray", [(0, 0, 1), (0.35, 0.25, 1), (-0.4, -0.2, 1)])
@pytest.mark.parametrize(
    "parameters",
    [{}, {"crop": 1.0, "fill": 0.3}, {"zoom": 1.2, "pan": 3.0}],
    ids=str,
)
def test_an_equidistant_view_is_the_fisheye_that_camera_info_says(camera, ray, parameters):
    ray = np.array(ray, float)
    image = spot(projected(camera, ray))
    result = in_a_turn(camera, image, 0, projection="equidistant", **parameters)
    assert result.camera.model == "equidistant"
    expected = projected(result.camera, result.correction.T @ ray)
    assert np.linalg.norm(centroid(result.image * (result.live_mask > 0)) - expected) < 0.5


@pytest.mark.parametrize("height", [360, 480])
def test_the_operators_preset_keeps_a_fisheyes_width_and_leaves_a_pinhole_one(height):
    preset = Config(use_imu=False).updated(read_parameters(OPERATOR))
    focal, image = 319.5 / np.radians(75), np.zeros((height, 640), np.uint8)
    lens = Camera(640, height, focal, focal, 319.5, (height - 1) / 2, "equidistant", (0,) * 4)
    (result,) = Stabilizer(preset).add_frame(Frame(1, image, lens))
    side = np.array([np.sin(np.radians(70)), 0, np.cos(np.radians(70))])
    assert (
        0
        <= projected(result.camera, side * (-1, 1, 1))[0]
        < projected(result.camera, side)[0]
        <= 639
    )
    assert Stabilizer(preset).add_frame(Frame(1, image))[0].camera.is_pinhole


def test_a_level_and_filled_fisheye_view_is_the_true_one():
    lens = {"field_of_view": 140, "distortion_model": "equidistant", "distortion": (0,) * 4}
    robot = walker(duration=2, width=320, height=240, **lens)
    walk = run(robot, projection="equidistant", horizon_lock=True, crop=1.0, fill=0.3)
    for result in walk.results[40::10]:
        is_wrong = wrong_pixels(result.render(), true_view(robot, result))
        assert is_wrong[result.live_mask > 0].mean() < 0.01 and is_wrong.mean() < 0.05
