"""Takes the lighting out of a picture, since Lucas-Kanade would take a change of it for motion."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.geometry.grey import small_grey
from eis_ros.kernels import compiled

NEIGHBOURHOOD = 0.1  # of the diagonal. A smaller one would shorten the tracker's reach.
CELL = 8  # px; the light is smooth, so it is worked out for each cell of this size
FAINTEST = 2.0  # grey levels of contrast; less is mostly noise, and is not raised as far
CONTRAST = 32.0  # of the result


def evenly_lit(grey: Image) -> Image:
    """(I − its local mean) / its local contrast, which no smooth gain or glare alters."""
    reach = round(NEIGHBOURHOOD * math.hypot(*grey.shape) / CELL) // 2
    return normalized(grey, CELL, min(max(reach, 1), min(grey.shape) // CELL), FAINTEST, CONTRAST)


@compiled
def normalized(grey: Image, cell: int, reach: int, faintest: float, contrast: float, /) -> Image:
    """8 bits, around 128. The means are over the cells within `reach`."""

    def local_means(image: Image) -> Image:
        cells, side = small_grey(image, cell).astype(np.float32), 2 * reach + 1
        return cv2.blur(cells, (side, side), borderType=cv2.BORDER_REFLECT)

    def at_pixels(cells: Image) -> Image:
        cells = cv2.copyMakeBorder(cells, 0, 1, 0, 1, cv2.BORDER_REPLICATE)
        return cv2.resize(cells, None, fx=cell, fy=cell)[: len(grey), : grey.shape[1]]

    detail = grey - at_pixels(local_means(grey))
    detail *= at_pixels(contrast / (local_means(cv2.convertScaleAbs(detail)) + faintest))
    return cv2.add(detail, (128,), dtype=cv2.CV_8U)
