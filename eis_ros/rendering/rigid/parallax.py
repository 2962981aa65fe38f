"""What it does to the picture that the virtual camera stands beside the real one.

The virtual camera turns against its shift, so that things at a middle depth, the pivot,
stay where a plain rotation would show them. Only what is nearer or farther needs room of its own.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.depth_map import DepthMap

STRETCHES = 32  # of each side of the input
_FIRST_STRETCHES = STRETCHES * np.arange(4)[:, None]


def parallax_turn(shift: Vector, inverse: float) -> Vector:
    """The turn that moves the middle of the picture as a shift does, at that inverse depth."""
    return np.array([-inverse * shift[1], inverse * shift[0], 0.0])


@dataclass(frozen=True, eq=False)
class Insets:
    """How many pixels parallax brings the input's top, right, bottom and left sides in."""

    stretches: Matrix  # for each side, the most in each stretch, from the left or from the top

    @cached_property
    def most(self) -> Vector:
        return np.asarray(self.stretches.max(axis=1))

    def near(self, places: Points) -> Matrix:
        """For each side, the most beside each of these places, which are x and y from 0 to 1."""
        stretches = np.minimum(np.maximum(places.T * STRETCHES, 0), STRETCHES - 1).astype(int)
        sides = stretches.take((0, 1, 0, 1), axis=0) + _FIRST_STRETCHES
        return np.asarray(self._widened.take(sides))

    @cached_property
    def _widened(self) -> Matrix:
        """The most in each stretch and its neighbours, since an outline has only so many points."""
        return cv2.dilate(self.stretches, np.ones((1, 3), np.uint8))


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
        border = _border(self.depth_map.camera, self.camera)
        inverse = self.depth_map.inverse.take(border.cells)
        rays = (border.rays - self.shift[:, None] * inverse).T
        rays[:, 2] = np.maximum(rays[:, 2], 0.1)
        moves = self.camera.to_pixels(rays, matrix) - border.pixels
        moves = moves.take(border.axes) * border.signs
        return Insets(np.maximum.reduceat(moves, border.starts).reshape(4, STRETCHES))


class _Border(NamedTuple):
    """The outer cells of a depth map, side after side."""

    cells: Vector  # their numbers
    rays: Matrix  # 3 × cells
    pixels: Points
    axes: Vector  # where each one's inward axis is among the pixels' values
    signs: Vector
    starts: Vector  # of the stretches


@lru_cache(maxsize=4)
def _border(grid: Camera, camera: Camera) -> _Border:
    numbers = np.arange(grid.height * grid.width).reshape(grid.height, -1)
    sides = numbers[0], numbers[:, -1], numbers[-1], numbers[:, 0]
    cells, counts = np.concatenate(sides), np.array([len(side) for side in sides])
    plane = grid.to_plane(np.column_stack(np.divmod(cells, grid.width)[::-1]))
    firsts = counts.cumsum() - counts
    starts = firsts[:, None] + counts[:, None] * np.arange(STRETCHES) // STRETCHES
    return _Border(
        cells,
        np.vstack([plane.T, np.ones(len(cells))]),
        camera.to_pixels(plane),
        2 * np.arange(len(cells)) + np.repeat([1, 0, 1, 0], counts),
        np.repeat([1.0, -1.0, -1.0, 1.0], counts),
        starts.ravel(),
    )
