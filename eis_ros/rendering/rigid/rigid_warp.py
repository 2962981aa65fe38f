"""The warp to a camera that stands elsewhere, and so moves each pixel by its depth."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.geometry.camera import Camera, transformed
from eis_ros.geometry.relief import is_in_front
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
        return transformed(plane, np.linalg.solve(self.parallax.at_pivot, self.matrix))

    def maps(self) -> tuple[Image, Image]:
        return self.sightlines().at(self._enlarged(self._inverse_depths))

    def sightlines(self) -> Sightlines:
        return self._sightlines(self.output, self.source)

    def nearest_inverse_depths(self) -> Image:
        """For each output pixel, the nearest thing that it may show: at an edge, the near side."""
        met = self._inverse_depths
        nearest = cv2.dilate(met, np.ones((5, 5), np.uint8))
        return self._enlarged(np.where(is_in_front(nearest, met), nearest, met))

    def _enlarged(self, coarse: Image) -> Image:
        return cv2.resize(coarse, (self.output.width, self.output.height))

    @cached_property
    def _inverse_depths(self) -> Image:
        """The input's inverse depth of what the output shows, on a grid as fine as the relief's."""
        relief, output = self.parallax.relief, self.output
        share = min(relief.camera.fx / output.fx, 1.0)
        coarse = output.resized(*(max(round(share * n), 1) for n in (output.width, output.height)))
        return relief.meet(self._sightlines(coarse, relief.camera))

    def _sightlines(self, output: Camera, source: Camera) -> Sightlines:
        """Between this warp's two cameras, each at a resolution of its own."""
        scale = source.width / self.source.width, source.height / self.source.height

        def to_pixels(plane: Points) -> Points:
            return np.asarray((self.exposed(plane) + 0.5) * scale - 0.5)

        mesh = mesh_for(output)
        return Sightlines.over(mesh, self.directions(mesh.plane), self.parallax.shift, to_pixels)
