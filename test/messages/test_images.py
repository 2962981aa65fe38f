import itertools
from array import array
from contextlib import suppress

import numpy as np
import pytest

from eis_ros.errors import InputError
from eis_ros.messages.encodings import LAYOUTS, Picture, to_8_bits
from eis_ros.messages.images import read_image

PLAIN = {
    **dict.fromkeys(("mono8", "8UC1"), ((), np.uint8)),
    **dict.fromkeys(("bgr8", "rgb8", "8UC3"), ((3,), np.uint8)),
    **dict.fromkeys(("bgra8", "rgba8"), ((4,), np.uint8)),
    **dict.fromkeys(("mono16", "16UC1"), ((), np.uint16)),
    "rgb16": ((3,), np.uint16),
}
MOSAICS = ("rggb", "bggr", "gbrg", "grbg")
RED_YUV, RED_BGR = (81, 90, 240), (0, 0, 255)  # ITU-R BT.601


@pytest.fixture
def bridge():
    return pytest.importorskip("cv_bridge").CvBridge()


def as_ros_1(message):
    """cv_bridge's ROS 1 build wants bytes."""
    message.data = message.data.tobytes()
    return message


@pytest.mark.parametrize("encoding", PLAIN)
def test_a_common_encoding_is_read_as_a_view(image_message, noise, encoding):
    channels, dtype = PLAIN[encoding]
    pixels = noise(6, 8, *channels, dtype=dtype)
    message = image_message(pixels, encoding)
    picture = read_image(message)
    assert np.array_equal(picture.pixels, pixels)
    assert (picture.pixels.dtype, picture.encoding) == (dtype, encoding)
    assert np.shares_memory(picture.pixels, message.data)


def test_the_array_that_rclpy_gives_is_not_copied(image_message, noise):
    data = array("B", bytes(48))
    picture = read_image(image_message(noise(6, 8), "mono8", data=data))
    data[9] = 7
    assert picture.pixels[1, 1] == 7


@pytest.mark.parametrize("encoding", PLAIN)
def test_padded_big_endian_rows_read_like_clean_ones(image_message, noise, encoding):
    channels, dtype = PLAIN[encoding]
    pixels = noise(6, 7, *channels, dtype=dtype)
    rows = np.pad(pixels.byteswap().reshape(6, -1).view(np.uint8), ((0, 0), (0, 3)))
    message = image_message(pixels, encoding, data=rows.ravel(), step=len(rows[0]), is_bigendian=1)
    read = read_image(message).pixels
    assert np.array_equal(read, pixels)
    assert read.dtype == dtype


@pytest.mark.parametrize("step", [0, 8])
def test_a_step_of_zero_or_in_pixels_is_forgiven_if_the_data_fits(image_message, noise, step):
    pixels = noise(6, 8, 3)
    assert np.array_equal(read_image(image_message(pixels, "bgr8", step=step)).pixels, pixels)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("mosaic", MOSAICS)
def test_a_mosaic_becomes_its_colour(image_message, mosaic, bits):
    level = {"b": 10 << bits - 8, "g": 100 << bits - 8, "r": 200 << bits - 8}
    tile = np.array([level[name] for name in mosaic], f"uint{bits}").reshape(2, 2)
    picture = read_image(image_message(np.tile(tile, (4, 4)), f"bayer_{mosaic}{bits}"))
    assert picture.encoding == f"bgr{bits}"
    assert (picture.pixels == list(level.values())).all()


@pytest.mark.parametrize(
    ("encoding", "order"),
    [("yuv422", "uyvy"), ("uyvy", "uyvy"), ("yuv422_yuy2", "yuyv"), ("yuyv", "yuyv")],
)
def test_packed_yuv_becomes_its_colour(image_message, encoding, order):
    pair = np.array([RED_YUV["yuv".index(name)] for name in order], np.uint8).reshape(2, 2)
    picture = read_image(image_message(np.tile(pair, (6, 4, 1)), encoding))
    assert (picture.encoding, picture.pixels.shape) == ("bgr8", (6, 8, 3))
    assert np.allclose(picture.pixels, RED_BGR, atol=2)


