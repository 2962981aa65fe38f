"""Coarse meshes over a picture: what varies smoothly is worked out at their nodes only."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.geometry.camera import Camera
from eis_ros.kernels import compiled

FURTHEST = 1e7


@dataclass(frozen=True, eq=False)
class Mesh:
    """Its nodes lie on pixels' corners, which is where `cv2.resize` puts its samples."""

    camera: Camera
    cell: int  # px, an even number
    pixels: Points  # rows × columns × 2
    plane: Points  # the same nodes, in one list

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:2]

    def fields(self, values: Points) -> Image:
        """From a row of values for each node, `float32` fields × rows × columns."""
        return values.T.astype(np.float32, "C").reshape(-1, *self.shape)

    @cached_property
    def rays(self) -> Matrix:
        """Of such lengths that they vary evenly from node to node."""
        rays = np.column_stack([self.plane, np.ones(len(self.plane))])
        return rays if self.camera.is_pinhole else rays / np.linalg.norm(rays, axis=1)[:, None]

    @cached_property
    def of_nodes(self) -> Camera:
        """The same view, with a pixel for each node."""
        (rows, columns), (x, y), camera = self.shape, self.pixels[0, 0].tolist(), self.camera
        pinhole = camera.fx, camera.fy, camera.cx - x, camera.cy - y
        fx, fy, cx, cy = (each / self.cell for each in pinhole)
        return replace(camera, width=columns, height=rows, fx=fx, fy=fy, cx=cx, cy=cy)


@lru_cache(maxsize=32)
def mesh_over(camera: Camera, cell: int, margin: int = 0) -> Mesh:
    """With `margin` more cells beyond each edge."""
    cells = (-(-side // cell) for side in (camera.width, camera.height))
    axes = [np.arange(-margin, count + margin + 1) * cell - 0.5 for count in cells]
    pixels = np.dstack(np.meshgrid(*axes))
    return Mesh(camera, cell, pixels, camera.to_plane(pixels.reshape(-1, 2)))


def interpolated(nodes: Image, mesh: Mesh) -> Image:
    """Fields × rows × columns: their values at each pixel, for a mesh with no margin."""
    return spread_fields(nodes, mesh.cell, mesh.camera.width, mesh.camera.height)


@compiled
def spread_fields(nodes: Image, cell: int, width: int, height: int, /) -> Image:
    part = np.s_[cell // 2 : cell // 2 + height, cell // 2 : cell // 2 + width]
    return np.array([cv2.resize(each, None, fx=cell, fy=cell)[part] for each in tamed(nodes)])


def tamed(nodes: Image) -> Image:
    """A wild node is brought nearer, and NaN counts as the least of all."""
    return np.asarray(np.fmin(np.fmax(nodes, -FURTHEST), FURTHEST), np.float32)


@compiled
def fields_at(fields: Matrix, places: Points, /) -> Matrix:
    """From layers × rows × columns × values, layers × places × values.

    A place is x and y in cells. Outside the mesh, the fields go straight on.
    """
    layers, rows, columns, size = fields.shape
    (x, y), nodes = places.T, fields.transpose(1, 2, 0, 3).reshape(rows * columns, layers * size)
    column, row = np.floor(x).clip(0, columns - 2), np.floor(y).clip(0, rows - 2)
    x, y, first = x - column, y - row, (row * columns + column).astype(int)
    weights = np.array([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y])
    corners = nodes.take(first[:, None] + (0, 1, columns, columns + 1), axis=0)
    return np.asarray(weights.T[:, None] @ corners).reshape(len(x), layers, size).swapaxes(0, 1)
