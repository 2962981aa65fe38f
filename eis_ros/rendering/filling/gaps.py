"""Where a view reaches past its own frame."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.rendering.filling.blocks import paint_gaps
from eis_ros.rendering.filling.layers import block_mesh
from eis_ros.rendering.resampling import NO_FILTER
from eis_ros.rendering.warp import Box, Warp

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

    def erase(self, picture: Image, value: float) -> None:
        """Set one channel to that value wherever the painter would paint."""
        count = len(self.used)
        past = NO_FILTER, NO_FILTER, np.empty((0, count, 2)), np.empty((0, count)), np.empty((0, 1))
        added = np.full((count, 1), float(value))
        paint_gaps(picture, self.live, self.bounds, self.side, self.slots, added, [], *past)


@lru_cache(maxsize=2)  # the picture, its mask and its depth all ask
def gaps_of(warp: Warp) -> Gaps | None:
    mesh = block_mesh(warp.output)
    live = mesh.fields(warp.locate(mesh.plane, warp.matrix))
    top, right, bottom, left = (warp.insets - LIVE_REACH).tolist()
    right, bottom, (x, y) = warp.source.width - 1 - right, warp.source.height - 1 - bottom, live
    depths = np.minimum(np.minimum(x - left, right - x), np.minimum(y - top, bottom - y))
    depths /= warp.scale * mesh.cell
    if not np.count_nonzero(is_outside := depths < 0):
        return None
    is_used = cv2.dilate(is_outside.view(np.uint8), _AROUND).view(bool) | (depths < OVERLAP)
    used, slots = is_used.ravel().nonzero()[0], np.full(mesh.shape, -1)
    slots.put(used, np.arange(len(used)))
    column, row, columns, rows = cv2.boundingRect(cv2.dilate((depths > -1).view(np.uint8), _AROUND))
    box = Box(*(mesh.cell * max(n, 0) for n in (row, row + rows - 1, column, column + columns - 1)))
    return Gaps(mesh.cell, live, np.array([left, top, right, bottom]), depths, used, slots, box)