@pytest.mark.parametrize("step", [8, 12])
@pytest.mark.parametrize(("encoding", "order"), [("nv12", [1, 2]), ("nv21", [2, 1])])
def test_planar_yuv_becomes_its_colour(image_message, encoding, order, step):
    planes = np.vstack([np.full((6, 8), RED_YUV[0]), np.tile(np.take(RED_YUV, order), (3, 4))])
    picture = read_image(image_message(planes.astype(np.uint8), encoding, height=6, step=step))
    assert (picture.encoding, picture.pixels.shape) == ("bgr8", (6, 8, 3))
    assert np.allclose(picture.pixels, RED_BGR, atol=2)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"data": np.zeros(143, np.uint8)}, "its data has 143"),
        ({"step": 30}, "6 rows of at least 30 bytes"),
        ({"encoding": "h264"}, "encoding 'h264'"),
        ({"encoding": "8UC2"}, "encoding '8UC2'"),
        ({"width": 0}, "empty"),
        ({"width": 100_000, "height": 100_000}, "over the limit"),
        ({"encoding": "yuyv", "width": 7}, "even width"),
        ({"encoding": "nv12", "width": 7, "height": 3}, "even width"),
    ],
)
def test_a_malformed_frame_is_refused_with_its_cause(image_message, noise, fault, cause):
    message = image_message(noise(6, 8, 3), "bgr8")
    vars(message).update(fault)
    with pytest.raises(InputError, match=cause):
        read_image(message)


@pytest.mark.parametrize("encoding", LAYOUTS)
def test_a_tiny_frame_is_read_at_its_size_or_refused(image_message, noise, encoding):
    read = 0
    for width, height in itertools.product(range(1, 5), repeat=2):
        message = image_message(noise(8, 64), encoding, width=width, height=height)
        with suppress(InputError):
            assert read_image(message).pixels.shape[:2] == (height, width)
            read += 1
    assert read == {"nv": 4, "yu": 8, "uy": 8}.get(encoding[:2], 16)


@pytest.mark.parametrize("encoding", PLAIN)
def test_cv_bridge_reads_a_plain_frame_alike(bridge, image_message, noise, encoding):
    channels, dtype = PLAIN[encoding]
    message = as_ros_1(image_message(noise(6, 8, *channels, dtype=dtype), encoding))
    assert np.array_equal(read_image(message).pixels, bridge.imgmsg_to_cv2(message))


@pytest.mark.parametrize("encoding", ["yuv422", *(f"bayer_{mosaic}8" for mosaic in MOSAICS)])
def test_cv_bridge_finds_the_same_colours(bridge, image_message, noise, encoding):
    pixels = noise(6, 8, 2) if encoding == "yuv422" else noise(6, 8)
    message = as_ros_1(image_message(pixels, encoding))
    assert np.array_equal(read_image(message).pixels, bridge.imgmsg_to_cv2(message, "bgr8"))


@pytest.mark.usefixtures("bridge")
def test_an_uncommon_encoding_goes_through_cv_bridge(image_message):
    picture = read_image(image_message(np.array([[0.5, -2.0]]), "64FC1"))
    assert (picture.encoding, picture.pixels.dtype) == ("32FC1", np.float32)
    assert picture.pixels.tolist() == [[0.5, -2.0]]


def test_a_narrow_thermal_range_is_stretched_for_viewing():
    picture = to_8_bits(Picture(np.array([[29000, 29020, 29100]], np.uint16), "mono16"))
    assert (picture.encoding, picture.pixels.tolist()) == ("mono8", [[0, 51, 255]])


@pytest.mark.parametrize(("encoding", "bgr"), [("rgba8", [3, 2, 1]), ("bgra8", [1, 2, 3])])
def test_four_channels_become_bgr_for_viewing(encoding, bgr):
    assert to_8_bits(Picture(np.uint8([[[1, 2, 3, 4]]]), encoding)).pixels.tolist() == [[bgr]]


@pytest.mark.parametrize(("padding", "step"), [(0, 0), (0, 5), (0, 10), (0, 15), (3, 8), (3, 24)])
def test_nv24_has_a_colour_for_each_pixel_whatever_its_step_counts(image_message, padding, step):
    yuv, expected = np.full((3, 5, 3), RED_YUV, np.uint8), np.full((3, 5, 3), RED_BGR)
    yuv[1, 3], expected[1, 3] = (41, 240, 110), (255, 0, 0)
    yuv[2, 4], expected[2, 4] = (145, 54, 34), (0, 255, 0)
    padded = np.pad(yuv, ((0, 0), (0, padding), (0, 0)))
    data = np.r_[padded[..., 0].ravel(), padded[..., 1:].ravel()]
    picture = read_image(image_message(yuv, "nv24", data=data, step=step))
    assert picture.encoding == "bgr8"
    np.testing.assert_allclose(picture.pixels, expected, atol=1)
    with pytest.raises(InputError, match="needs at least 45 bytes"):
        read_image(image_message(yuv, "nv24", data=data[:44], step=step))
