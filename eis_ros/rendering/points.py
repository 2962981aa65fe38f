"""Maps pixels between a frame, its view and the frame before it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from eis_ros.arrays import Matrix, Points
from eis_ros.errors import InputError
from eis_ros.fusion.motion import Motion
from eis_ros.geometry.lenses import NOWHERE
from eis_ros.rendering.filling.scene_flow import SceneFlow
from eis_ros.rendering.warp import Warp

STEPS = 8  # each leaves the share of the error by which the shutter and parallax stretch a picture

PixelMap = Callable[[Points], Points]


def mapped(function: PixelMap, points: ArrayLike) -> Points:
    """Of a user's points, in any shape that ends in x and y. Those with no place are NaN."""
    try:
        pixels = np.array(points, float)
    except (TypeError, ValueError):
        raise InputError(f"points must be numbers, as pairs of x and y: {points!r:.60}") from None
    if pixels.size and pixels.shape[-1:] != (2,):
        raise InputError(f"points must be pairs of x and y, not of the shape {pixels.shape}")
    flat = pixels.reshape(-1, 2)
    if (is_given := np.isfinite(flat).all(axis=1)).any():
        flat[is_given] = function(flat[is_given])
    flat[~(is_given & (np.abs(flat) < -NOWHERE / 100).all(axis=1))] = np.nan
    return flat.reshape(pixels.shape)


def solved(function: PixelMap, rough_inverse: PixelMap, targets: Points) -> Points:
    """The points that `function` takes to the targets, by fixed-point steps."""
    points = aims = rough_inverse(targets)
    for _ in range(STEPS):
        points = points + aims - rough_inverse(function(points))
    return np.where(aims == NOWHERE, NOWHERE, points)


@dataclass(frozen=True, eq=False)
class RawFlow:
    """How the scene moved on the sensor, from the frame before."""

    motion: Motion
    warp: Warp
    last_row_turns: Matrix | None

    def carry(self, pixels: Points) -> Points:
        camera = self.warp.source
        last = Warp(camera, camera, np.eye(3), self.last_row_turns)

        def earlier(plane: Points) -> Points:
            return last.locate(self._flow.earlier(np.c_[plane, np.ones(len(plane))]))

        return self.warp.locate(solved(earlier, self._turned, pixels))

    def _turned(self, pixels: Points) -> Points:
        rays = np.c_[self.warp.source.to_plane(pixels), np.ones(len(pixels))] @ self._flow.rotation
        return np.where(rays[:, 2:] > 0, rays[:, :2] / rays[:, 2:], NOWHERE)

    @cached_property
    def _flow(self) -> SceneFlow:
        return SceneFlow.of(self.motion)
