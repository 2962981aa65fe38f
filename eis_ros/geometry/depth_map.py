"""The scene's shape as one frame saw it: inverse depth on a coarse grid, with no holes.

It says how far each part of a picture moves when the camera does. It is never published.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.distances import inverse_depth, without_specks
from eis_ros.geometry.mesh import interpolated, mesh_over
from eis_ros.geometry.sightlines import Sightlines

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
        cell = max(round(math.sqrt(depth.size / CELLS)), 1)
        size = max(depth.shape[1] // cell, 1), max(depth.shape[0] // cell, 1)
        depth = without_specks(depth)
        centres, nearest = (
            inverse_depth(cv2.resize(each, size, interpolation=cv2.INTER_NEAREST_EXACT))
            for each in (depth, cv2.erode(depth, _square(2 * RIM * cell + 1)))
        )
        if np.count_nonzero(centres > 1 / USEFUL_RANGE) < FEWEST_MEASURED * centres.size:
            return None
        is_measured = centres > 0
        total, share = (cv2.blur(each, (3, 3)) for each in (centres, is_measured.astype("f4")))
        mean = _filled(np.where(is_measured, total / (share + 1e-9), np.float32(UNKNOWN)))
        is_rim = is_in_front(nearest, mean)
        is_inside = cv2.dilate(is_rim.view(np.uint8), _square(5)) == 0
        is_sure = (is_inside & is_measured) * np.uint8(255)
        return cls(camera.resized(*size), np.where(is_rim, nearest, mean), is_sure)

    def at(self, places: Points) -> tuple[Vector, Vector]:
        """The inverse depth, and whether it is sure. `places` are x and y from 0 to 1."""
        x, y = (places * self.inverse.shape[::-1] - 0.5).astype(np.float32).T[:, None].copy()
        return _sampled(self.inverse, x, y)[0], _sampled(self.is_sure, x, y)[0] > 127

    @cached_property
    def quantiles(self) -> Vector:
        """The inverse depth of what is far, typical and near."""
        values = np.sort(self.inverse[::4, ::4], axis=None)
        return np.array([values[int(share * len(values))] for share in (0.02, 0.5, 0.98)], float)

    def meet(self, lines: Sightlines) -> Image:
        """The inverse depth at which each line first meets the map, in whose cells it is given.

        As in relief mapping (Policarpo et al., 2005), each line is searched in strides, and its
        nearest crossing counts. A line that passes behind a near thing meets its side.
        """
        far, near = cv2.minMaxLoc(self.inverse)[:2]
        strides = min(max(math.ceil((near - far) * lines.reach / STRIDE), 1), MOST_STRIDES)
        stride = (near - far) / strides + 1e-6
        met = np.full(lines.x.shape, far, np.float32)
        last = _sampled(self.inverse, *lines.at(far)) - far  # how deep within the depth map
        for count in range(1, strides + 1):  # from far to near, so that the nearest is left
            level = far + count * stride
            within = _sampled(self.inverse, *lines.at(level)) - level
            np.copyto(
                met,
                level + stride * within / (last - within + 1e-12),
                where=(last >= 0) & (within < 0),
            )
            last = within
        return met

    def seen_from(self, rotation: Matrix, shift: Vector) -> "DepthMap":
        """As the same camera would find it after it has moved to that pose, in these axes."""
        mesh = mesh_over(self.camera, MESH_CELL)
        rays = mesh.plane @ rotation[:, :2].T + rotation[:, 2]
        forward = np.maximum(rays[:, 2:], 0.1)
        lines = Sightlines.over(mesh, rays[:, :2] / forward, shift, self.camera.to_pixels)
        met = self.meet(lines)
        is_sure = cv2.remap(self.is_sure, *lines.at(met), cv2.INTER_NEAREST)
        gain = interpolated(forward.astype(np.float32).reshape(mesh.shape), mesh)
        inverse = met * gain / np.maximum(1 - float(shift[2]) * met, 0.3)
        return DepthMap(self.camera, inverse, is_sure)


def is_in_front(inverse: Image, behind: Image) -> Image:
    """Whether neighbours with these inverse depths are two things, and not one that slants."""
    return np.asarray(inverse > EDGE_RATIO * behind + EDGE_STEP)


def _filled(inverse: Image) -> Image:
    """A hole is a stereo camera's shadow, or out of range, so the farthest value nearby fits."""
    if (is_hole := inverse >= UNKNOWN).any():
        coarser = _filled(cv2.erode(inverse, _square(3))[::2, ::2])
        farthest = cv2.erode(cv2.resize(coarser, inverse.shape[::-1]), _square(3))
        return np.where(is_hole, farthest, inverse)
    return inverse


def _sampled(grid: Image, x: Image, y: Image) -> Image:
    return cv2.remap(grid, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _square(side: int) -> Image:
    return np.ones((side, side), np.uint8)
