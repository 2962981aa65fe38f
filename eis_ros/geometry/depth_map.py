"""The scene's shape as one frame saw it: inverse depth on a coarse grid, with no holes.

It says how far each part of a picture moves when the camera does. It is never published.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.distances import NEAREST, coarse_inverses
from eis_ros.geometry.mesh import interpolated, mesh_over
from eis_ros.geometry.sightlines import Sightlines
from eis_ros.kernels import compiled

CELLS = 213 * 160
FEWEST_MEASURED, USEFUL_RANGE = 0.03, 100.0  # of the cells, within so many m
EDGE_RATIO, EDGE_STEP = 1.08, 0.03  # the second in 1/m
RIM = 2  # cells around a near thing that move with it, so that its outline stays whole
STRIDE, MOST_STRIDES = 1.0, 24  # cells along a sightline
MESH_CELL = 8  # cells
UNKNOWN = 1e3  # 1/m


@dataclass(frozen=True, eq=False)
class DepthMap:
    camera: Camera  # the picture's, with a pixel for each cell
    inverse: Image  # 1/m
    is_sure: Image  # 255 where it was measured, away from any edge

    @classmethod
    def of(cls, depth: Image, camera: Camera) -> "DepthMap | None":
        """None if hardly any of the depth is valid."""
        cell, rows, columns, grid = _grid(*depth.shape, camera)
        centres, nearest = coarse_inverses(depth, rows, columns, RIM * cell, NEAREST)
        if np.count_nonzero(centres > 1 / USEFUL_RANGE) < FEWEST_MEASURED * centres.size:
            return None
        is_hole = (centres == 0).view(np.uint8)
        mean = cv2.blur(centres, (3, 3))
        if np.count_nonzero(is_hole):
            mean /= 1 + 1e-6 - cv2.boxFilter(is_hole, cv2.CV_32F, (3, 3))
            mean = _filled(cv2.copyTo(np.full_like(mean, UNKNOWN), is_hole, mean))
        is_rim = is_in_front(nearest, mean).view(np.uint8)
        is_sure = (cv2.dilate(is_rim, _square(5)) | is_hole) - np.uint8(1)
        return cls(grid, cv2.copyTo(nearest, is_rim, mean), is_sure)

    def at(self, places: Points) -> tuple[Vector, Vector]:
        """The inverse depth, and whether it is sure. `places` are x and y from 0 to 1."""
        x, y = (places * self.inverse.shape[::-1] - 0.5).astype(np.float32).T[:, None].copy()
        return _sampled(self.inverse, x, y)[0], _sampled(self.is_sure, x, y)[0] > 127

    @cached_property
    def quantiles(self) -> Vector:
        """The inverse depth of what is far, typical and near."""
        values = np.sort(self.inverse[::4, ::4], axis=None)
        return np.array([values[int(share * len(values))] for share in (0.02, 0.5, 0.98)], float)

    def meet(self, lines: Sightlines, across: float = 1.0, down: float = 1.0) -> Image:
        """The x, the y and the inverse depth at which each line first meets the map.

        The map has so many cells for each of the lines' pixels.
        """
        far, near = cv2.minMaxLoc(self.inverse)[:2]
        length = (near - far) * lines.reach * max(across, down)
        strides = min(max(math.ceil(length / STRIDE), 1), MOST_STRIDES)
        stride = (near - far) / strides + 1e-6
        return first_met(self.inverse, lines.fields, across, down, far, stride, strides)

    def seen_from(self, rotation: Matrix, shift: Vector) -> "DepthMap":
        """As the same camera would find it after it has moved to that pose, in these axes."""
        mesh = mesh_over(self.camera, MESH_CELL)
        rays = mesh.plane @ rotation[:, :2].T + rotation[:, 2]
        forward = np.maximum(rays[:, 2:], 0.1)
        lines = Sightlines.over(mesh, rays[:, :2] / forward, shift, self.camera.to_pixels)
        x, y, met = self.meet(lines)
        is_sure = cv2.remap(self.is_sure, x, y, cv2.INTER_NEAREST)
        (gain,) = interpolated(mesh.fields(forward), mesh)
        inverse = met * gain / np.maximum(1 - float(shift[2]) * met, 0.3)
        return DepthMap(self.camera, inverse, is_sure)


@compiled
def first_met(
    inverse: Image,
    lines: Image,
    across: float,
    down: float,
    far: float,
    stride: float,
    strides: int,
    /,
) -> Image:
    """As in relief mapping (Policarpo et al., 2005), each line is searched in strides.

    Its nearest crossing counts. A line that passes behind a near thing meets its side.
    """
    x, y, dx, dy = lines

    def within(level: float) -> Image:
        """How deep the lines are within the map at that inverse depth."""
        u, v = cv2.scaleAdd(dx, level, x), cv2.scaleAdd(dy, level, y)
        return _sampled(inverse, u * across + (across - 1) / 2, v * down + (down - 1) / 2) - level

    met, last = np.full(x.shape, far, np.float32), within(far)
    for count in range(1, strides + 1):  # from far to near, so that the nearest is left
        now = within(level := far + count * stride)
        np.copyto(met, level + stride * now / (last - now + 1e-12), where=(last >= 0) & (now < 0))
        last = now
    return np.array([x + met * dx, y + met * dy, met])


@lru_cache(maxsize=4)
def _grid(height: int, width: int, camera: Camera) -> tuple[int, Vector, Vector, Camera]:
    """A cell's side in the depth's pixels, the rows and columns of the centres, and a camera."""
    cell = max(round(math.sqrt(height * width / CELLS)), 1)
    rows, columns = (
        ((np.arange(count) + 0.5) * side / count).astype(int)
        for side, count in ((n, max(n // cell, 1)) for n in (height, width))
    )
    return cell, rows, columns, camera.resized(len(columns), len(rows))


def is_in_front(inverse: Image, behind: Image) -> Image:
    """Whether neighbours with these inverse depths are two things, and not one that slants."""
    return np.asarray(inverse > EDGE_RATIO * behind + EDGE_STEP)


def _filled(inverse: Image) -> Image:
    """A hole is a stereo camera's shadow, or out of range, so the farthest value nearby fits."""
    if np.count_nonzero(is_hole := inverse >= UNKNOWN):
        coarser = _filled(cv2.erode(inverse, _square(3))[::2, ::2])
        farthest = cv2.erode(cv2.resize(coarser, inverse.shape[::-1]), _square(3))
        return cv2.copyTo(farthest, is_hole.view(np.uint8), inverse.copy())
    return inverse


def _sampled(grid: Image, x: Image, y: Image) -> Image:
    return cv2.remap(grid, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _square(side: int) -> Image:
    return np.ones((side, side), np.uint8)
