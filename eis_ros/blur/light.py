"""A sensor adds up light, not grey levels. So blur is measured and undone in light."""

import numpy as np

from eis_ros.arrays import Image
from eis_ros.geometry.grey import as_finite, green_of, halved, luma
from eis_ros.kernels import compiled

# Eight-bit levels are taken to stand for (level + TOE)² of light. That is near sRGB's curve, but
# less steep in the shadows, where it would magnify ringing. Deeper pixels are light already.
TOE = 60.0


def brightness(image: Image, factor: int) -> Image:
    """One channel of `uint8` or `float32`, at that fraction of the size, in memory of its own."""
    if image.dtype != np.uint8:
        return halved(as_finite(green_of(image)), factor)
    return luma(image, factor)


def light_of(levels: Image) -> Image:
    return squared_levels(levels, TOE) if levels.dtype == np.uint8 else levels


@compiled
def squared_levels(levels: Image, toe: float, /) -> Image:
    return np.asarray(np.square(levels + np.full(1, toe, np.float32)))
