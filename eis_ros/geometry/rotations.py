"""Rotations as 3×3 matrices. SciPy's `Rotation` does all this, at ten times the cost a call."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.kernels import compiled

# REP 103: a body has x forward and z up; an optical frame has z forward and y down.
BODY_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


@compiled
def exp(rotation_vector: Vector, /) -> Matrix:
    return cv2.Rodrigues(rotation_vector)[0]


def log(rotation: Matrix) -> Vector:
    x, y, z, w = quaternion_xyzw(rotation)
    sine = math.sqrt(x * x + y * y + z * z)
    scale = 2 * math.atan2(sine, w) / sine if sine else 2.0
    return np.array([x * scale, y * scale, z * scale])


def quaternion_xyzw(rotation: Matrix) -> tuple[float, float, float, float]:
    """The unit quaternion with w ≥ 0, found from its largest part (Shepperd's method)."""
    (a, b, c), (d, e, f), (g, h, i) = rotation.tolist()
    if a + e + i > 0:
        x, y, z, w = h - f, c - g, d - b, 1 + a + e + i
    elif a >= e and a >= i:
        x, y, z, w = 1 + a - e - i, b + d, c + g, h - f
    elif e >= i:
        x, y, z, w = b + d, 1 - a + e - i, f + h, c - g
    else:
        x, y, z, w = c + g, f + h, 1 - a - e + i, d - b
    norm = math.copysign(math.hypot(x, y, z, w), w)
    return x / norm, y / norm, z / norm, w / norm


def from_quaternion(xyzw: Sequence[float] | Vector) -> Matrix:
    """Raises `ValueError` unless it is nearly of unit length."""
    if not 0.9 < (norm := math.hypot(*xyzw)) < 1.1:
        raise ValueError("the quaternion is no rotation")
    x, y, z, w = (part / norm for part in xyzw)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def angle_between(one: Matrix, other: Matrix) -> float:
    """In radians; infinite if only one of them is mirrored."""
    change = one @ other.T
    return math.hypot(*log(change)) if cv2.determinant(change) > 0 else math.inf


def composed(first: Vector, second: Vector) -> Vector:
    """Of two small turns, to second order: about different axes they do not simply add."""
    (a, b, c), (x, y, z) = first.tolist(), second.tolist()
    coning = b * z - c * y, c * x - a * z, a * y - b * x
    return np.array([a + x + coning[0] / 2, b + y + coning[1] / 2, c + z + coning[2] / 2])


def skew(vector: Vector) -> Matrix:
    """The matrix of `vector × ·`."""
    x, y, z = vector.tolist()
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def orthonormalized(matrix: Matrix) -> Matrix:
    """The nearest orthogonal matrix. A mirrored one stays mirrored."""
    u, _, vt = np.linalg.svd(matrix)
    return np.asarray(u @ vt)
