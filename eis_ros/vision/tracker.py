"""Runs an estimator on a small grey copy of each frame."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.estimators.estimator import NO_MATCHES, Estimator, Matches, Prediction
from eis_ros.estimators.lucas_kanade import WINDOW
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.grey import as_finite, green_of, halved, luma, stretched
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.cleaning.bands import FlickerBands
from eis_ros.vision.cleaning.pattern import FixedPattern
from eis_ros.vision.cleaning.repeats import Repeats
from eis_ros.vision.tracks import PATCH, USUAL_NOISE, visibility

SMALLEST_SIDE = 2 * WINDOW  # px
DETAILED = 0.25  # of the picture: with less visible detail, it is blank
_PROBES = np.mgrid[0.05:1:0.1, 0.05:1:0.1].reshape(2, -1).T


class Matched(NamedTuple):
    matches: Matches
    picture: Image  # the small grey copy that they were found in
    camera: Camera  # of that copy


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
        self.pattern, self._bands, self._repeats = FixedPattern(), FlickerBands(), Repeats()

    def set_mask(self, mask: Image | None) -> None:
        self._mask, self._small_mask = mask, None

    def forget(self) -> None:
        """The next picture will not follow on from the last."""
        if self._last is not None:
            self._estimator, self._repeats, self._last = type(self._estimator)(), Repeats(), None

    def track(self, image: Image, camera: Camera, expected_turn: Vector | None) -> Matched | None:
        """None if the picture is a repeat of the last."""
        grey, factor = self._shrink(image)
        if (inherited := self._inherited) is not None:
            self._inherited, size = None, grey.shape[::-1]
            self._match(cv2.resize(inherited, size, interpolation=cv2.INTER_AREA), None)
        self._last = grey
        is_turning = None
        if expected_turn is not None:
            is_turning = math.hypot(*expected_turn) * reference_focal(camera) > 2 * USUAL_NOISE
        if self._repeats.is_repeat(grey, is_turning):
            return None

        small = _shrunk(camera, factor)
        predict = None if expected_turn is None else partial(_predict, small, expected_turn)
        return Matched(_within_lens(self._match(grey, predict), small), self._tracked, small)

    def is_blank(self) -> bool:
        """Whether the last picture had too little detail outside the mask to be tracked."""
        if not (picture := self._tracked).size:
            return True
        detail = visibility(cv2.blur(picture, (3, 3)), _PROBES)
        if (mask := self._small_mask) is not None:
            x, y = (_PROBES * mask.shape[::-1]).astype(int).T
            detail *= mask[y, x] > 0
        return bool(detail.mean() < DETAILED)

    def _match(self, grey: Image, predict: Prediction | None) -> Matches:
        if min(grey.shape) < SMALLEST_SIDE:
            return NO_MATCHES
        self._tracked = self._bands.remove(self.pattern.remove(grey))
        return self._estimator.match(self._tracked, self._mask_for(grey), predict)

    def _shrink(self, image: Image) -> tuple[Image, int]:
        """As 8-bit grey, and how many of the image's pixels lie along a side of each new one."""
        (height, width), factor = image.shape[:2], 1
        most = self._estimator.max_pixels
        while height * width > most and min(height, width) >= 2 * SMALLEST_SIDE:
            height, width, factor = height // 2, width // 2, 2 * factor
        if image.dtype != np.uint8:
            return self._stretch(halved(green_of(image), factor)), factor
        return luma(image, factor), factor

    def _stretch(self, grey: Image) -> Image:
        """By a range that changes seldom, so that one frame matches the next."""
        grey = as_finite(grey)
        seen = np.percentile(grey[::4, ::4], (1, 99))
        if self._range is None or np.abs(seen - self._range).max() > 0.2 * np.ptp(self._range):
            self._range = seen
        return stretched(grey, *self._range)

    def _mask_for(self, grey: Image) -> Image | None:
        if self._mask is not None and self._small_mask is None:
            allowed = np.where(self._mask > 0, 255, 0).astype(np.uint8)
            small = cv2.resize(allowed, grey.shape[::-1], interpolation=cv2.INTER_AREA)
            # A tracker's window must stay clear of what is masked, not only its centre.
            self._small_mask = cv2.erode(
                (small == 255).astype(np.uint8) * 255, np.ones((PATCH, PATCH), np.uint8)
            )
        return self._small_mask


def _within_lens(matches: Matches, camera: Camera) -> Matches:
    """Where a lens's model ends, as at a fisheye's rim, every match would seem to stand still."""
    if not len(matches) or (rim := _rim(camera)) is None:
        return matches
    seen = np.array([matches.before, matches.after]) - (camera.cx, camera.cy)
    is_within = (np.hypot(seen[..., 0], seen[..., 1] * camera.fx / camera.fy) < rim).all(axis=0)
    parts = {name: part[is_within] for name, part in vars(matches).items() if part is not None}
    return Matches(**parts)


@lru_cache(maxsize=16)
def _rim(camera: Camera) -> float | None:
    """Its distance from the centre in pixels, if it lies within the picture."""
    if camera.is_pinhole:
        return None
    rim = float(camera.to_pixels(np.array([[camera.max_radius, 0.0]]))[0, 0] - camera.cx)
    across = max(camera.cx, camera.width - camera.cx)
    down = max(camera.cy, camera.height - camera.cy)
    return rim if rim < math.hypot(across, down * camera.fx / camera.fy) else None


@lru_cache(maxsize=16)
def _shrunk(camera: Camera, factor: int) -> Camera:
    """Halving drops an odd last row or column, so this is not quite `camera.resized`."""
    even = replace(
        camera, width=camera.width // factor * factor, height=camera.height // factor * factor
    )
    return even.resized(camera.width // factor, camera.height // factor)


def _predict(camera: Camera, turn: Vector, pixels: Points) -> Points:
    """Where these pixels of the last frame are after the turn."""
    return camera.to_pixels(camera.to_plane(pixels), rotations.exp(-turn))
