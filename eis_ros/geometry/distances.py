"""Depth images as REP 118 has them: `uint16` millimetres or `float32` metres along the axis."""

import cv2
import numpy as np

from eis_ros.arrays import Image

DEPTH_TYPES = (np.uint16, np.float32)
SATURATED = 65535  # mm: what some cameras give for "too far"
NEAREST = 0.05  # m; no camera measures less
NEIGHBOURHOOD = 7  # px across: it bridges the gaps of a broken wire, or of sparse depth
_BEFORE = np.uint8(np.arange(NEIGHBOURHOOD**2) < NEIGHBOURHOOD**2 // 2).reshape(NEIGHBOURHOOD, -1)


def units_a_metre(depth: Image) -> float:
    return 1000.0 if depth.dtype == np.uint16 else 1.0


def hole(depth: Image) -> float:
    """The value for "not measured"."""
    return 0 if depth.dtype == np.uint16 else np.nan


def is_distance(depth: Image) -> Image:
    return np.asarray((depth > 0) & (depth < (SATURATED if depth.dtype == np.uint16 else np.inf)))


def without_saturated(millimetres: Image, out: Image | None = None) -> Image:
    """With holes in their place."""
    return cv2.threshold(millimetres, SATURATED - 1, 0, cv2.THRESH_TOZERO_INV, out)[1]


def inverse_depth(depth: Image) -> Image:
    """`float32` in 1/m, and 0 where there is no distance, or none that a camera could measure."""
    with np.errstate(all="ignore"):
        inverse = np.divide(np.float32(units_a_metre(depth)), depth, dtype=np.float32)
    return np.where(is_distance(depth) & (inverse < 1 / NEAREST), inverse, np.float32(0))


def without_specks(depth: Image) -> Image:
    """No pixel stays nearer than all neighbours before it, or all after it, in the order of rows.

    A wire that is one pixel wide has a neighbour on both sides, and a speck or a pair has not.
    Holes come back as "too far", so that the least of several values is a distance if any is.
    """
    if depth.dtype == np.uint16:  # a hole wraps round to the largest value, and saturates there
        depth = cv2.add(depth - np.uint16(1), (1,))
    else:
        depth = np.where(depth > 0, depth, np.float32(np.inf))
    return cv2.max(depth, cv2.max(cv2.erode(depth, _BEFORE), cv2.erode(depth, np.flip(_BEFORE))))
