"""A small copy of each frame, on which the memory does its bookkeeping."""

from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.geometry.grey import as_finite
from eis_ros.kernels import NATIVE
from eis_ros.rendering.resampling import NO_FILTER, resample

THUMBNAIL = 160  # px along the long side
CELL = 32  # px


def thumbnail(image: Image) -> Image:
    """As floats, with the frame's channels."""
    scale = THUMBNAIL / max(image.shape[:2])
    width, height = (max(round(side * scale), 1) for side in image.shape[1::-1])
    if scale < 1 / 2:  # 16 of the frame's pixels for each are enough to even out its noise
        image = _sampled(image, 2 * width, 2 * height)
    return cv2.GaussianBlur(as_finite(resized(image, (width, height))), (3, 3), 0)


def _sampled(image: Image, width: int, height: int) -> Image:
    """As `cv2.resize` would, which is slower than the native warp."""
    if not NATIVE:
        return cv2.resize(image, (width, height))
    out = np.empty((height, width, *image.shape[2:]), image.dtype)
    resample(image, NO_FILTER, NO_FILTER, _nodes(*image.shape[:2], height, width), CELL, out, 0, 0)
    return out


@lru_cache(maxsize=4)
def _nodes(rows: int, columns: int, height: int, width: int) -> Image:
    y, x = np.mgrid[: height + CELL : CELL, : width + CELL : CELL]
    return np.array([x * columns / width - 0.5, y * rows / height - 0.5], np.float32)


def tone_between(before: Image, after: Image, mask: Image) -> Matrix:
    """A change of exposure or white balance: a row of each channel's gain, and one of offsets.

    It matches the means. The gain is that of the RMS values, which blur hardly changes.
    """
    (old, old_spread), (new, new_spread) = (
        cv2.meanStdDev(each, mask=mask) for each in (before, after)
    )
    gain = (np.hypot(new, new_spread) + 1e-12) / (np.hypot(old, old_spread) + 1e-12)
    return np.array([gain, new - gain * old])[..., 0]


def resized(image: Image, size: tuple[int, ...]) -> Image:
    """`cv2.resize`, which in OpenCV 4.5 fails on a single pixel of several channels."""
    return cv2.resize(image.repeat(2, axis=1) if image.shape[1] == 1 else image, size)
