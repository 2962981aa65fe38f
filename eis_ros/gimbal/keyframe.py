"""A small picture of what the view is locked to, and where its corners are in a later frame.

Each frame is drawn as the keyframe's own camera would see it, at the pose that is expected. So the
lens, the rolling shutter and the turn are gone before matching, and no error can add up.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.estimators.lighting import evenly_lit
from eis_ros.estimators.lucas_kanade import WINDOW, Pyramid, lucas_kanade
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.grey import LARGEST_FACTOR, as_finite, green_of, halved, small_grey, stretched
from eis_ros.geometry.lenses import projected
from eis_ros.geometry.mesh import Mesh, mesh_over
from eis_ros.geometry.robust import squares
from eis_ros.rendering.resampling import NO_FILTER, resample
from eis_ros.vision.tracks import visibility

CELL = 16  # px, of the mesh
MOST_CORNERS, QUALITY, SPACING = 80, 0.01, 0.07  # the last as a share of the width
FEWEST_CORNERS = 2
MOST_ENLARGED = 1.5  # times; for more, the input itself is read and not the tracker's copy
WORST_ERROR = 20.0  # grey levels, evenly lit; two unrelated windows differ by twice as much


@dataclass(frozen=True, eq=False)
class Shot:
    """One frame, as the gimbal needs it."""

    stamp_ns: int
    seconds: float
    dt: float
    turn: Vector  # of the picture, since the frame before
    camera: Camera
    row_turns: Matrix | None
    small: Image | None  # the tracker's grey copy
    image: Image | None  # the input, until the frame is finished

    def pixels(self, plane: Points, pose: Matrix) -> Points:
        """Where it shows these points of a camera with that pose."""
        return projected(plane, pose, self.camera.lens, self.row_turns, self.camera.max_radius)

    def shows(self, pixels: Points, border: float = 0.0) -> Vector:
        last = self.camera.width - 1 - border, self.camera.height - 1 - border
        return np.asarray(((pixels >= border) & (pixels <= last)).all(axis=1))


class Keyframe:
    """`scale` is its pixels for each of the input's, and `pose` turns its rays into the shot's."""

    def __init__(self, shot: Shot, pose: Matrix, size: tuple[int, int], scale: float) -> None:
        grey = _drawn(shot, pose, size, scale)
        self._size, self._picture = size, Pyramid(evenly_lit(grey))
        inner = np.zeros_like(grey)
        inner[WINDOW // 2 : -WINDOW // 2, WINDOW // 2 : -WINDOW // 2] = 255
        found = cv2.goodFeaturesToTrack(grey, MOST_CORNERS, QUALITY, SPACING * size[0], mask=inner)
        self._corners = np.array([[0, 0]] if found is None else found[:, 0], np.float32)
        self.offsets = self._corners - (np.array(size) - 1) / 2  # px from the centre
        self.weights = visibility(grey, self._corners / size) * (found is not None)
        self.weights *= self.sightings(shot, pose, scale)[1]
        self.is_usable = self.weights.sum() >= FEWEST_CORNERS

    def keep_central(self, spread: float, count: int) -> None:
        """Weigh the corners by their distance from the centre, and keep the best."""
        weights = self.weights / (1 + squares(self.offsets) / (2 * spread**2)) ** 2
        kept = np.argsort(-weights)[:count]
        self._corners, self.offsets = self._corners[kept], self.offsets[kept]
        self.weights = weights[kept]

    def sightings(self, shot: Shot, pose: Matrix, scale: float) -> tuple[Points, Vector]:
        """The input's pixel of each corner, and whether its whole window is in the picture."""
        pixels = shot.pixels(self.offsets / (scale * shot.camera.fx), pose)
        return pixels, shot.shows(pixels, WINDOW / 2 / scale)

    def match(
        self, shot: Shot, pose: Matrix, scale: float, expected: Points, levels: int
    ) -> tuple[Points, Vector]:
        """How many pixels each corner has moved, and whether it was found."""
        now = Pyramid(evenly_lit(_drawn(shot, pose, self._size, scale)))
        guess = (self._corners + expected).astype(np.float32)
        after, found, errors = lucas_kanade(self._picture, now, self._corners, guess, levels)
        is_found = (found[:, 0] > 0) & (errors[:, 0] < WORST_ERROR)
        return np.where(is_found[:, None], after - self._corners, expected), is_found


def _drawn(shot: Shot, pose: Matrix, size: tuple[int, int], scale: float) -> Image:
    mesh, offsets = _mesh(size)
    nodes = shot.pixels(offsets / (scale * shot.camera.fx), pose)
    grey, corner, factor = _source(shot, nodes, scale)
    fields = mesh.fields((nodes - corner + 0.5) / factor - 0.5)
    out = np.empty(size[::-1], np.uint8)
    resample(grey, NO_FILTER, NO_FILTER, fields, CELL, out, 0, 0)
    return out


def _source(shot: Shot, nodes: Points, scale: float) -> tuple[Image, Vector, int]:
    """Grey that is just fine enough, the input's pixel at its corner, and its pixels' side."""
    factor = min(2 ** max(math.floor(-math.log2(scale)), 0), LARGEST_FACTOR)
    size = np.array([shot.camera.width, shot.camera.height])
    if shot.small is not None:
        coarse = shot.camera.width // shot.small.shape[1]
        if shot.image is None or coarse * scale <= MOST_ENLARGED:
            return shot.small, np.zeros(2), coarse
    if shot.image is None or size.min() < 2 * factor:
        return np.zeros((1, 1), np.uint8), np.zeros(2), 1
    first = (nodes.min(axis=0) - factor).clip(0, size - 2 * factor).astype(int)
    last = (nodes.max(axis=0) + 2 * factor).clip(first + 2 * factor, size).astype(int)
    part = shot.image[first[1] : last[1], first[0] : last[0]]
    if part.dtype == np.uint8:
        return small_grey(part, factor), first, factor
    grey = halved(as_finite(green_of(part)), factor)
    return stretched(grey, *np.percentile(grey, (1, 99))), first, factor


@lru_cache(maxsize=8)
def _mesh(size: tuple[int, int]) -> tuple[Mesh, Points]:
    """And its nodes in pixels from the centre, since the focal length changes with each frame."""
    mesh = mesh_over(Camera.nominal(*size, 90.0), CELL)
    return mesh, mesh.pixels.reshape(-1, 2) - (np.array(size) - 1) / 2
