import struct
from itertools import groupby
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eis_ros import InputError
from eis_ros.messages.compressed import read_compressed
from eis_ros.messages.depth_topics import holds_depth

RANDOM = np.random.default_rng(0)
MILLIMETRES = np.uint16(RANDOM.integers(1, 65535, (9, 14)) * (RANDOM.random((9, 14)) > 0.3))


def png(values):
    return cv2.imencode(".png", values)[1].tobytes()


def rvl(values):
    """By the paper's description, a nibble at a time."""
    numbers, last = [], 0
    for is_value, run in groupby(values.ravel().tolist(), key=bool):
        run = list(run)
        numbers += [0] * (is_value and not numbers) + [len(run)]
        for value in run * is_value:
            numbers.append(2 * (value - last) if value >= last else 2 * (last - value) - 1)
            last = value
    numbers += [0] * (not is_value)
    digits = ""
    for number in numbers:
        *more, end = (int(digit) for digit in reversed(f"{number:o}"))
        digits += "".join(f"{digit + 8:x}" for digit in more) + str(end)
    digits += "0" * (-len(digits) % 8)
    words = [int(digits[at : at + 8], 16) for at in range(0, len(digits), 8)]
    return struct.pack(f"<{2 + len(words)}I", *values.shape[::-1], *words)


def read(format, data):
    return read_compressed(SimpleNamespace(format=format, data=data))


@pytest.mark.parametrize(
    ("method", "data"),
    [
        (" png", bytes(12) + png(MILLIMETRES)),
        ("", bytes(12) + png(MILLIMETRES)),
        (" png", png(MILLIMETRES)),
        (" rvl", bytes(12) + rvl(MILLIMETRES)),
    ],
    ids=["png", "unnamed", "no header", "rvl"],
)
def test_compressed_millimetres_come_back_exactly(method, data):
    picture = read(f"16UC1; compressedDepth{method}", data)
    assert picture.encoding == "16UC1"
    np.testing.assert_array_equal(picture.pixels, MILLIMETRES)


@given(st.lists(st.sampled_from([0, 0, 1, 7, 8, 900, 65535]), min_size=1, max_size=40))
def test_any_runs_survive_rvl(row):
    values = np.array([row], np.uint16)
    decoded = read("16UC1; compressedDepth rvl", bytes(12) + rvl(values)).pixels
    np.testing.assert_array_equal(decoded, values)


@pytest.mark.parametrize("pack", [png, rvl])
def test_compressed_metres_come_back_within_their_steps(pack):
    metres = np.array([[0.3, 1.0, 2.5, 9.0, np.nan]], np.float32)
    a = 100 * 101  # image_transport's defaults: a step of 1 m at 100 m, and 10 m at the most
    stored = np.uint16(np.nan_to_num(a / metres + 1 - a / 10))
    data = struct.pack("<iff", 0, a, 1 - a / 10) + pack(stored)
    picture = read(f"32FC1; compressedDepth {pack.__name__}", data)
    assert (picture.encoding, picture.pixels.dtype) == ("32FC1", np.float32)
    np.testing.assert_allclose(picture.pixels, metres, rtol=1e-3)


@pytest.mark.parametrize("pack", [png, rvl])
@pytest.mark.parametrize("kept", [0, 13, 24, 100])
def test_depth_that_is_cut_off_is_refused(pack, kept):
    with pytest.raises(InputError, match="compressedDepth frame"):
        read(f"16UC1; compressedDepth {pack.__name__}", (bytes(12) + pack(MILLIMETRES))[:kept])


@pytest.mark.parametrize(
    ("topic", "encoding", "expected"),
    [
        ("/camera/aligned_depth_to_color/image_raw", "16UC1", True),
        ("/oak/stereo/image_raw", "16UC1", True),
        ("/zed/depth/depth_registered", "32FC1", True),
        ("/camera/depth/image", "mono16", True),
        ("/camera/image_raw", "mono16", False),
        ("/depth_camera/left/image_raw", "mono16", False),
        ("/depth/left/image_raw", "mono16", False),
        ("/depthai/left/image", "mono16", False),
        ("/depth_camera/ir/image_raw", "16UC1", False),
        ("/thermal/image_raw", "32FC1", False),
        ("/camera/depth/coloured", "bgr8", False),
    ],
)
def test_depth_is_known_by_its_encoding_and_its_name(topic, encoding, expected):
    assert holds_depth("auto", topic, encoding) == expected
    assert holds_depth("true", topic, encoding)
    assert not holds_depth("false", topic, encoding)
