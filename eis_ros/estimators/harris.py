"""Zhu, Guo and Ge, "Real-time digital image stabilization algorithm using Sage-Husa filter".

The strongest Harris corner of each sub-area is found again by template matching, and matches are
validated by how far they moved. The paper gives no sizes. It stops at the fit to the largest class
of distances, but under roll that class is only a band of the picture; here the fit then decides
which matches are kept.
"""

import itertools
from typing import ClassVar

import cv2
import numpy as np

from eis_ros.arrays import Image, Points
from eis_ros.estimators import patches
from eis_ros.estimators.estimator import NO_MATCHES, Matches, Prediction
from eis_ros.estimators.least_squares import chosen, fit_small_turn, residuals

PAPER_SIZE = (640, 480)  # the sizes below are in its pixels
SUB_AREAS = (8, 6)
TEMPLATE_SIDE = 21
SEARCH_RADIUS = 40  # twice the largest motion in the paper's Table 1
CLASS_WIDTH = 3.0
FIT_TOLERANCE = 2.0
MIN_SIDE = 7  # real pixels: a smaller template matches anywhere
HARRIS_K = 0.04


class Harris:
    max_pixels: ClassVar[int] = 800 * 600

    def __init__(self) -> None:
        self._last: Image | None = None

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        last, self._last = self._last, grey
        if last is None:
            return NO_MATCHES
        return validated(match_corners(last, grey, mask, predict), grey)


def match_corners(
    last: Image, grey: Image, mask: Image | None = None, predict: Prediction | None = None
) -> Matches:
    """Sections 3.1 and 3.2, before validation."""
    scale = patches.scale_from(PAPER_SIZE, grey)
    side = max(round(TEMPLATE_SIDE * scale), MIN_SIDE) | 1
    corners = strongest_corners(last, mask, side) - side // 2
    radius = max(round(SEARCH_RADIUS * scale), MIN_SIDE)
    return patches.match_patches(
        last, grey, corners, side=side, radius=radius, mask=mask, predict=predict
    )


def strongest_corners(image: Image, mask: Image | None, side: int) -> Points:
    """Each sub-area's best corner that has room for a template of that side around it."""
    response = cv2.cornerHarris(image, blockSize=5, ksize=3, k=HARRIS_K)  # eq. 3 to 5
    if mask is not None:
        response[cv2.erode(mask, np.ones((side, side), np.uint8)) == 0] = 0
    xs, ys = patches.grid(image, SUB_AREAS, margin=side)
    corners = []
    for (top, bottom), (left, right) in itertools.product(*map(itertools.pairwise, (ys, xs))):
        if bottom > top and right > left:
            _, strength, _, (x, y) = cv2.minMaxLoc(response[top:bottom, left:right])
            if strength > 0:  # an edge's response is negative
                corners.append((left + x, top + y))
    return np.array(corners, int).reshape(-1, 2)


def largest_class(matches: Matches, width: float) -> Matches:
    """The distance criterion. Classes slide, so that no boundary splits the background in two."""
    distances = np.linalg.norm(matches.after - matches.before, axis=1)
    classes = np.abs(distances[:, None] - distances) <= width / 2
    return chosen(matches, classes[classes.sum(axis=1).argmax()])


def validated(matches: Matches, image: Image) -> Matches:
    """The matches that agree with the least-squares motion of the largest class."""
    if not len(matches):
        return NO_MATCHES
    scale = patches.scale_from(PAPER_SIZE, image)
    background = largest_class(matches, max(CLASS_WIDTH * scale, 1.0))
    motion = fit_small_turn(background)  # eq. 6
    # A mismatch can go the right distance the wrong way, and drag the fit off the whole class.
    tolerance = max(FIT_TOLERANCE * scale, 2 * float(np.median(residuals(motion, background))))
    return chosen(matches, residuals(motion, matches) <= tolerance)
