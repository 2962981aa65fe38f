"""Between the plane and the pixels, through a lens and a rolling shutter.

A lens is a vector: the image's last row, fx, fy, cx, cy, 1 if it is equidistant, and then the
coefficients k1, k2, p1, p2, k3, k4, k5, k6 and s1 to s4 as OpenCV names them, and `tilt_terms`.
"""

import math

import numpy as np

from eis_ros.arrays import I3, Matrix, Points, Vector
from eis_ros.geometry import flow
from eis_ros.kernels import compiled

NOWHERE = -1e7  # px; so far outside that any mix with it is outside too
LAST_ROW, FOCAL, CENTRE, IS_FISHEYE, TANGENTIAL = 0, slice(1, 3), slice(3, 5), 5, slice(8, 10)
PRISM, TILT = slice(14, 18), slice(18, 23)


def tilt_terms(about_x: float, about_y: float) -> tuple[float, ...]:
    """A tilted sensor takes x and y to ((1 + a)·x, b·x + (1 + c)·y) / (1 + d·x + e·y)."""
    cos_x, cos_y, tan_x, tan_y = (f(t) for f in (math.cos, math.tan) for t in (about_x, about_y))
    return 1 / cos_y - 1, -tan_x * tan_y, 1 / cos_x - 1, tan_y / cos_x, -tan_x


@compiled
def projected(
    points: Points, matrix: Matrix | None, lens: Vector, row_turns: Matrix | None, widest: float, /
) -> Points:
    """The pixels that saw these rays, or points on a plane, which `matrix` turns to the middle row.

    A ray that comes from behind, or from beyond the radius `widest` on the plane, is `NOWHERE`.
    """
    matrix = I3 if matrix is None else matrix
    x, y, z = matrix[:, : points.shape[1]] @ points.T + (
        matrix[:, 2:] if points.shape[1] < 3 else 0
    )
    with np.errstate(all="ignore"):
        x, y = x / z, y / z
        is_sound = (z > 0) & (x * x + y * y < widest**2)
    plane = np.where(is_sound, (x, y), 0.0).T
    pixels = _to_pixels(plane, lens)
    if row_turns is not None:
        basis = flow.turn_basis(plane)
        for _ in range(2):  # a point's row gives its time, which in turn moves its row
            taken = flow.row_flow(basis, row_turns, pixels[:, 1] / lens[LAST_ROW])
            pixels = _to_pixels(plane - taken, lens)
    pixels[~is_sound] = NOWHERE
    return pixels


@compiled
def unprojected(pixels: Points, lens: Vector, radii: Matrix | None, /) -> Points:
    """`radii` has a row of true radii, and a row of those that the lens makes of them.

    That table inverts the radial part, and fixed-point steps take up the tangential one.
    """
    plane = guess = (pixels - lens[CENTRE]) / lens[FOCAL]
    if lens[TILT].any():
        a, b, c, d, e = lens[TILT].tolist()
        plane = plane @ np.linalg.inv([[1 + a, b], [0, 1 + c]])
        plane = plane / (1 - plane @ (d, e))[:, None]
    if radii is not None:
        for step in range(3 if lens[TANGENTIAL].any() or lens[PRISM].any() else 1):
            target = plane - _tangential(guess, lens) if step else plane
            seen = np.maximum(np.hypot(target[:, 0], target[:, 1]), 1e-12)
            guess = target * (np.interp(seen, radii[1], radii[0]) / seen)[:, None]
    return np.asarray(guess)


def radial_gain(r2: Vector, lens: Vector) -> Vector:
    k1, k2, _, _, k3, k4, k5, k6 = lens[IS_FISHEYE + 1 : PRISM.start].tolist()
    if lens[IS_FISHEYE]:
        r = np.maximum(np.sqrt(r2), 1e-12)
        t2 = (theta := np.arctan(r)) ** 2
        return np.asarray(theta / r * (1 + t2 * (k1 + t2 * (k2 + t2 * (k3 + t2 * k4)))))
    gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
    return np.asarray(gain / (1 + r2 * (k4 + r2 * (k5 + r2 * k6))) if k4 or k5 or k6 else gain)


def _to_pixels(plane: Points, lens: Vector) -> Points:
    if lens[IS_FISHEYE:].any():
        gain = radial_gain(plane[:, 0] ** 2 + plane[:, 1] ** 2, lens)[:, None]
        a, b, c, d, e = lens[TILT].tolist()
        plane = plane * gain + _tangential(plane, lens)
        plane = plane @ ((1 + a, b), (0, 1 + c)) / (1 + plane @ (d, e))[:, None]
    return np.asarray(plane @ np.diag(lens[FOCAL]) + lens[CENTRE])


def _tangential(plane: Points, lens: Vector) -> Points:
    (p1, p2), (s1, s2, s3, s4) = lens[TANGENTIAL].tolist(), lens[PRISM].tolist()
    r2 = plane[:, :1] ** 2 + plane[:, 1:] ** 2
    aside = r2 * (p2 + s1, p1 + s3) + r2 * r2 * (s2, s4)
    return np.asarray(plane * (plane @ (2 * p2, 2 * p1))[:, None] + aside)
