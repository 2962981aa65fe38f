"""Runs an estimator on a small grey copy of each frame, and puts its matches on the plane."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.estimators.estimator import NO_MATCHES, Estimator, Matches, Prediction
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera, transformed
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.cleaning.bands import FlickerBands
from eis_ros.vision.cleaning.exposure import ExposureSteps
from eis_ros.vision.cleaning.pattern import FixedPattern
from eis_ros.vision.cleaning.repeats import Repeats

SMALLEST_SIDE = 32  # px
FEWEST_MATCHES = 3
SQUARE = 0.01  # pixels whose sides differ by less than this share
PATCH = (13, 13)  # px that decide where a track goes
TURNING = 0.5  # reference pixels a frame, by the gyro; a still picture is then a repeat


@dataclass(frozen=True, eq=False)
class Tracks:
    """Matches, freed from the lens."""

    middle: Points  # on the plane, halfway between the two sightings
    flow: Points  # before less after: the sign of the camera's turn
    sightings: Points  # before and after, each as x and y from 0 at the top left corner to 1
    whitening: Matrix  # 2×2 each: scales a flow in each direction by how well it is known there
    precision: Points  # the square of that scale, in the best direction and in the worst
    ids: Vector | None = None
    error: Vector | None = None

    @property
    def cornerness(self) -> Vector:
        """From 0 on a straight edge to 1."""
        return self.precision[:, 1]

    @property
    def information(self) -> Vector:
        """Up to 1 on a straight edge, and 2 at a corner."""
        return np.asarray(self.precision[:, 0] + self.precision[:, 1])

    @property
    def heights(self) -> Points:
        return self.sightings[..., 1]


class Tracker:
    def __init__(self, estimator: Estimator, predecessor: Tracker | None) -> None:
        """A predecessor's last frame becomes this one's first, so that no motion goes unseen."""
        self._estimator = estimator
        self._inherited = predecessor._last if predecessor else None
        self._last: Image | None = None
        self._tracked: Image = np.empty((0, 0), np.uint8)  # as the estimator got it
        self._mask: Image | None = None
        self._small_mask: Image | None = None
        self._range: Vector | None = None
        self._bands, self._exposure = FlickerBands(), ExposureSteps()
        self.pattern = FixedPattern()
        self._repeats, self.was_repeat = Repeats(), False

    def set_mask(self, mask: Image | None) -> None:
        self._mask, self._small_mask = mask, None

    def track(self, image: Image, camera: Camera, expected_turn: Vector | None) -> Tracks | None:
        grey, factor = self._shrink(image)
        if (inherited := self._inherited) is not None:
            self._inherited, size = None, grey.shape[::-1]
            self._match(cv2.resize(inherited, size, interpolation=cv2.INTER_AREA), None)
        self._last = grey
        is_turning = None
        if expected_turn is not None:
            is_turning = math.hypot(*expected_turn) * reference_focal(camera) > TURNING
        self.was_repeat = self._repeats.is_repeat(grey, is_turning)
        if self.was_repeat:
            return None

        small = _shrunk(camera, factor)
        predict = None if expected_turn is None else partial(_predict, small, expected_turn)
        matches = self._match(grey, predict)
        return None if len(matches) < FEWEST_MATCHES else _on_plane(matches, small)

    def _match(self, grey: Image, predict: Prediction | None) -> Matches:
        if min(grey.shape) < SMALLEST_SIDE:
            return NO_MATCHES
        self._tracked = self._exposure.remove(self._bands.remove(self.pattern.remove(grey)))
        return self._estimator.match(self._tracked, self._mask_for(grey), predict)

    def contrast_at(self, place: Vector) -> float:
        """Grey levels RMS around a track of this frame. `place` is x and y, from 0 to 1."""
        x, y = place * self._tracked.shape[::-1]
        return float(cv2.meanStdDev(cv2.getRectSubPix(self._tracked, PATCH, (x, y)))[1][0, 0])

    def _shrink(self, image: Image) -> tuple[Image, int]:
        """As 8-bit grey, and how many of the image's pixels lie along a side of each new one."""
        (height, width), factor = image.shape[:2], 1
        most = self._estimator.max_pixels
        while height * width > most and min(height, width) >= 2 * SMALLEST_SIDE:
            height, width, factor = height // 2, width // 2, 2 * factor
        grey = _small_grey(image[: factor * height, : factor * width], factor)
        return (grey if grey.dtype == np.uint8 else self._stretch(grey)), factor

    def _stretch(self, grey: Image) -> Image:
        """Spread the range in use over 8 bits: a thermal camera fills little of its 16."""
        grey = np.clip(np.nan_to_num(grey.astype(np.float32)), -1e9, 1e9)
        seen = np.percentile(grey[::4, ::4], (1, 99))
        if self._range is None or np.abs(seen - self._range).max() > 0.2 * np.ptp(self._range):
            self._range = seen
        low, high = self._range
        return np.asarray(np.clip((grey - low) * (255 / max(high - low, 1e-6)), 0, 255), np.uint8)

    def _mask_for(self, grey: Image) -> Image | None:
        if self._mask is not None and self._small_mask is None:
            allowed = np.where(self._mask > 0, 255, 0).astype(np.uint8)
            small = cv2.resize(allowed, grey.shape[::-1], interpolation=cv2.INTER_AREA)
            # A tracker's window must stay clear of what is masked, not only its centre.
            self._small_mask = cv2.erode(
                (small == 255).astype(np.uint8) * 255, np.ones(PATCH, np.uint8)
            )
        return self._small_mask


