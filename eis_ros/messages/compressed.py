"""The pixels of a `sensor_msgs/CompressedImage`, with image_transport's names for its formats."""

from typing import Any

import cv2

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.errors import InputError
from eis_ros.messages.compressed_depth import read_compressed_depth
from eis_ros.messages.encodings import LAYOUTS, Picture, as_picture, to_8_bits, warpable
from eis_ros.messages.image_transports import video_codec
from eis_ros.messages.picture_formats import JpegFlags, decode_picture, picture_format

REDUCED = {
    8: cv2.IMREAD_REDUCED_GRAYSCALE_8,
    4: cv2.IMREAD_REDUCED_GRAYSCALE_4,
    2: cv2.IMREAD_REDUCED_GRAYSCALE_2,
}
AS_STORED = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION  # with those, colour stays colour
MOST_ENLARGED = 1.25  # times, by the crop: what the default does to any camera's own pixels


class Reduction:
    """For a smaller output, a JPEG is decoded at a half, a quarter or an eighth of its size.

    A frame of another size starts a new stream, so a later change of `crop` alone changes nothing,
    and only a `zoom` beyond any so far does.
    """

    def __init__(self) -> None:
        self._sizes: tuple[float, ...] = ()
        self._factor, self._zoom = 1, 1.0

    def flags(self, config: Config, width: int, height: int) -> int:
        """OpenCV's, for a JPEG of that size."""
        self._zoom = max(self._zoom, config.zoom)
        sizes = width, height, config.output_width, config.output_height, self._zoom
        if self._sizes != sizes:
            zoom = max(config.output_width / width, config.output_height / height) or 1.0
            most = min(MOST_ENLARGED * config.crop, 1.0) / zoom / self._zoom
            fitting = (n for n in REDUCED if n <= most and width % n == height % n == 0)
            self._sizes, self._factor = sizes, next(fitting, 1)
        return REDUCED[self._factor] | AS_STORED if self._factor > 1 else cv2.IMREAD_UNCHANGED


def read_compressed(message: Any, jpeg_flags: JpegFlags | None = None) -> Picture:
    """Decode a still picture, to the channel order that the camera had before compression.

    The data says what it is, since `format` is often wrong.
    """
    original, _, method = (part.strip() for part in message.format.partition(";"))
    data = bytes(message.data)
    if "compressedDepth" in message.format:
        return read_compressed_depth(message.format, data)
    if not picture_format(data) and (codec := video_codec(message.format, data)):
        raise InputError(f"it is {codec} video, where a still picture is needed")
    layout, what = LAYOUTS.get(original), f"a compressed frame (format {message.format!r:.60})"
    is_mosaic = original.startswith("bayer")  # whose pixels must not be mixed
    pixels = decode_picture(data, what, jpeg_flags=None if is_mosaic else jpeg_flags)

    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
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
