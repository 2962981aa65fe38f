"""Smith et al., "Electronic image stabilization using optical flow with inertial fusion".

Six templates are each found by correlation on a four-level pyramid, coarse to fine. On the top
level the paper's template is 8 px wide and matches almost anywhere; here it takes in enough of
its surroundings to stay 16 px wide. The last level's peak is interpolated.
"""

from typing import ClassVar

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.estimators import patches
from eis_ros.estimators.estimator import NO_MATCHES, Matches, Prediction

PAPER_SIZE = (640, 512)
TEMPLATES = (3, 2)
TEMPLATE_SIDE = 64  # in the paper's pixels
LEVELS = 4
TOP_RADIUS = 16  # in the pixels of the paper's top level: 128 of its image
REFINE_RADIUS = 3
MIN_SIDE = 16  # real pixels, on any level
MIN_CORRELATION = 0.5


class Template:
    max_pixels: ClassVar[int] = 800 * 600

    def __init__(self) -> None:
        self._last: list[Image] = []

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        last, self._last = self._last, _pyramid(grey)
        if not last:
            return NO_MATCHES
        scale = patches.scale_from(PAPER_SIZE, grey)
        side = max(round(TEMPLATE_SIDE * scale), MIN_SIDE)
        reach = round(TOP_RADIUS * 2 ** (LEVELS - 1) * scale)
        corners = patches.grid_corners(grey, TEMPLATES, side, margin=side // 2)
        centres = corners + (side - 1) / 2
        shifts = patches.expected_shifts(centres, predict)
        pairs = []
        for corner, centre, expected in zip(corners, centres, shifts, strict=True):
            if patches.is_trackable(last[0], mask, corner, side):
                shift = _descend(last, self._last, corner, side, expected, reach)
                if shift is not None:
                    pairs.append((centre, centre + shift))
        ends = np.reshape(pairs, (-1, 2, 2))
        return Matches(ends[:, 0], ends[:, 1])


def _pyramid(image: Image) -> list[Image]:
    """Finest first. A small image gets fewer levels."""
    levels = [image]
    while len(levels) < LEVELS and min(levels[-1].shape) >= 6 * MIN_SIDE:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def _descend(
    last: list[Image], now: list[Image], corner: Vector, side: int, shift: Vector, reach: int
) -> Vector | None:
    """The template's shift, sought within `reach` of `shift` and refined on each level."""
    radius = max(reach >> (len(last) - 1), REFINE_RADIUS)
    for level in reversed(range(len(last))):
        step, width = 2**level, max(side >> level, MIN_SIDE)
        start = np.round((corner + side / 2) / step - width / 2).astype(int)
        start = start.clip(0, np.subtract(last[level].shape[::-1], width))
        guess = start + np.round(shift / step).astype(int)
        area, origin = patches.surroundings(now[level], guess, width, radius)
        if min(area.shape) < width:
            return None
        template = patches.cut(last[level], start, width)
        correlation = cv2.matchTemplate(area, template, cv2.TM_CCOEFF_NORMED)
        shift, radius = (origin + cv2.minMaxLoc(correlation)[3] - start) * step, REFINE_RADIUS
    peak = patches.subpixel_minimum(-correlation)
    if peak is None or correlation.max() < MIN_CORRELATION:
        return None
    return np.asarray(origin + peak - start)
