"""The crop: which view the output shows, and how far it may move before a border would."""

from collections.abc import Callable

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry import flow
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import MotionModel
from eis_ros.rendering.warp import Warp

SIDE_POINTS = 17  # a lens or a rolling shutter bends the output's sides within the input
WIDEST_CORNER = 2.5  # on the plane, 68° off the axis: further out a pinhole picture is all corner
SAFETY = 0.01  # of the margin, for what the bend changes within a frame
SLACK = 1e-6  # px of rounding that does not count as a border


class Framing:
    """For one camera and crop. `normals @ correction <= limits` bounds a model's corrections."""

    def __init__(self, camera: Camera, crop: float, model: MotionModel) -> None:
        self.camera, self.crop, self.model = camera, crop, model
        self._last_pixel = np.array([camera.width - 1.0, camera.height - 1.0])
        self.output = self._choose_output()
        self._outline = self._sides(self.output, SIDE_POINTS).reshape(-1, 2)
        self._limits: Vector
        self._linearize(self._sides(self.output, 2 if camera.is_pinhole else 5))

    def limits(self, row_turns: Matrix | None) -> Vector:
        """The room that is left beside a rolling shutter's own correction."""
        if row_turns is None:
            return self._limits
        taken = flow.row_flow(self._basis, row_turns, self._heights)
        return np.asarray(np.maximum(self._limits + (taken * self._outwards).sum(axis=1), 0.0))

    def bend(self, correction: Vector) -> Vector:
        """What the limits lose near this correction, since true bounds are not quite straight."""
        straight = self.normals @ correction - self._limits
        bend = self._beyond(correction) / self._gains - straight
        return np.asarray(
            np.minimum(np.maximum(bend, -0.2 * self._limits), 0.3 * self._limits)
            + SAFETY * self._limits
        )

    def warp(self, correction: Vector, row_turns: Matrix | None) -> tuple[Warp, float]:
        """The warp for as large a share of the correction as shows no border, and that share."""

        def scaled(share: float) -> Warp:
            rows = None if row_turns is None else row_turns * share
            return Warp(self.camera, self.output, self.model.matrix(correction * share), rows)

        if self.fits(whole := scaled(1.0)):
            return whole, 1.0
        share = _largest(lambda share: self.fits(scaled(share)), 1.0, steps=10)
        return scaled(share), share

    def fits(self, warp: Warp) -> bool:
        return self._is_inside(warp.trace(self._outline), 1.0) and warp.is_sound(self._outline)

    def _is_inside(self, pixels: Points, share: float) -> bool:
        half = self._last_pixel / 2
        return bool((np.abs(pixels - half) - half * share).max() <= SLACK)

    def _choose_output(self) -> Camera:
        """A pinhole about the input's centre, whose footprint has `crop` squared of its area."""
        camera, half = self.camera, self._last_pixel / 2
        centre = camera.to_plane(half[None])[0]

        def view(width: float) -> Camera:
            fx, fy = camera.fx / width, camera.fy / width
            cx, cy = (half - centre * (fx, fy)).tolist()
            return Camera(camera.width, camera.height, fx, fy, cx, cy, baseline=camera.baseline)

        def is_small_enough(width: float) -> bool:
            outline = self._sides(view(width), SIDE_POINTS).reshape(-1, 2)
            pixels = Warp(camera, camera, np.eye(3)).trace(outline)
            # Bulging sides do not count: turning the view towards a lens's rim takes that back.
            octagon = pixels.reshape(4, SIDE_POINTS, 2)[:, [0, SIDE_POINTS // 2]].reshape(-1, 2)
            return (
                np.hypot(*outline.T).max() < min(WIDEST_CORNER, 0.85 * camera.max_radius)
                and self._is_inside(pixels, (1 + self.crop) / 2)
                and cv2.contourArea(octagon.astype(np.float32)) <= self.crop**2 * 4 * half.prod()
            )

        if camera.is_pinhole:
            return view(self.crop)
        return view(max(_largest(is_small_enough, 2.0, steps=14), 0.05))

    def _sides(self, output: Camera, count: int) -> Points:
        """4 × count × 2 points on the plane: the top, right, bottom and left, clockwise."""
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * self._last_pixel
        pixels = np.linspace(corners[:-1], corners[1:], count, axis=1)
        return output.to_plane(pixels.reshape(-1, 2)).reshape(pixels.shape)

    def _beyond(self, correction: Vector) -> Vector:
        """How many pixels each bound's point lies past its side of the input."""
        warp = Warp(self.camera, self.output, self.model.matrix(correction))
        return np.asarray((warp.trace(self._points) * self._sideways).sum(axis=1) - self._edges)

    def _linearize(self, sides: Points) -> None:
        """One bound for each of these points: it must not cross its side of the input."""
        self._points = sides.reshape(-1, 2)
        self._sideways = np.repeat([[0, -1], [1, 0], [0, 1], [-1, 0]], sides.shape[1], axis=0)
        self._edges = np.maximum(self._sideways, 0) @ self._last_pixel
        centred = self._beyond(np.zeros(self.model.size))
        slopes = np.array([self._beyond(step) - centred for step in np.eye(self.model.size)]).T
        self._gains = np.maximum(np.linalg.norm(slopes, axis=1), 1e-9)
        self.normals = slopes / self._gains[:, None]
        self._limits = np.maximum(-centred / self._gains, 0.0)

        self._basis = flow.turn_basis(self._points)
        self._heights = self.camera.to_pixels(self._points)[:, 1] / max(self._last_pixel[1], 1)
        self._outwards = self._sideways * (self.camera.fx, self.camera.fy) / self._gains[:, None]


def _largest(holds: Callable[[float], bool], high: float, steps: int) -> float:
    """By bisection, the largest value up to `high` for which `holds`; it must hold at zero."""
    low = 0.0
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
