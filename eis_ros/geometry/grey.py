"""A picture's brightness, at a whole fraction of its size."""

import cv2

from eis_ros.arrays import Image
from eis_ros.kernels import compiled

LARGEST_FACTOR = 16


@compiled
def small_grey(image: Image, factor: int, /) -> Image:
    """The mean luma of each whole block of 8-bit grey, BGR or BGRA, in memory of its own.

    `factor` is a power of two, up to `LARGEST_FACTOR`.
    """
    is_colour = image.shape[2:] > (1,)
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if is_colour else image.reshape(image.shape[:2])
    return halved(grey, factor)


def halved(grey: Image, factor: int) -> Image:
    """The same for one channel of any type."""
    height, width = grey.shape[0] // factor, grey.shape[1] // factor
    grey = grey[: factor * height, : factor * width]
    while factor := factor // 2:  # in halves, each new pixel is the mean of those it replaces
        grey = cv2.resize(grey, (factor * width, factor * height))
    return grey if grey.base is None else grey.copy()
