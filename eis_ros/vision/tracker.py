"""Runs an estimator on a small grey copy of each frame, and puts its matches on the plane."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.estimators.estimator import Estimator, Matches
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera, transformed
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.cleaning.bands import FlickerBands
from eis_ros.vision.cleaning.exposure import ExposureSteps
from eis_ros.vision.cleaning.pattern import FixedPattern
from eis_ros.vision.cleaning.repeats import Repeats

SMALLEST_SIDE = 32  # px
FEWEST_MATCHES = 3
PATCH = (13, 13)  # px that decide where a track goes
TURNING = 0.5  # reference pixels a frame, by the gyro; a still picture is then a repeat


@dataclass(frozen=True, eq=False)
class Tracks:
    """Matches, freed from the lens."""

    middle: Points  # on the plane, halfway between the two sightings
    flow: Points  # before less after: the sign of the camera's turn
    sightings: Points  # before and after, each as x and y from 0 at the top left corner to 1
    whitening: Matrix  # 2×2 each: scales a flow in each direction by how well it is known there
    cornerness: Vector  # the square of that scale in the worst direction: 0 on an edge
    ids: Vector | None = None
    error: Vector | None = None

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
        if (inherited := self._inherited) is not None:
            self._inherited = None
            self.track(inherited, camera, None)
        self._last = _grey(image)
        grey, factor = self._shrink(self._last)
        is_turning = None
        if expected_turn is not None:
            is_turning = math.hypot(*expected_turn) * reference_focal(camera) > TURNING
        self.was_repeat = self._repeats.is_repeat(grey, is_turning)
        if self.was_repeat or min(grey.shape) < SMALLEST_SIDE:
            return None

        small = _shrunk(camera, factor)
        predict = None if expected_turn is None else partial(_predict, small, expected_turn)
        grey = self._exposure.remove(self._bands.remove(self.pattern.remove(grey)))
        self._tracked = grey
        matches = self._estimator.match(grey, self._mask_for(grey), predict)
        if len(matches) < FEWEST_MATCHES:
            return None
        return _on_plane(matches, small)

    def contrast_at(self, place: Vector) -> float:
        """Grey levels RMS around a track of this frame. `place` is x and y, from 0 to 1."""
        x, y = place * self._tracked.shape[::-1]
        return float(cv2.meanStdDev(cv2.getRectSubPix(self._tracked, PATCH, (x, y)))[1][0, 0])

    def _shrink(self, grey: Image) -> tuple[Image, int]:
        factor = 1
        while grey.size > self._estimator.max_pixels and min(grey.shape) >= 2 * SMALLEST_SIDE:
            height, width = grey.shape[0] // 2, grey.shape[1] // 2
            even = grey[: 2 * height, : 2 * width]
            grey = cv2.resize(even, (width, height), interpolation=cv2.INTER_AREA)
            factor *= 2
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
    pixels = np.array([matches.before, matches.after, matches.after + along], float)
    before, after, beside = camera.to_plane(pixels.reshape(-1, 2)).reshape(pixels.shape)
    along = beside - after  # a lens turns an edge
    along /= np.hypot(along[:, :1], along[:, 1:]) + 1e-12
    precision = np.ones_like(along) if matches.precision is None else matches.precision
    best, worst = np.sqrt(precision).T[..., None, None]
    whitening = best * np.eye(2) + (worst - best) * along[:, :, None] * along[:, None]
    sightings = (pixels[:2] + 0.5) / (camera.width, camera.height)
    return Tracks(
        (before + after) / 2,
        before - after,
        sightings,
        whitening,
        precision[:, 1],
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


def _grey(image: Image) -> Image:
    """One channel, in memory of its own: the caller may fill the frame's buffer again."""
    if image.ndim == 2:
        return image.copy()
    if image.shape[2] > 1 and image.dtype == np.uint8:
        return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    return image[..., min(1, image.shape[2] - 1)].copy()  # green
