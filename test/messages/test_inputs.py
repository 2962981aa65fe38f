import numpy as np
import pytest

from eis_ros.errors import InputError
from eis_ros.geometry.camera import Camera
from eis_ros.messages.inputs import Source, to_camera, to_frame

LENS = Camera(640, 480, 500.0, 510.0, 319.5, 239.5, "plumb_bob", (-0.2, 0.05, 0.0, 0.0, 0.0))


@pytest.fixture
def info(build):
    return build.camera_info(build.header(0, "optical"), LENS)


def test_a_frame_keeps_its_stamp_to_the_nanosecond(image_message, noise):
    frame = to_frame(image_message(noise(6, 8), "mono8", 1_700_000_000_000_000_001, "/optical"))
    assert frame.stamp_ns == 1_700_000_000_000_000_001
    assert frame.tag == Source("optical", "mono8")


def test_camera_info_gives_the_lens(info):
    assert to_camera(info) == LENS


def test_a_region_of_interest_moves_the_centre_and_binning_scales_it(info):
    vars(info.roi).update(x_offset=100, y_offset=40, width=400, height=300)
    info.binning_x = info.binning_y = 2
    # Sensor columns 318 and 319 make binned column 109, so 319.5 is on its right-hand edge.
    expected = Camera(200, 150, 250.0, 255.0, 109.5, 99.5, "plumb_bob", LENS.distortion)
    assert to_camera(info) == expected


@pytest.mark.parametrize(
    ("given", "count", "model"),
    [("", 5, "plumb_bob"), ("fisheye", 4, "equidistant"), ("plumb_bob", 8, "rational_polynomial")],
)
def test_the_names_that_drivers_give_to_lenses_are_understood(info, given, count, model):
    info.distortion_model, info.d = given, np.full(count, 0.01)
    assert to_camera(info).model == model


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"k": np.zeros(9)}, "uncalibrated"),
        ({"k": np.full(9, np.nan)}, "finite"),
        ({"width": 0, "height": 0}, "0×0"),
        ({"binning_x": 1000}, "0×480"),
        ({"distortion_model": "omni"}, "'omni'"),
    ],
)
def test_unusable_camera_info_is_refused_with_its_cause(info, fault, cause):
    vars(info).update(fault)
    with pytest.raises(InputError, match=cause):
        to_camera(info)
