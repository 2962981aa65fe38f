"""Depth images as REP 118 has them: `uint16` millimetres or `float32` metres along the axis."""

import cv2
import numpy as np

from eis_ros.arrays import Image

DEPTH_TYPES = (np.uint16, np.float32)
SATURATED = 65535  # mm: what some cameras give for "too far"
NEAREST = 0.05  # m; no camera measures less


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


def nearest_around(depth: Image, reach: int) -> Image:
    """The least distance within so many pixels across and down."""
    square = np.ones((2 * reach + 1,) * 2, np.uint8)
    if depth.dtype == np.uint16:  # a hole wraps round to the largest value, and back
        return np.asarray(cv2.erode(depth - np.uint16(1), square) + np.uint16(1))
    return cv2.erode(np.where(depth > 0, depth, np.float32(np.inf)), square)
