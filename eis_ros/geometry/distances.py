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


def inverse_depth(depth: Image) -> Image:
    """`float32` in 1/m, and 0 where there is no distance."""
    with np.errstate(all="ignore"):
        inverse = np.divide(np.float32(units_a_metre(depth)), depth, dtype=np.float32)
    cv2.patchNaNs(inverse, 0)
    least = 1000 / (SATURATED - 0.5) if depth.dtype == np.uint16 else 0.0
    cv2.threshold(inverse, 1 / NEAREST, 0, cv2.THRESH_TOZERO_INV, inverse)
    return cv2.threshold(inverse, least, 0, cv2.THRESH_TOZERO, inverse)[1]
