"""The crop: which view the output shows, and how far it may move before a border would."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.config import LARGEST_OUTPUT
from eis_ros.geometry import flow
from eis_ros.geometry.camera import Camera, WideCamera
from eis_ros.geometry.motion_models import STRETCH, MotionModel
from eis_ros.rendering.rigid.parallax import Insets
from eis_ros.rendering.warp import Warp

SIDE_POINTS = 17  # a lens or a rolling shutter bends the output's sides within the input
WIDEST_CORNER = 2.5  # on the plane, 68° off the axis: further out a pinhole picture is all corner
WIDEST_ANGLE = math.radians(89)  # of an equidistant view's corner
SAFETY = 0.01  # of the margin, for what the bend changes within a frame
SLACK = 1e-6  # px of rounding that does not count as a border
# Zoom, squeeze and shear each get this share of the margin, and at most so many reference pixels,
# which are 0.75% of the picture's size. More room takes out hardly any more shake.
STRETCH_SHARE, MOST_STRETCH = 0.05, 1.5
OUTWARDS = np.array([[0, -1], [1, 0], [0, 1], [-1, 0]], float)  # of the top, right, bottom and left


class Framing:
    """For one camera and crop. `normals @ correction <= limits` bounds a model's corrections.

    The first bounds keep the view within the input, and only a shift or a roll can ease them: a
    smoother that could gain margin by zooming in would do so without end. The last ones hold the
    stretch near zero. What a stretch does take from the margin is part of the `bend`.

    `size` is the output's width and height, with 0 for one that is not given. A view that
    `is_wide` is equidistant, and any other a pinhole.
    """

    def __init__(
        self,
        camera: Camera,
        crop: float,
        model: MotionModel,
        fill: float = 0.0,
        size: tuple[int, int] = (0, 0),
        zoom: float = 1.0,
        is_wide: bool = False,
    ) -> None:
        self.camera, self.crop, self.model, self.fill, self.size = camera, crop, model, fill, size
        self.zoom, self.is_wide = zoom, is_wide
        self.output = _view(camera, crop, zoom, size, is_wide)
        # A lens's model does not hold past the picture, so there the widest pinhole stands in.
        bounded = _view(camera, crop, zoom, size, False) if fill and is_wide else self.output
        self._bounding = _cropped(camera, 1.0) if fill else camera
        self._last_pixel = _last_pixel(camera)
        self._past_edge = fill * self._last_pixel
        self._sides = OUTWARDS.clip(0) @ self._last_pixel + np.abs(OUTWARDS) @ self._past_edge
        self._outline = sides_of(bounded, SIDE_POINTS).reshape(-1, 2)
        self._limits: Vector
        self._stretch_limits: Vector
        self._linearize(
            sides_of(bounded, 2 if self._bounding.is_pinhole and bounded.is_pinhole else 5)
        )

    def limits(self, row_turns: Matrix | None) -> Vector:
        """The room that is left beside a rolling shutter's own correction."""
        limits = self._limits
        if row_turns is not None:
            taken = flow.row_flow(self._basis, row_turns, self._heights)
            limits = np.maximum(limits + (taken * self._outwards).sum(axis=1), 0.0)
        return np.concatenate([limits, self._stretch_limits])

    def margin_used(self, correction: Vector, limits: Vector) -> float:
        """From 0 with the view centred to 1 with it at the input's edge."""
        used = self._edge_normals @ correction / (limits[: len(self._limits)] + 1e-6)
        return min(max(float(used.max()), 0.0), 1.0)

    def bend(self, correction: Vector, insets: Insets | None = None) -> Vector:
        """What the limits lose near this correction, since true bounds are not quite straight.

        Parallax bends the input's own sides, which may also be a gain.
        """
        straight = self._edge_normals @ correction - self._limits
        bend = self._beyond(correction) / self._gains - straight
        bend = np.minimum(np.maximum(bend, -0.2 * self._limits), 0.3 * self._limits)
        if insets:
            outline = self._bounding.to_pixels(self._outline, self.model.matrix(correction))
            beyond = self._overreach(outline, None)
            plain, inset = beyond.max(axis=1), (beyond + self._near(outline, insets)).max(axis=1)
            bend += (inset - plain).repeat(len(bend) // 4) / self._gains
        return np.concatenate([bend + SAFETY * self._limits, 0 * self._stretch_limits])

    def warp(
        self, correction: Vector, row_turns: Matrix | None, insets: Insets | None = None
    ) -> tuple[Warp, float]:
        """The warp for as large a share of the correction as shows no border, and that share."""

        def scaled(share: float) -> Warp:
            rows = None if row_turns is None else row_turns * share
            return Warp(self.camera, self.output, self.model.matrix(correction * share), rows)

        if self.fits(whole := scaled(1.0), insets):
            return whole, 1.0
        share = _largest(lambda share: self.fits(scaled(share), insets), 1.0, steps=10)
        return scaled(share), share

    def fits(self, warp: Warp, insets: Insets | None = None) -> bool:
        if self.fill:
            warp = replace(warp, source=self._bounding)
        return bool(self._overreach(warp.locate(self._outline, warp.matrix), insets).max() <= SLACK)

    def _overreach(self, outline: Points, insets: Insets | None) -> Matrix:
        """For each side of the input, how many pixels each point of the outline is past it."""
        beyond = OUTWARDS @ outline.T - self._sides[:, None]
        if insets:
            beyond += self._near(outline, insets)
        return np.asarray(beyond)

    def _near(self, outline: Points, insets: Insets) -> Matrix:
        return insets.near(outline / np.maximum(self._last_pixel, 1))

    def _beyond(self, correction: Vector) -> Vector:
        """How many pixels each bound's point lies past its side of the input."""
        pixels = self._bounding.to_pixels(self._points, self.model.matrix(correction))
        return np.asarray((pixels * self._sideways) @ (1.0, 1.0) - self._edges)

    def _linearize(self, sides: Points) -> None:
        """One bound for each of these points: it must not cross its side of the input."""
        self._points = sides.reshape(-1, 2)
        self._sideways = np.repeat(OUTWARDS, sides.shape[1], axis=0)
        past_edge = np.abs(self._sideways) @ self._past_edge
        self._edges = self._sides.repeat(sides.shape[1])
        centred, axes = self._beyond(np.zeros(self.model.size)), np.eye(self.model.size)
        slopes = np.array([self._beyond(step) - centred for step in axes]).T
        slopes[:, STRETCH] = 0
        self._gains = np.maximum(np.linalg.norm(slopes, axis=1), 1e-9)
        self._edge_normals = slopes / self._gains[:, None]
        self._limits = np.maximum(-centred / self._gains, 0.0)
        self.margins = np.maximum(-centred.reshape(4, -1).max(axis=1), 0.0)  # px, on each side
        self.normals = np.vstack([self._edge_normals, axes[STRETCH], -axes[STRETCH]])
        room = min(STRETCH_SHARE * self._limits.min(), MOST_STRETCH)
        self._stretch_limits = np.full(2 * len(axes[STRETCH]), room)
        remembered = np.concatenate([past_edge / self._gains, 0 * self._stretch_limits])
        self.remembered = remembered if self.fill else None  # of each limit

        camera = self._bounding
        self._basis = flow.turn_basis(self._points)
        pixels = camera.to_pixels(self._points)
        self._heights = pixels[:, 1] / max(self._last_pixel[1], 1)
        moves = np.array(
            [camera.to_pixels(self._points + 1e-4 * way) - pixels for way in np.eye(2)]
        )
        self._outwards = (moves * self._sideways).sum(axis=2).T / 1e-4 / self._gains[:, None]


def _view(camera: Camera, crop: float, zoom: float, size: tuple[int, int], is_wide: bool) -> Camera:
    view = _cropped(camera, crop, is_wide)
    return _sized(view if zoom == 1 else _zoomed(view, zoom, view.width, view.height), *size)


@lru_cache(maxsize=16)
def _cropped(camera: Camera, crop: float, is_wide: bool = False) -> Camera:
    """A view about the input's centre, whose footprint has `crop` squared of its area."""
    half = _last_pixel(camera) / 2
    kind, model = (WideCamera, "equidistant") if is_wide else (Camera, "plumb_bob")
    centre = kind(1, 1, 1, 1, 0, 0, model).to_pixels(camera.to_plane(half[None]))[0]
    widest = min(WIDEST_CORNER, 0.85 * camera.max_radius)
    if is_wide:  # its corners keep a margin too
        rim = WIDEST_ANGLE if camera.model == model else math.atan(camera.max_radius)
        widest = math.tan(min(rim, math.atan(camera.widened.max_radius)) * (1 + crop) / 2)

    def view(width: float) -> Camera:
        fx, fy = camera.fx / width, camera.fy / width
        cx, cy = (half - centre * (fx, fy)).tolist()
        return kind(camera.width, camera.height, fx, fy, cx, cy, model, baseline=camera.baseline)

    def is_small_enough(width: float) -> bool:
        outline = sides_of(view(width), SIDE_POINTS).reshape(-1, 2)
        pixels = camera.to_pixels(outline)
        # Bulging sides do not count: turning the view towards a lens's rim takes that back.
        octagon = pixels.reshape(4, SIDE_POINTS, 2)[:, [0, SIDE_POINTS // 2]].reshape(-1, 2)
        return (
            np.hypot(*outline.T).max() < widest
            and _is_within(pixels - half, half * (1 + crop) / 2)
            and cv2.contourArea(octagon.astype(np.float32)) <= crop**2 * 4 * half.prod()
        )

    if camera.is_pinhole and not is_wide:
        return view(crop)
    return view(max(_largest(is_small_enough, 2.0, steps=14), 0.05))


def _zoomed(view: Camera, zoom: float, width: int, height: int) -> Camera:
    """About the middle of its picture, and into one of that size."""
    middle = (np.array([width, height]) - 1) / 2
    cx, cy = middle + zoom * ((view.cx, view.cy) - _last_pixel(view) / 2)
    fx, fy, cx, cy = map(float, (zoom * view.fx, zoom * view.fy, cx, cy))
    return replace(view, width=width, height=height, fx=fx, fy=fy, cx=cx, cy=cy)


def _sized(view: Camera, width: int, height: int) -> Camera:
    """The middle of that view, in the output's size and shape. Its pixels keep their shape."""
    if not (width or height):
        return view
    zoom = max(width / view.width, height / view.height)
    width, height = (
        given or min(max(round(side * zoom), 1), LARGEST_OUTPUT)
        for given, side in ((width, view.width), (height, view.height))
    )
    # The centres of an enlarged picture's outer pixels must not lie outside those of the view's.
    sizes = np.array([[width, height], [view.width, view.height]])
    zoom = max(*(sizes[0] / sizes[1]), *((sizes[0] - 1) / np.maximum(sizes[1] - 1, 1)))
    return _zoomed(view, zoom, width, height)


def sides_of(output: Camera, count: int) -> Points:
    """4 × count × 2 points on the plane: the top, right, bottom and left, clockwise."""
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * _last_pixel(output)
    pixels = np.linspace(corners[:-1], corners[1:], count, axis=1)
    return output.to_plane(pixels.reshape(-1, 2)).reshape(pixels.shape)


def _last_pixel(camera: Camera) -> Vector:
    return np.array([camera.width - 1.0, camera.height - 1.0])


def _is_within(offsets: Points, reach: Vector) -> bool:
    return bool((np.abs(offsets) - reach).max() <= SLACK)


def _largest(holds: Callable[[float], bool], high: float, steps: int) -> float:
    """By bisection, the largest value up to `high` for which `holds`; it must hold at zero."""
    low = 0.0
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
