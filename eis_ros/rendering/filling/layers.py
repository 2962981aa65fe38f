"""What the memory holds: frames, and where each of them lies in the present view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.mesh import Mesh, mesh_over
from eis_ros.rendering.antialiasing import Filtered
from eis_ros.rendering.warp import Warp

BLOCKS, LARGEST_BLOCK = 80, 128  # along the view's long side, roughly; the second in px
CELL_BLOCKS = 4  # along a side of the cells of the mesh that holds the rays
MARGIN_CELLS = 3  # around the view, since it may turn to what the camera saw beside it


@dataclass(frozen=True, eq=False)
class Snapshot:
    picture: Filtered
    warp: Warp  # its own view, with its lens and its rolling shutter
    thumbnail: Image
    is_scene: Image  # for each pixel of the thumbnail, from 0 to 1


@dataclass(frozen=True, eq=False)
class Layers:
    """The present frame and then the past ones, the newest first. Each array has a row for each."""

    snapshots: Sequence[Snapshot]
    rays: Matrix  # in the snapshot's axes, for each row and column of the `ray_mesh`
    pixels: Points  # where those lie in the snapshot
    ages: Vector  # s
    tones: Matrix  # each channel's gain, and then its offset, from the snapshot to the present

    def only(self, kept: Vector) -> "Layers":
        arrays = self.rays, self.pixels, self.ages, self.tones
        return Layers([self.snapshots[k] for k in kept], *(each.take(kept, 0) for each in arrays))


def block_mesh(view: Camera) -> Mesh:
    """The view is painted in square blocks. What varies smoothly is worked out at their corners."""
    side = 2 * max(round(max(view.width, view.height) / BLOCKS / 2), 1)
    return mesh_over(view, min(side, LARGEST_BLOCK))


def ray_mesh(view: Camera) -> Mesh:
    return mesh_over(view, CELL_BLOCKS * block_mesh(view).cell, MARGIN_CELLS)


def located(snapshots: Sequence[Snapshot], rays: Matrix) -> Points:
    """The pixels of each snapshot that saw its own rays. One call does for one lens."""
    warps = [snapshot.warp for snapshot in snapshots]
    if all(warp.row_turns is None and warp.source is warps[0].source for warp in warps):
        pixels = warps[0].locate(rays.reshape(-1, 3))
    else:
        pixels = np.array(
            [w.locate(its.reshape(-1, 3)) for w, its in zip(warps, rays, strict=True)]
        )
    return pixels.reshape(*rays.shape[:-1], 2)


def clearance(x: Matrix, y: Matrix, width: float, height: float) -> Matrix:
    """How many pixels these places are from a picture's nearest edge; negative outside."""
    across = width / 2 - np.abs(x - (width - 1) / 2)
    return np.asarray(np.minimum(across, height / 2 - np.abs(y - (height - 1) / 2)))
