"""A JPEG that is much larger than the output is decoded small, and still shows the true view."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from eis_ros import Camera, Config, Stabilizer
from eis_ros.messages.compressed import Reduction, read_compressed
from eis_ros.messages.feeder import MessageFeeder

CAMERA = Camera(640, 480, 500.0, 500.0, 300.0, 250.0)


def message(pixels, format="jpeg", extension=".jpg"):
    return SimpleNamespace(format=format, data=cv2.imencode(extension, pixels)[1].ravel())


def decoded(message, **parameters):
    return read_compressed(message, partial(Reduction().flags, Config(**parameters))).pixels


@pytest.mark.parametrize(
    ("parameters", "width"),
    [
        ({}, 640),
        ({"output_width": 321}, 640),
        ({"output_width": 320}, 320),
        ({"output_height": 120}, 160),
        ({"output_width": 80, "output_height": 240}, 320),
        ({"output_width": 16}, 80),
        ({"output_width": 320, "crop": 1.0}, 320),
        ({"output_width": 160, "crop": 0.5}, 320),
    ],
)
@pytest.mark.parametrize("channels", [(), (3,)], ids=["mono", "colour"])
def test_the_frame_keeps_as_many_pixels_as_the_output_needs(parameters, width, channels):
    pixels = decoded(message(np.zeros((480, 640, *channels), np.uint8)), **parameters)
    assert pixels.shape == (width * 3 // 4, width, *channels)


@pytest.mark.parametrize(
    ("width", "options"),
    [(641, {}), (640, {"extension": ".png"}), (640, {"format": "bayer_rggb8; jpeg compressed"})],
    ids=["an odd size", "PNG", "a mosaic"],
)
def test_what_cannot_be_halved_exactly_is_decoded_whole(width, options):
    pixels = decoded(message(np.zeros((480, width), np.uint8), **options), output_width=160)
    assert pixels.shape[:2] == (480, width)


def test_a_change_of_crop_keeps_the_size_and_so_the_stream():
    reduction, config = Reduction(), Config(output_width=320)
    first = reduction.flags(config, 640, 480)
    assert reduction.flags(replace(config, crop=0.4), 640, 480) == first
    assert reduction.flags(replace(config, output_width=640), 640, 480) != first


def test_a_spot_is_where_the_output_camera_says(build):
    y, x = np.indices((480, 640))
    spot = np.uint8(255 * np.exp(-((x - 410) ** 2 + (y - 170) ** 2) / 200))
    feeder = MessageFeeder(Stabilizer(Config(output_width=160, use_imu=False)))
    header = build.header(10**9, "optical")
    feeder.add_camera_info(build.camera_info(header, CAMERA))
    (result,) = feeder.add_image(build.compressed_image(header, "jpeg", message(spot).data))
    assert result.frame.image.shape == result.image.shape == (120, 160)
    moments, view = cv2.moments(result.image), result.camera
    expected = view.cx + view.fx * 110 / 500, view.cy - view.fy * 80 / 500
    centre = moments["m10"] / moments["m00"], moments["m01"] / moments["m00"]
    assert centre == pytest.approx(expected, abs=0.05)


def test_a_zoom_takes_the_full_picture_and_keeps_it():
    reduction, config = Reduction(), Config(output_width=160)
    flags = [reduction.flags(replace(config, zoom=zoom), 640, 480) for zoom in (1, 4, 1)]
    assert flags[0] != flags[1] == flags[2] == cv2.IMREAD_UNCHANGED
