"""The pixels of a `sensor_msgs/CompressedImage`, with image_transport's names for its formats."""

from typing import Any

import cv2

from eis_ros.arrays import Vector
from eis_ros.errors import InputError
from eis_ros.messages.compressed_depth import read_compressed_depth
from eis_ros.messages.encodings import LAYOUTS, Picture, as_picture, to_8_bits, warpable
from eis_ros.messages.image_transports import video_codec
from eis_ros.messages.picture_formats import decode_picture, picture_format


def read_compressed(message: Any) -> Picture:
    """Decode a still picture, to the channel order that the camera had before compression.

    The data says what it is, since `format` is often wrong.
    """
    original, _, method = (part.strip() for part in message.format.partition(";"))
    data = bytes(message.data)
    if "compressedDepth" in message.format:
        return read_compressed_depth(message.format, data)
    if not picture_format(data) and (codec := video_codec(message.format, data)):
        raise InputError(
            f"the compressed frames are {codec} video, which the node does not decode; turn them "
            "into raw images with image_transport's republish, or with the camera's own decoder"
        )
    pixels = decode_picture(data, f"a compressed frame (format {message.format!r:.60})")

    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
    layout = LAYOUTS.get(original)
    is_as_sent = channels == 1 or method == "tiff compressed"  # that transport converts nothing
    if is_as_sent and layout and (layout.dtype, layout.channels) == (pixels.dtype, channels):
        return warpable(pixels, original)  # it may be a mosaic
    picture = as_picture(pixels)
    if not picture.encoding.startswith("bgr"):
        return picture
    is_rgb, was_rgb = "compressed rgb" in method, original.startswith("rgb")
    if is_rgb != was_rgb:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB if channels == 3 else cv2.COLOR_BGRA2RGBA)
    return Picture(pixels, picture.encoding.replace("bgr", "rgb") if was_rgb else picture.encoding)


def write_jpeg(picture: Picture, quality: int) -> tuple[str, Vector]:
    """The `format` and the `data` of a message."""
    plain = to_8_bits(picture)
    data = cv2.imencode(".jpg", plain.pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    original = "rgb8" if picture.encoding == "rgb8" else plain.encoding
    return f"{original}; jpeg compressed {plain.encoding}", data.ravel()
