"""Camera models. A plane point is (x/z, y/z) of a ray in the optical frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.errors import InputError
from eis_ros.geometry.lenses import projected, radial_gain, tilt_terms, unprojected
from eis_ros.geometry.rotations import orthonormalized

COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
MOST_COEFFICIENTS = 14  # OpenCV adds four for a thin prism and two for a tilted sensor


def transformed(points: Points, homography: Matrix) -> Points:
    if not len(points):
        return points
    floats = points if points.dtype.kind == "f" else points.astype(float)
    return np.asarray(cv2.perspectiveTransform(floats[None], homography)[0])


def _checked_rotation(values: tuple[float, ...]) -> tuple[float, ...]:
    """Empty for no rotation, which drivers write as the identity or as zeros."""
    flat = np.ravel(values).astype(float)
    if not flat.any() or np.array_equal(flat, np.eye(3).ravel()):
        return ()
    if len(flat) == 9 and np.abs(flat).max() < 2:
        matrix = flat.reshape(3, 3)
        if np.allclose(matrix @ matrix.T, np.eye(3), atol=0.03) and np.linalg.det(matrix) > 0:
            return tuple(flat.tolist())
    raise InputError("the camera's rectification matrix R is not a rotation; calibrate it again")


@dataclass(frozen=True)
class Camera:
    """Intrinsics as in `CameraInfo`: the centre of the top left pixel is (0, 0)."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()
    rectification: tuple[float, ...] = ()  # R of a rectified image: its axes from the optical frame
    baseline: tuple[float, float] = (0.0, 0.0)  # m from a stereo pair's first camera, along x and y

    WIDEST_RAY: ClassVar = math.radians(80)  # further off the axis, the plane stretches too much

    def __post_init__(self) -> None:
        distortion = tuple(map(float, self.distortion))
        if not all(map(math.isfinite, (self.fx, self.fy, self.cx, self.cy, *distortion))):
            raise InputError("the camera's intrinsics are not all finite; calibrate it again")
        size = max(self.width, self.height)
        focal_lengths_fit = all(size / 20 <= f <= size * 1000 for f in (self.fx, self.fy))
        centre_fits = max(abs(self.cx), abs(self.cy)) <= size * 100
        if min(self.width, self.height) < 1 or not (focal_lengths_fit and centre_fits):
            raise InputError(
                f"focal length {self.fx:g}, {self.fy:g} and centre {self.cx:g}, {self.cy:g} do not "
                f"fit an image of {self.width}×{self.height}; calibrate the camera"
            )
        if not any(distortion):
            distortion = ()
        elif self.model not in COEFFICIENTS:
            raise InputError(
                f"unknown distortion model {self.model!r:.40}; use {', '.join(COEFFICIENTS)}"
            )
        else:
            count = COEFFICIENTS[self.model]
            if self.model == "rational_polynomial" and any(distortion[count:]):
                count = MOST_COEFFICIENTS
            if any(distortion[count:]):
                raise InputError(f"{self.model} takes {count} coefficients, not {len(distortion)}")
            distortion = (distortion + (0.0,) * count)[:count]
        object.__setattr__(self, "distortion", distortion)
        object.__setattr__(self, "rectification", _checked_rotation(self.rectification))
        object.__setattr__(self, "baseline", tuple(map(float, self.baseline)))

    def __hash__(self) -> int:
        """Many caches have a camera as their key."""
        return hash((self.width, self.fx, self.cx))

    @classmethod
    def nominal(cls, width: int, height: int, field_of_view_deg: float) -> Camera:
        """A centred pinhole with that field of view across its long side."""
        focal = max(width, height) / 2 / math.tan(math.radians(field_of_view_deg) / 2)
        return cls(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)

    @cached_property
    def matrix(self) -> Matrix:
        return np.array([[self.fx, 0.0, self.cx], [0.0, self.fy, self.cy], [0.0, 0.0, 1.0]])

    @cached_property
    def inverse_matrix(self) -> Matrix:
        return np.linalg.inv(self.matrix)

    @cached_property
    def image_from_optical(self) -> Matrix:
        """Rotation: the axes of the picture, in which the pipeline works, from the real ones."""
        return orthonormalized(np.reshape(self.rectification or np.eye(3), (3, 3)))

    @cached_property
    def is_pinhole(self) -> bool:
        """An equidistant lens bends lines even when its coefficients are all zero."""
        return not self.distortion and self.model != "equidistant"

    def resized(self, width: int, height: int) -> Camera:
        """The same view, sampled at another resolution."""
        sx, sy = width / self.width, height / self.height
        cx, cy = (self.cx + 0.5) * sx - 0.5, (self.cy + 0.5) * sy - 0.5
        return replace(
            self, width=width, height=height, fx=self.fx * sx, fy=self.fy * sy, cx=cx, cy=cy
        )

    def to_pixels(self, plane: Points, matrix: Matrix | None = None) -> Points:
        """`matrix` turns their rays first."""
        return projected(plane, matrix, self.lens, None, math.inf)

    def to_plane(self, pixels: Points) -> Points:
        return unprojected(pixels, self.lens, None if self.is_pinhole else self._radial_table)

    @cached_property
    def lens(self) -> Vector:
        """As `geometry.lenses` takes it."""
        is_fisheye, k = self.model == "equidistant", (*self.distortion, *(0.0,) * MOST_COEFFICIENTS)
        k = (*k[:2], 0.0, 0.0, *k[2:]) if is_fisheye else k
        pinhole = self.fx, self.fy, self.cx, self.cy
        tilt = tilt_terms(*k[12:14])
        return np.array([max(self.height - 1, 1), *pinhole, is_fisheye, *k[:12], *tilt], float)

    @cached_property
    def max_radius(self) -> float:
        """How far from the axis the model holds, on the plane: further out it may fold back."""
        return math.inf if self.is_pinhole else float(self._radial_table[0][-1])

    @cached_property
    def widened(self) -> WideCamera:
        return WideCamera(*(getattr(self, each.name) for each in fields(self)))

    @cached_property
    def _radial_table(self) -> Matrix:
        true = np.tan(np.linspace(0, self.WIDEST_RAY, 4096))
        with np.errstate(all="ignore"):
            seen = true * radial_gain(true**2, self.lens)
            folds = np.flatnonzero(~(np.diff(seen) > 0))
        return np.array([true, seen])[:, : max(folds[0], 2) if len(folds) else None].copy()


class WideCamera(Camera):
    """One that is drawn into, and not measured in, may reach almost to the side."""

    WIDEST_RAY = math.radians(89.5)
