import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from eis_ros.errors import InputError
from eis_ros.messages.compressed import read_compressed, write_jpeg
from eis_ros.messages.encodings import Picture

BGR = (20, 100, 220)
ORANGE = np.full((16, 24, 3), BGR, np.uint8)


def encoded(pixels, extension=".jpg"):
    return cv2.imencode(extension, pixels)[1].tobytes()


def read(format, data):
    return read_compressed(SimpleNamespace(format=format, data=data))


@pytest.mark.parametrize(
    ("format", "extension", "encoding", "colour"),
    [
        ("jpeg", ".jpg", "bgr8", BGR),
        ("jpg", ".jpg", "bgr8", BGR),
        ("png", ".png", "bgr8", BGR),
        ("jpeg", ".png", "bgr8", BGR),
        ("", ".jpg", "bgr8", BGR),
        ("bgr8; jpeg compressed bgr8", ".jpg", "bgr8", BGR),
        ("rgb8; jpeg compressed bgr8", ".jpg", "rgb8", BGR[::-1]),
        ("rgb8; jpeg compressed rgb8", ".jpg", "rgb8", BGR),
        ("bgr8; png compressed rgb8", ".png", "bgr8", BGR[::-1]),
        ("tiff", ".tiff", "bgr8", BGR),
        ("bgr8; tiff compressed ", ".tiff", "bgr8", BGR),
        ("rgb8; tiff compressed ", ".tiff", "rgb8", BGR),
        ("rgb8; tiff compressed bgr8", ".tiff", "rgb8", BGR[::-1]),
        ("yuv422; jpeg compressed bgr8", ".jpg", "bgr8", BGR),
    ],
)
def test_the_channel_order_follows_the_format(format, extension, encoding, colour):
    picture = read(format, encoded(ORANGE, extension))
    assert picture.encoding == encoding
    assert np.allclose(picture.pixels, colour, atol=2)


def test_a_deep_png_keeps_every_bit(noise):
    pixels = noise(16, 24, dtype=np.uint16)
    picture = read("16UC1; png compressed ", encoded(pixels, ".png"))
    assert picture.encoding == "16UC1"
    assert np.array_equal(picture.pixels, pixels)


@pytest.mark.parametrize("format", ["{}; tiff compressed ", "tiff"])
@pytest.mark.parametrize(("encoding", "dtype"), [("mono16", np.uint16), ("32FC1", np.float32)])
def test_a_deep_tiff_keeps_every_bit(noise, format, encoding, dtype):
    pixels = noise(16, 24, dtype=np.uint16).astype(dtype)
    picture = read(format.format(encoding), encoded(pixels, ".tiff"))
    assert picture.encoding == encoding
    assert np.array_equal(picture.pixels, pixels)


def test_a_compressed_mosaic_becomes_its_colour():
    mosaic = np.tile(np.uint8([[220, 100], [100, 20]]), (8, 12))
    picture = read("bayer_rggb8; png compressed ", encoded(mosaic, ".png"))
    assert np.array_equal(picture.pixels, ORANGE)


def test_padding_after_a_jpeg_is_ignored():
    assert read("jpeg", encoded(ORANGE) + bytes(100)).pixels.shape == ORANGE.shape


@pytest.mark.parametrize("extension", [".jpg", ".png", ".tiff", ".bmp", ".ppm"])
@pytest.mark.parametrize("kept", [19, 30, 700, -20])
def test_a_picture_that_is_cut_off_is_refused(noise, extension, kept):
    with pytest.raises(InputError, match="cut off"):
        read("jpeg", encoded(noise(64, 64, 3), extension)[:kept])


@pytest.mark.parametrize(
    ("format", "data", "cause"),
    [
        ("jpeg", b"", "is empty"),
        ("zstd", b"(\xb5/\xfd", "'zstd'.* none of JPEG, PNG, TIFF"),
        ("h264", b"\0\0\0\1gB", "is h264 video"),
        ("jpeg", b"\0\0\0\1@\1", "is hevc video"),
        ("16UC1; compressedDepth png", bytes(12) + encoded(ORANGE, ".png"), "16-bit distances"),
    ],
    ids=["empty", "unknown", "video", "mislabelled video", "depth"],
)
def test_other_data_is_refused_with_its_cause(format, data, cause):
    with pytest.raises(InputError, match=cause):
        read(format, data)


def test_a_header_that_claims_a_huge_picture_is_refused_before_decoding():
    jpeg, png = bytearray(encoded(ORANGE)), bytearray(encoded(ORANGE, ".png"))
    struct.pack_into(">HH", jpeg, jpeg.index(b"\xff\xc0") + 5, 30_000, 30_000)
    struct.pack_into(">II", png, 16, 30_000, 30_000)
    sides = [(256, 4, 1, 30_000), (257, 4, 1, 30_000)]
    tiff = b"MM\0*" + struct.pack(">IH" + "HHII" * 2, 8, 2, *sides[0], *sides[1])
    big_tiff = b"II+\0" + struct.pack("<HHQQ" + "HHQQ" * 2, 8, 0, 16, 2, *sides[0], *sides[1])
    bmp = bytearray(encoded(ORANGE, ".bmp"))
    struct.pack_into("<ii", bmp, 18, 30_000, -30_000)
    webp = b"RIFF....WEBPVP8X" + bytes(8) + (29_999).to_bytes(3, "little") * 2
    for data in (jpeg, png, tiff, big_tiff, bmp, webp, b"P5\n# by a camera\n30000 30000\n255\n"):
        with pytest.raises(InputError, match="30000×30000 pixels is over the limit"):
            read("jpeg", data)


def test_an_embedded_thumbnail_does_not_pass_for_the_picture(noise):
    thumbnail, picture = encoded(ORANGE), encoded(noise(64, 64, 3))
    data = picture[:2] + b"\xff\xe1" + struct.pack(">H", len(thumbnail) + 2) + thumbnail
    assert read("jpeg", data + picture[2:]).pixels.shape == (64, 64, 3)
    with pytest.raises(InputError, match="cut off"):
        read("jpeg", data + picture[2:-20])


def test_an_rgb_picture_is_written_as_a_jpeg_that_any_viewer_shows_right():
    format, data = write_jpeg(Picture(np.ascontiguousarray(ORANGE[..., ::-1]), "rgb8"), 95)
    assert format == "rgb8; jpeg compressed bgr8"
    assert np.allclose(cv2.imdecode(data, cv2.IMREAD_COLOR), BGR, atol=2)
