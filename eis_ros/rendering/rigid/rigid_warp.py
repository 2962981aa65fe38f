"""The warp to a camera that stands elsewhere, and so moves each pixel by its depth."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.geometry.camera import transformed
from eis_ros.geometry.mesh import Mesh, fields_at, mesh_over
from eis_ros.geometry.sightlines import Sightlines
from eis_ros.rendering.rigid.parallax import Parallax
from eis_ros.rendering.warp import Warp, mesh_for


@dataclass(frozen=True, eq=False)
class RigidWarp(Warp):
    """Its `matrix` holds at the pivot's depth only, which is enough for outlines and for `fill`."""

    parallax: Parallax = field(kw_only=True)

    @classmethod
    def of(cls, plain: Warp, parallax: Parallax) -> "RigidWarp":
        """It shows what is at the pivot's depth about where `plain` does."""
        matrix = parallax.at_pivot @ parallax.counterturn @ plain.matrix
        return cls(plain.source, plain.output, matrix, plain.row_turns, parallax=parallax)

    @property
    def is_homography(self) -> bool:
        return False

    @property
    def insets(self) -> Vector:
        return self.parallax.insets_at_pivot.most.clip(0)

    def directions(self, plane: Points) -> Points:
        return transformed(plane, cv2.solve(self.parallax.at_pivot, self.matrix)[1])

    def ray_at(self, point: Vector) -> Vector:
        node = self.mesh.of_nodes.to_pixels(point[None])[0].round()
        x, y = node.clip(0, np.array(self.mesh.shape[::-1]) - 1).astype(int)
        inverse, shift = self.met[2, y, x], self.parallax.shift
        ray = np.append(self.directions(point[None])[0], 1.0)
        return np.asarray(ray * (1 - inverse * shift[2]) + inverse * shift)

    def to_input(self, pixels: Points) -> Points:
        fields = np.moveaxis(self.nodes(), 0, -1)[None].astype(float)
        return np.asarray(fields_at(fields, (pixels + 0.5) / self.mesh.cell)[0])

    def nodes(self) -> Image:
        return self.met[:2]

    @cached_property
    def mesh(self) -> Mesh:
        """About as fine as the depth map. The next two are given at its nodes."""
        cell = self.source.width / self.scale / self.parallax.depth_map.camera.width
        return mesh_over(self.output, 2 ** min(max(round(math.log2(cell)), 1), 5))

    @cached_property
    def sightlines(self) -> Sightlines:
        coarse = mesh_for(self.mesh.of_nodes)
        plane = self.directions(coarse.plane)
        return Sightlines.over(coarse, plane, self.parallax.shift, self.exposed)

    @cached_property
    def met(self) -> Image:
        """The input's x, y and inverse depth of what the output shows."""
        grid, source = self.parallax.depth_map.camera, self.source
        across, down = grid.width / source.width, grid.height / source.height
        return self.parallax.depth_map.meet(self.sightlines, across, down)
