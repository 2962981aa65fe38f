"""Where the pixels of a camera that stands elsewhere lie in the input, for each depth of the scene.

That camera is at s in the input's axes, and one of its rays is parallel to (p, 1). What it meets at
the input's inverse depth w is at p + w·(s_xy − s_z·p) on the input's plane: on a straight line, the
epipolar one. A lens bends that line too little to matter over the length that is used.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.geometry.mesh import Mesh, interpolated

TYPICAL = 0.5  # 1/m: the inverse depth at which a bent line is exact


@dataclass(frozen=True, eq=False)
class Sightlines:
    """For each pixel: the input's x and y at infinity, and how far they move for each 1/m."""

    x: Image
    y: Image
    dx: Image
    dy: Image
    reach: float  # the longest of those moves

    @classmethod
    def over(
        cls, mesh: Mesh, plane: Points, shift: Vector, to_pixels: Callable[[Points], Points]
    ) -> "Sightlines":
        """`plane` is p for each node of the mesh, and `to_pixels` is the input's projection."""
        far = to_pixels(plane)
        moves = (to_pixels(plane + TYPICAL * (shift[:2] - shift[2] * plane)) - far) / TYPICAL
        nodes = np.vstack([far.T, moves.T]).astype(np.float32).reshape(4, *mesh.shape)
        x, y, dx, dy = (interpolated(each, mesh) for each in nodes)
        return cls(x, y, dx, dy, float(np.hypot(*moves.T).max()))

    def at(self, inverse: Image | float) -> tuple[Image, Image]:
        if isinstance(inverse, float):
            return cv2.scaleAdd(self.dx, inverse, self.x), cv2.scaleAdd(self.dy, inverse, self.y)
        return self.x + inverse * self.dx, self.y + inverse * self.dy

    def resized(self, across: float, down: float) -> "Sightlines":
        """Into an input that is so many times as large."""
        x, y = self.x * across + (across - 1) / 2, self.y * down + (down - 1) / 2
        return Sightlines(x, y, self.dx * across, self.dy * down, self.reach * max(across, down))
