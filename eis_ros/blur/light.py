"""A sensor adds up light, not grey levels. So blur is measured and undone in light."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.geometry.grey import as_finite, green_of, halved, luma
from eis_ros.kernels import compiled

# Eight-bit levels are taken to stand for (level + TOE)² of light. That is near sRGB's curve, but
# less steep in the shadows, where it would magnify ringing. Deeper pixels are light already.
TOE = 60.0
WHITE = 233  # a level above this is clipped if it has no noise: cameras leave white below 255
TOP = 0.995  # of a picture's range, above which any is
RINGING = 1.5  # smears, for which a clipped highlight would ring


def brightness(image: Image, factor: int) -> Image:
    """One channel of `uint8` or `float32`, at that fraction of the size, in memory of its own."""
    if image.dtype != np.uint8:
        return halved(as_finite(green_of(image)), factor)
    return luma(image, factor)


def light_of(levels: Image) -> Image:
    return squared_levels(levels, TOE) if levels.dtype == np.uint8 else levels


def unclipped(levels: Image, cell: int, smear: float) -> Image:
    """For each cell, 0 near a highlight whose true light the sensor has lost, and else 1."""
    rows = levels[::2]
    if levels.dtype == np.uint8:
        is_flat = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((1, 6))) == 0
        is_clipped = (rows >= round(255 * TOP)) | (is_flat & (rows > WHITE))
    else:
        is_clipped = rows > rows.min() + TOP * np.ptp(rows)
    sums = cv2.integral(is_clipped.view(np.uint8))[:: cell // 2, ::cell]
    counts = np.diff(np.diff(sums, axis=0), axis=1)
    side = 2 * math.ceil(RINGING * smear / cell) + 1
    return cv2.erode((counts < 3).astype(np.float32), np.ones((side, side)))


@compiled
def squared_levels(levels: Image, toe: float, /) -> Image:
    return np.asarray(np.square(levels + np.full(1, toe, np.float32)))
