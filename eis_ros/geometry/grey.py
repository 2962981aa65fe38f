"""A picture's brightness, at a whole fraction of its size."""

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.kernels import compiled

LARGEST_FACTOR = 16
LARGEST = 1e9  # its square, summed over a picture, still fits a float


@compiled
def small_grey(image: Image, factor: int, /) -> Image:
    """The mean luma of each whole block of 8-bit grey, BGR or BGRA, in memory of its own.

    `factor` is a power of two, up to `LARGEST_FACTOR`.
    """
    is_colour = image.shape[2:] > (1,)
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if is_colour else image.reshape(image.shape[:2])
    return halved(grey, factor)


def luma(image: Image, factor: int) -> Image:
    """The same for any power of two."""
    grey = small_grey(image, min(factor, LARGEST_FACTOR))
    return halved(grey, factor // LARGEST_FACTOR) if factor > LARGEST_FACTOR else grey


def power_of_two(most: float) -> int:
    """The largest up to that, and at least 1."""
    return 1 << max(int(most).bit_length() - 1, 0)


def halved(grey: Image, factor: int) -> Image:
    """The same for one channel of any type."""
    height, width = grey.shape[0] // factor, grey.shape[1] // factor
    grey = grey[: factor * height, : factor * width]
    while factor := factor // 2:  # in halves, each new pixel is the mean of those it replaces
        grey = cv2.resize(grey, (factor * width, factor * height))
    return grey if grey.base is None else grey.copy()


def green_of(image: Image) -> Image:
    """The channel that stands for brightness in any order of colours, or else the only one."""
    return image[..., min(1, image.shape[2] - 1)] if image.ndim == 3 else image


def without_holes(image: Image) -> Image:
    """NaN and infinity become the mean of their neighbours, or else of the whole picture.

    Zero may be far from every true value, as in kelvins.
    """
    if image.dtype != np.float32 or (is_sound := np.isfinite(image)).all():
        return image
    values = np.where(is_sound, image, np.float32(0)).clip(-LARGEST, LARGEST)
    mean = np.float32(values.sum(dtype=float) / max(is_sound.sum(), 1))
    sums, shares = (cv2.blur(each, (5, 5)) for each in (values, is_sound.astype(np.float32)))
    return np.where(is_sound, image, ((sums + 1e-3 * mean) / (shares + 1e-3)).reshape(image.shape))


def as_finite(image: Image) -> Image:
    """As `float32` that can be squared and averaged."""
    if image.dtype != np.float32:
        return image.astype(np.float32)
    return np.asarray(without_holes(image).clip(-LARGEST, LARGEST))


def stretched(grey: Image, low: float, high: float) -> Image:
    """That range over 8 bits: a thermal camera fills little of its 16."""
    return np.asarray(np.clip((grey - low) * (255 / max(high - low, 1e-6)), 0, 255), np.uint8)
