"""The kinds of warp that can correct a frame, as 3×3 matrices that act on rays.

Each model gives its warps coordinates in reference pixels: those of the same picture scaled to the
diagonal of 640×480. A unit of any coordinate moves a typical point by one such pixel, so one set
of constants serves every axis and image size. A positive x or y turns the view right or down.
"""

import math
from typing import Protocol

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera

REFERENCE_DIAGONAL = 800.0
LEVER = REFERENCE_DIAGONAL / 4  # pixels a radian of roll: a typical distance from the centre
STRETCH = slice(3, None)  # the coordinates after x, y and roll: zoom, squeeze and shear

_X, _Y = [[0, 0, 1], [0, 0, 0], [0, 0, 0]], [[0, 0, 0], [0, 0, 1], [0, 0, 0]]
_ROLL, _ZOOM = [[0, -1, 0], [1, 0, 0], [0, 0, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 0]]
_SQUEEZE, _SHEAR = [[1, 0, 0], [0, -1, 0], [0, 0, 0]], [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
GENERATORS = {
    "translation": np.array([_X, _Y], float),
    "similarity": np.array([_X, _Y, _ROLL, _ZOOM], float),
    "affine": np.array([_X, _Y, _ROLL, _ZOOM, _SQUEEZE, _SHEAR], float),
}


def reference_focal(camera: Camera) -> float:
    """Reference pixels a radian."""
    scale = REFERENCE_DIAGONAL / math.hypot(camera.width, camera.height)
    return math.sqrt(camera.fx * camera.fy) * scale


class MotionModel(Protocol):
    size: int

    def matrix(self, coordinates: Vector) -> Matrix: ...

    def coordinates(self, matrix: Matrix) -> Vector:
        """Those of the model's nearest warp to `matrix`."""

    def advance(self, matrix: Matrix, step: Vector) -> Matrix:
        """`matrix`, after the view has moved on by `step`."""

    def motion(self, turn: Vector, stretch: Matrix | None = None) -> Vector:
        """The coordinates nearest to a turn, along with a 2×2 stretch of the plane."""

    def turn(self, coordinates: Vector) -> Vector:
        """The rotation vector nearest to that warp."""


class RotationModel:
    """The exact view of a camera that has turned."""

    size = 3

    def __init__(self, focal: float) -> None:
        self._focal = focal

    def matrix(self, coordinates: Vector) -> Matrix:
        return rotations.exp(self.turn(coordinates))

    def coordinates(self, matrix: Matrix) -> Vector:
        return self.motion(rotations.log(matrix))

    def advance(self, matrix: Matrix, step: Vector) -> Matrix:
        return matrix @ self.matrix(step)

    def motion(self, turn: Vector, stretch: Matrix | None = None) -> Vector:
        tilt, pan, roll = turn.tolist()
        return np.array([self._focal * pan, -self._focal * tilt, LEVER * roll])

    def turn(self, coordinates: Vector) -> Vector:
        x, y, roll = coordinates.tolist()
        return np.array([-y / self._focal, x / self._focal, roll / LEVER])


class PlanarModel:
    """A 2-D warp that is linear in its coordinates, as are its bounds (Jia and Evans, eq. 8, 9).

    Unlike the paper's, its roll has a second-order term, without which it would also zoom.
    """

    def __init__(self, generators: Matrix, focal: float) -> None:
        self.size = len(generators)
        units = np.array([focal, focal] + [LEVER] * (self.size - 2))
        self._basis = generators.reshape(-1, 9) / units[:, None]
        self._inverse = np.linalg.pinv(self._basis)
        self._mean_gain = 1 + (LEVER / focal) ** 2 / 2  # a pan moves outer points further

    def matrix(self, coordinates: Vector) -> Matrix:
        linear = coordinates - self._zoom_of_roll(coordinates)
        return np.asarray(np.eye(3) + (linear @ self._basis).reshape(3, 3))

    def coordinates(self, matrix: Matrix) -> Vector:
        linear = (matrix - np.eye(3)).ravel() @ self._inverse
        return np.asarray(linear + self._zoom_of_roll(linear))

    def advance(self, matrix: Matrix, step: Vector) -> Matrix:
        return self.matrix(self.coordinates(matrix) + step)

    def motion(self, turn: Vector, stretch: Matrix | None = None) -> Vector:
        change = rotations.skew(turn)
        change[:2, 2] *= self._mean_gain
        change[:2, :2] += 0 if stretch is None else stretch
        change[2] = 0
        return self.coordinates(np.eye(3) + change + change @ change / 2)

    def turn(self, coordinates: Vector) -> Vector:
        (_, b, x), (c, _, y), _ = self.matrix(coordinates)
        return np.array([-y / self._mean_gain, x / self._mean_gain, (c - b) / 2])

    def _zoom_of_roll(self, coordinates: Vector) -> Vector:
        zoom = np.zeros(self.size)
        zoom[3:4] = coordinates[2:3] ** 2 / (2 * LEVER) if self.size > 3 else 0
        return zoom


def motion_model(name: str, camera: Camera) -> MotionModel:
    focal = reference_focal(camera)
    return PlanarModel(GENERATORS[name], focal) if name in GENERATORS else RotationModel(focal)
