"""Depth images as REP 118 has them: `uint16` millimetres or `float32` metres along the axis."""

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.kernels import compiled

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


@compiled
def coarse_inverses(
    depth: Image, rows: Vector, columns: Vector, rim: int, nearest: float, /
) -> Image:
    """At those pixels, with no specks: the inverse depth, and that of the nearest within `rim`.

    Both are `float32` in 1/m, and 0 where there is no distance beyond `nearest`.
    """
    depth = without_specks(depth)
    both = depth, cv2.erode(depth, np.ones((2 * rim + 1,) * 2, np.uint8))
    picked = np.array([each.take(rows, axis=0).take(columns, axis=1) for each in both])
    with np.errstate(all="ignore"):
        inverse = np.divide(np.float32(units_a_metre(depth)), picked, dtype=np.float32)
    return np.where(is_distance(picked) & (inverse < 1 / nearest), inverse, np.float32(0))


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
