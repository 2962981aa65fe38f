"""Where a view reaches past its own frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.rendering.filling.layers import Snapshot, block_mesh
from eis_ros.rendering.warp import Box

LIVE_REACH = 0.4  # px past the centre of the input's outer pixels, which is still within them
OVERLAP = 1.25  # blocks on the live side of a seam, in which both sides are compared
_AROUND = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The arrays are over the blocks' corners."""

    side: int  # px, of a block
    live: Image  # 2 × rows × columns: the input's x and y
    bounds: Vector  # the least x and y that are live, and the greatest
    depths: Image  # blocks within those bounds; negative outside
    used: Vector  # the numbers, row by row, of the corners in a gap or in the overlap
    slots: Matrix  # where each corner is among those, or −1
    box: Box  # it holds every pixel that the frame has


def gaps_of(snapshot: Snapshot) -> Gaps | None:
    warp, view = snapshot.warp, snapshot.warp.output
    mesh = block_mesh(view)
    live = mesh.fields(warp.locate(mesh.plane, warp.matrix))
    top, right, bottom, left = (warp.insets - LIVE_REACH).tolist()
    right, bottom, (x, y) = warp.source.width - 1 - right, warp.source.height - 1 - bottom, live
    depths = np.minimum(np.minimum(x - left, right - x), np.minimum(y - top, bottom - y))
    depths /= snapshot.scale * mesh.cell
    if not np.count_nonzero(is_outside := depths < 0):
        return None
    is_used = cv2.dilate(is_outside.view(np.uint8), _AROUND).view(bool) | (depths < OVERLAP)
    used, slots = is_used.ravel().nonzero()[0], np.full(mesh.shape, -1)
    slots.put(used, np.arange(len(used)))
    column, row, columns, rows = cv2.boundingRect(cv2.dilate((depths > -1).view(np.uint8), _AROUND))
    box = Box(*(mesh.cell * max(n, 0) for n in (row, row + rows - 1, column, column + columns - 1)))
    return Gaps(mesh.cell, live, np.array([left, top, right, bottom]), depths, used, slots, box)
