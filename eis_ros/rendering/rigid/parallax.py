"""What it does to the picture that the virtual camera stands beside the real one.

The virtual camera turns against its shift, so that things at a middle depth, the pivot,
stay where a plain rotation would show them. Only what is nearer or farther needs room of its own.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera, transformed
from eis_ros.geometry.depth_map import DepthMap

STRETCHES = 32  # of each side of the input


def parallax_turn(shift: Vector, inverse: float) -> Vector:
    """The turn that moves the middle of the picture as a shift does, at that inverse depth."""
    return np.array([-inverse * shift[1], inverse * shift[0], 0.0])


@dataclass(frozen=True, eq=False)
class Insets:
    """How many pixels parallax brings the input's top, right, bottom and left sides in."""

    sides: tuple[Vector, ...]  # each at even steps, from the left or from the top

    @cached_property
    def most(self) -> Vector:
        return np.array([side.max() for side in self.sides])

    def near(self, places: Points) -> Matrix:
        """For each side, the most beside each of these places, which are x and y from 0 to 1."""
        stretches = (places.T * STRETCHES).astype(int).clip(0, STRETCHES - 1)
        (top, right, bottom, left), (across, down) = self._widened, stretches
        return np.array([top[across], right[down], bottom[across], left[down]])

    @cached_property
    def _widened(self) -> Matrix:
        """The most in each stretch and its neighbours, since an outline has only so many points."""
        starts = np.arange(STRETCHES) / STRETCHES
        most = [np.maximum.reduceat(side, (starts * len(side)).astype(int)) for side in self.sides]
        return cv2.dilate(np.array(most), np.ones((1, 3), np.uint8))


@dataclass(frozen=True, eq=False)
class Parallax:
    shift: Vector  # m: the virtual camera in the picture's axes
    pivot: float  # 1/m
    depth_map: DepthMap
    camera: Camera  # the input's

    @cached_property
    def counterturn(self) -> Matrix:
        return rotations.exp(-parallax_turn(self.shift, self.pivot))

    @cached_property
    def at_pivot(self) -> Matrix:
        """Turns a ray from the virtual camera into the real one's to its point at the pivot."""
        matrix = np.eye(3)
        matrix[:, 2] += self.shift * self.pivot / (1 - self.shift[2] * self.pivot)
        return matrix

    @cached_property
    def insets(self) -> Insets:
        """Against the plain rotation that shows the pivot alike."""
        return self._insets(self.counterturn.T)

    @cached_property
    def insets_at_pivot(self) -> Insets:
        """Against the warp that is exact at the pivot's depth."""
        return self._insets(self.at_pivot)

    def _insets(self, matrix: Matrix) -> Insets:
        cells, plane, starts = _border(self.depth_map.camera)
        inverse = self.depth_map.inverse[cells][:, None]
        seen = (plane - inverse * self.shift[:2]) / np.maximum(1 - inverse * self.shift[2], 0.1)
        moves = self.camera.to_pixels(transformed(seen, matrix)) - self.camera.to_pixels(plane)
        top, right, bottom, left = np.split(moves, starts)
        return Insets((top[:, 1], -right[:, 0], -bottom[:, 1], left[:, 0]))


@lru_cache(maxsize=4)
def _border(grid: Camera) -> tuple[tuple[Vector, Vector], Points, Vector]:
    """The rows and columns of the outer cells, side after side; their points; where sides start."""
    cells = np.indices((grid.height, grid.width)).transpose(1, 2, 0)
    sides = cells[0], cells[:, -1], cells[-1], cells[:, 0]
    rows, columns = np.concatenate(sides).T
    starts = np.cumsum([len(side) for side in sides[:-1]])
    return (rows, columns), grid.to_plane(np.column_stack([columns, rows])), starts
