"""Where a view reaches past its own frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.rendering.filling.lattice import Lattice
from eis_ros.rendering.filling.layers import Layer

LIVE_REACH = 0.4  # px past the centre of the input's outer pixels, which is still within them
OVERLAP = 0.5  # blocks on the live side of a seam, at the least, in which both sides are compared


@dataclass(frozen=True, eq=False)
class Gaps:
    blocks: Vector  # those with a missing pixel, and the overlap beside them
    pixels: Image  # their stack: 255 where the frame has nothing


def gaps_of(live: Layer, lattice: Lattice) -> Gaps | None:
    places, source = lattice.at_corners(live.pixels), live.snapshot.warp.source
    nearest = live.snapshot.clearance(*places).take(lattice.corners.T).min(axis=0)
    is_cut = (nearest < 0.5 - LIVE_REACH).reshape(lattice.shape)
    is_beside = cv2.dilate(is_cut.view(np.uint8), np.ones((3, 3), np.uint8)).ravel() > 0
    is_near = nearest < OVERLAP * live.snapshot.scale * lattice.side
    if not len(blocks := (is_beside & is_near).nonzero()[0]):
        return None
    x, y = (lattice.stack_of(axis[lattice.corners[blocks]]) for axis in places)
    is_live = cv2.bitwise_and(_inside(x, source.width), _inside(y, source.height))
    return None if is_live.all() else Gaps(blocks, cv2.bitwise_not(is_live))


def _inside(places: Image, count: int) -> Image:
    return cv2.inRange(places, np.array(-LIVE_REACH), np.array(count - 1 + LIVE_REACH))
