"""The pixels of a `sensor_msgs/Image`."""

from types import SimpleNamespace
from typing import Any

import cv2
import numpy as np

from eis_ros.arrays import Vector
from eis_ros.errors import InputError
from eis_ros.messages.encodings import Picture, layout_of, warpable
from eis_ros.samples import check_frame_size

# ITU-R BT.601 with black at 16, as OpenCV has it for the other YUV encodings.
BGR_FROM_YUV = np.array([[1.164, 2.018, 0.0], [1.164, -0.391, -0.813], [1.164, 0.0, 1.596]])
YUV_BLACK = (16, 128, 128)


def read_image(message: Any) -> Picture:
    """A view of the message's own bytes, wherever the encoding and the byte order allow one."""
    width, height, step = int(message.width), int(message.height), int(message.step)
    check_frame_size(width, height)
    data = np.frombuffer(message.data, np.uint8)
    if message.encoding.lower() == "nv24":
        return _read_nv24(data, width, height, step)
    layout = layout_of(message.encoding)
    dtype = np.dtype(layout.dtype).newbyteorder(">" if message.is_bigendian else "<")
    rows = height + (height + 1) // 2 if layout.planar else height
    row_bytes = width * layout.channels * dtype.itemsize

    # Drivers leave `step` at 0, count it in pixels, or spread the colour plane over it.
    if len(data) == rows * row_bytes and (step < row_bytes or layout.planar):
        step = row_bytes
    if step < row_bytes or len(data) < rows * step:
        raise InputError(
            f"a {width}×{height} {message.encoding} frame with a step of {step} needs "
            f"{rows} rows of at least {max(step, row_bytes)} bytes, but its data has {len(data)}; "
            "check the camera's driver"
        )

    pixels = data[: rows * step].reshape(rows, step)[:, :row_bytes]
    if dtype.itemsize > 1:
        pixels = np.ascontiguousarray(pixels).view(dtype).astype(layout.dtype, copy=False)
    if layout.channels > 1:
        pixels = pixels.reshape(rows, width, layout.channels)
    return warpable(pixels, message.encoding)


def _read_nv24(data: Vector, width: int, height: int, step: int) -> Picture:
    """A plane of Y, and then one of U and V in turn, whose rows are twice as long.

    `step` may be a row of Y, as in V4L2, or count two bytes a pixel, as sensor_msgs' numChannels
    has it, or all three. The length of the data tells which.
    """
    strides = [n for n in (step, step // 2, step // 3) if width <= n <= len(data) // (3 * height)]
    if len(data) == 3 * height * width:
        strides = [width]
    if not strides:
        raise InputError(
            f"a {width}×{height} nv24 frame needs at least {3 * height * width} bytes and a step "
            f"to match, but has {len(data)} and a step of {step}; check the camera's driver"
        )
    planes = data[: 3 * height * strides[0]].reshape(3 * height, -1)
    luma, chroma = planes[:height, :width], planes[height:].reshape(height, -1, 2)[:, :width]
    matrix = np.c_[BGR_FROM_YUV, -BGR_FROM_YUV @ YUV_BLACK]
    return Picture(cv2.transform(np.dstack([luma, chroma]), matrix), "bgr8")


def as_message(picture: Picture, stamp_ns: int, frame_id: str) -> SimpleNamespace:
    """What has the fields of an `Image`, for a picture that is decoded already."""
    pixels, (sec, nanosec) = np.ascontiguousarray(picture.pixels), divmod(stamp_ns, 10**9)
    header = SimpleNamespace(stamp=SimpleNamespace(sec=sec, nanosec=nanosec), frame_id=frame_id)
    image = SimpleNamespace(header=header, encoding=picture.encoding, step=pixels[0].nbytes)
    (image.height, image.width), image.is_bigendian = pixels.shape[:2], not np.little_endian
    image.data = pixels.reshape(-1).view(np.uint8)
    return image
