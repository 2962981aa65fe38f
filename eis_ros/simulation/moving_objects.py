"""Things that cross the view again and again, or sway before it, to mislead a tracker."""

import math
from collections.abc import Callable
from typing import Protocol

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.geometry.camera import Camera
from eis_ros.simulation import textures
from eis_ros.simulation.gait import Gait

FIRST_CROSSING = 1.0  # s; until then the hallway is empty
CROSSING_TIME = 4.0  # s from coming into view to leaving it
PAUSE = 1.0  # s between crossings
CARGO_SIDE = 1.2  # m
CARGO_BOUNCE = 0.012  # m
CARGO_BOUNCE_RATE = 1.7  # Hz
SWAY, SWAY_RATE = 0.06, 0.8  # of the way out of view; Hz


def progress(seconds: float) -> float | None:
    """From -1 as an object comes into view to 1 as it leaves; None while there is none."""
    elapsed = (seconds - FIRST_CROSSING) % (CROSSING_TIME + PAUSE)
    if seconds < FIRST_CROSSING or elapsed > CROSSING_TIME:
        return None
    return 2 * elapsed / CROSSING_TIME - 1


def sway(seconds: float) -> float:
    """In place of `progress`, for an object that stays in the middle."""
    return SWAY * math.sin(2 * math.pi * SWAY_RATE * seconds)


class MovingObject(Protocol):
    def draw(self, image: Image, seconds: float, rays: Matrix) -> None:
        """Paint it over `image`, whose pixels look along `rays`, in the world's axes."""

    def draw_ranges(self, ranges: Image, seconds: float, rays: Matrix) -> None:
        """The same, in metres along those rays."""


class BlackBox:
    """Smith's moving object: a black square, laid over the picture at a constant speed."""

    def __init__(self, size: float) -> None:
        self._size = size

    def draw(self, image: Image, seconds: float, rays: Matrix) -> None:
        if (across := progress(seconds)) is None:
            return
        height, width = image.shape[:2]
        side = round(self._size * width)
        left = round((across + 1) / 2 * (width + side)) - side
        top = (height - side) // 2
        image[max(top, 0) : top + side, max(left, 0) : left + side] = 0

    def draw_ranges(self, ranges: Image, seconds: float, rays: Matrix) -> None:
        self.draw(ranges, seconds, rays)  # it reflects no light, and so has no depth


class CartonStack:
    """A bouncing stack of cartons ahead of the robot. The camera's shake moves it too."""

    def __init__(
        self,
        size: float,
        camera: Camera,
        gait: Gait,
        colour: bool,
        path: Callable[[float], float | None] = progress,
    ) -> None:
        self._gait, self._path = gait, path
        self._distance = CARGO_SIDE * camera.fx / (size * camera.width)
        self._travel = (CARGO_SIDE + 1.15 * CARGO_SIDE / size) / 2  # it starts well out of view
        rng = np.random.default_rng([gait.seed, *b"cargo"])
        paint = textures.cargo(rng, CARGO_SIDE, texel=min(self._distance / camera.fx, 0.05))
        self._paint = paint if colour else cv2.cvtColor(paint, cv2.COLOR_BGR2GRAY)

    def draw(self, image: Image, seconds: float, rays: Matrix) -> None:
        if (across := self._path(seconds)) is not None:
            columns, rows, _ = self._hits(across, seconds, rays)
            cv2.remap(self._paint, columns, rows, cv2.INTER_LINEAR, image, cv2.BORDER_TRANSPARENT)

    def draw_ranges(self, ranges: Image, seconds: float, rays: Matrix) -> None:
        if (across := self._path(seconds)) is not None:
            columns, rows, own = self._hits(across, seconds, rays)
            height, width = self._paint.shape[:2]
            is_hit = (columns >= 0) & (columns < width - 1) & (rows >= 0) & (rows < height - 1)
            np.copyto(ranges, own, where=is_hit)

    def _hits(self, across: float, seconds: float, rays: Matrix) -> tuple[Image, Image, Image]:
        """Where each ray meets the plane of its front: the paint's column and row, and how far."""
        heading = float(self._gait.heading(seconds))
        cos, sin = math.cos(heading), math.sin(heading)
        x, y, z = (self._gait.position(seconds) - self._gait.course(seconds)).tolist()
        bounce = CARGO_BOUNCE * math.sin(2 * math.pi * CARGO_BOUNCE_RATE * seconds)
        dx, dy, dz = rays
        texels = len(self._paint) / CARGO_SIDE
        reach = (self._distance - x * cos - y * sin) * texels / np.maximum(dx * cos + dy * sin, 0.1)
        right = CARGO_SIDE / 2 + x * sin - y * cos - across * self._travel
        columns = reach * (dx * sin - dy * cos) + right * texels
        rows = reach * dz + (CARGO_SIDE / 2 + z - bounce) * texels
        return columns, rows, reach / texels
