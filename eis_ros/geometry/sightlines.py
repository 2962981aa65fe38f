"""Where the pixels of a camera that stands elsewhere lie in the input, for each depth of the scene.

That camera is at s in the input's axes, and one of its rays is parallel to (p, 1). What it meets at
the input's inverse depth w is at p + w·(s_xy − s_z·p) on the input's plane: on a straight line, the
epipolar one. A lens bends that line too little to matter over the length that is used.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.geometry.mesh import Mesh, interpolated
from eis_ros.geometry.robust import squares

TYPICAL = 0.5  # 1/m: the inverse depth at which a bent line is exact


@dataclass(frozen=True, eq=False)
class Sightlines:
    """For each pixel: the input's x and y at infinity, and how far they move for each 1/m."""

    fields: Image  # 4 × rows × columns
    reach: float  # the longest of those moves

    @classmethod
    def over(
        cls, mesh: Mesh, plane: Points, shift: Vector, to_pixels: Callable[[Points], Points]
    ) -> "Sightlines":
        """`plane` is p for each node of the mesh, and `to_pixels` is the input's projection."""
        far = to_pixels(plane)
        moves = (to_pixels(plane + TYPICAL * (shift[:2] - shift[2] * plane)) - far) / TYPICAL
        fields = interpolated(mesh.fields(np.concatenate([far, moves], axis=1)), mesh)
        return cls(fields, math.sqrt(squares(moves).max()))
