"""Where a view reaches past its own frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.geometry.camera import Camera
from eis_ros.rendering.filling.lattice import Lattice
from eis_ros.rendering.filling.layers import Layer
from eis_ros.rendering.warp import Box

LIVE_REACH = 0.4  # px past the centre of the input's outer pixels, which is still within them
OVERLAP = 0.5  # blocks on the live side of a seam, at the least, in which both sides are compared
MESH_ERROR = 0.2  # blocks by which the coarse mesh may misplace the edge


@dataclass(frozen=True, eq=False)
class Gaps:
    blocks: Vector  # those with a missing pixel, and the overlap beside them
    pixels: Image  # their stack: 255 where the frame has nothing
    live: Box  # it holds every pixel that the frame has


def gaps_of(live: Layer, lattice: Lattice) -> Gaps | None:
    snapshot, warp = live.snapshot, live.snapshot.warp
    clearances = snapshot.clearance(*lattice.at_corners(live.pixels))
    nearest = (clearances.take(lattice.corners.T).min(axis=0) - warp.insets.max()) / (
        snapshot.scale * lattice.side
    )
    may_be_cut = (nearest < MESH_ERROR).reshape(lattice.shape)
    is_beside = cv2.dilate(may_be_cut.view(np.uint8), np.ones((3, 3), np.uint8)).ravel() > 0
    if not len(blocks := (is_beside & (nearest < OVERLAP)).nonzero()[0]):
        return None
    # The mask is a promise, so these blocks' corners are traced one by one.
    used, corners = lattice.corners_of(blocks)
    places = warp.locate(warp.rays(warp.output.to_plane(lattice.pixels.take(used, axis=0))))
    x, y = lattice.stack_of(places.T.astype(np.float32).take(corners, axis=1))
    top, right, bottom, left = warp.insets
    width, height = warp.source.width, warp.source.height
    is_live = cv2.bitwise_and(_inside(x, left, width - right), _inside(y, top, height - bottom))
    if is_live.all():
        return None
    has_live = np.ones(lattice.shape, np.uint8)
    has_live.flat[blocks] = is_live.max(axis=1)
    return Gaps(blocks, cv2.bitwise_not(is_live), _box_around(has_live, lattice.side, warp.output))


def _box_around(blocks: Image, side: int, view: Camera) -> Box:
    """The whole view, if none is chosen."""
    left, top, width, height = (side * count for count in cv2.boundingRect(blocks))
    bottom, right = top + height or view.height, left + width or view.width
    return Box(top, min(bottom, view.height), left, min(right, view.width))


def _inside(places: Image, start: float, end: float) -> Image:
    return cv2.inRange(places, np.array(start - LIVE_REACH), np.array(end - 1 + LIVE_REACH))
