"""What real drivers put in `CameraInfo`, and the depth beside it."""

from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from eis_ros import Config, Stabilizer
from eis_ros.messages.depth_topics import Optics, misalignment
from eis_ros.messages.feeder import MessageFeeder
from eis_ros.messages.images import Picture, as_message
from eis_ros.messages.inputs import to_camera
from eis_ros.messages.transforms import Transforms

K = np.array([[400.0, 0, 320], [0, 410, 240], [0, 0, 1]])
FOURTEEN = (-0.2, 0.05, 1e-3, -2e-3, 0.01, 0.02, 0.01, 0, 4e-3, -1e-3, -3e-3, 2e-3, 0.03, -0.04)


def info(d=(), roi=(0, 0, 0, 0), k=K, size=(640, 480), model="plumb_bob"):
    region = SimpleNamespace(
        **dict(zip(("x_offset", "y_offset", "width", "height"), roi, strict=True))
    )
    matrices = {"k": k.ravel(), "d": d, "r": np.eye(3).ravel(), "p": (k @ np.eye(3, 4)).ravel()}
    more = {"width": size[0], "height": size[1], "binning_x": 0, "binning_y": 0, "roi": region}
    return SimpleNamespace(
        header=SimpleNamespace(frame_id="eye"), distortion_model=model, **matrices, **more
    )


@pytest.mark.parametrize("count", [12, 14])
@pytest.mark.parametrize("model", ["plumb_bob", "rational_polynomial"])
def test_a_thin_prism_and_a_tilted_sensor_project_as_in_opencv(model, count):
    camera = to_camera(info(FOURTEEN[:count], model=model))
    plane = np.random.default_rng(0).uniform(-0.6, 0.6, (50, 2))
    rays, zero = np.c_[plane, np.ones(50)], np.zeros(3)
    pixels = cv2.projectPoints(rays, zero, zero, K, np.array(FOURTEEN[:count]))[0][:, 0]
    assert camera.to_pixels(plane) == pytest.approx(pixels, abs=1e-6)
    assert camera.to_plane(pixels) == pytest.approx(plane, abs=0.02 / 400)


@pytest.mark.parametrize(
    ("topic", "d", "setting", "is_corrected", "is_said"),
    [
        ("color/image_rect_raw", (-0.05, 0.06), "auto", True, True),
        ("color/image_rect_raw", (-0.05, 0.06), "false", True, False),
        ("color/image_rect_raw", (-0.05, 0.06), "true", False, False),
        ("infra1/image_rect_raw", (0, 0), "auto", False, False),
        ("image_rect", (-0.05, 0.06), "auto", False, False),
    ],
)
def test_a_d405s_picture_is_not_rectified_whatever_its_name(
    topic, d, setting, is_corrected, is_said
):
    feeder = MessageFeeder(Stabilizer(Config(use_imu=False, rectified=setting)), topic)
    feeder.add_camera_info(info(d))
    (result,) = feeder.add_image(as_message(Picture(np.zeros((480, 640), "u1"), "mono8"), 1, "eye"))
    assert bool(result.frame.camera.distortion) == is_corrected
    assert any("rect_raw" in each.message for each in feeder.problems) == is_said


ROI = 160, 120, 320, 240
CROPPED = info(k=K - [[0, 0, 160], [0, 0, 120], [0, 0, 0]], size=(320, 240))


@pytest.mark.parametrize(
    ("own", "shape", "fits"),
    [
        (info(), (480, 640), False),
        (None, (480, 640), False),
        (info(roi=(0, 0, 320, 240)), (240, 320), False),
        (info(roi=ROI), (240, 320), True),
        (CROPPED, (240, 320), True),
        (None, (240, 320), True),
    ],
)
def test_depth_must_cover_the_images_region_of_interest(own, shape, fits):
    fault = misalignment(Optics("eye", own, shape), Optics("eye", info(roi=ROI)), Transforms())
    assert (not fault) == fits