def _on_plane(matches: Matches, camera: Camera) -> Tracks:
    along = np.tile((1.0, 0.0), (len(matches), 1)) if matches.along is None else matches.along
    pixels = np.array([matches.before, matches.after], float)
    before, after = camera.to_plane(pixels.reshape(-1, 2)).reshape(pixels.shape)
    if not camera.is_pinhole or abs(camera.fx / camera.fy - 1) > SQUARE:  # it turns an edge
        along = camera.to_plane(pixels[1] + along) - after
        along /= np.hypot(along[:, :1], along[:, 1:]) + 1e-12
    precision = np.ones_like(along) if matches.precision is None else matches.precision
    (x, y), (best, worst) = along.T, np.sqrt(precision).T
    lost = worst - best
    mixed = lost * x * y
    whitening = np.array([best + lost * x * x, mixed, mixed, best + lost * y * y])
    sightings = (pixels + 0.5) / (camera.width, camera.height)
    return Tracks(
        (before + after) / 2,
        before - after,
        sightings,
        whitening.T.reshape(-1, 2, 2),
        precision,
        matches.ids,
        matches.error,
    )


@lru_cache(maxsize=16)
def _shrunk(camera: Camera, factor: int) -> Camera:
    """Halving drops an odd last row or column, so this is not quite `camera.resized`."""
    even = replace(
        camera, width=camera.width // factor * factor, height=camera.height // factor * factor
    )
    return even.resized(camera.width // factor, camera.height // factor)


def _predict(camera: Camera, turn: Vector, pixels: Points) -> Points:
    """Where these pixels of the last frame are after the turn."""
    rotation = rotations.exp(turn).T
    if camera.is_pinhole:
        return transformed(pixels, camera.matrix @ rotation @ camera.inverse_matrix)
    return camera.to_pixels(transformed(camera.to_plane(pixels), rotation))


def _small_grey(image: Image, factor: int) -> Image:
    """In memory of its own: the caller may fill the frame's buffer again."""
    height, width = image.shape[0] // factor, image.shape[1] // factor
    if image.ndim == 3 and image.shape[2] > 1 and image.dtype == np.uint8:
        image = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    elif image.ndim == 3:
        image = image[..., min(1, image.shape[2] - 1)]  # green
    while factor := factor // 2:  # in halves, each new pixel is the mean of those it replaces
        image = cv2.resize(image, (factor * width, factor * height))
    return image if image.base is None else image.copy()
