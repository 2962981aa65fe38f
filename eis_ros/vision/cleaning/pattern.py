"""Removes fine detail that stays put all over the image: projected dots, dust, a sensor's grain.

No mask can avoid it, since it lies in every window. It is the fine detail of the mean picture, in
which the moving scene is blurred away. But a still scene would look the same. So it is removed only
while a trial shows that windows match clearly better without it.
"""

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.estimators.lucas_kanade import WINDOW, Pyramid, lucas_kanade
from eis_ros.estimators.optical_flow import LEVELS_PREDICTED

MEMORY_FRAMES = 45  # in the mean
FINE = (7, 7)  # px; detail is what a blur of this size removes
LIGHT = (21, 21)  # px; and light is what this one leaves
TRIAL_EVERY, LOOK_EVERY = 4, 16  # frames; the second while little of the detail stays put
TRIALS = 3  # that the verdict rests on
TRIAL_GRID = (6, 5)
LEAST_SHARE = 0.3  # of the picture's detail that must stay put for a trial to be worth its cost
CLEARLY = 0.8  # of the other's mismatch
REMOVED_ABOVE = 0.25  # the share of windows that gain, less those that lose


class FixedPattern:
    """For one stream of 8-bit images."""

    def __init__(self) -> None:
        self._mean: Image | None = None
        self._last: Image | None = None
        self._pattern: Image | None = None  # while it is being removed
        self._frames = self._learned = 0
        self._merit = 0.0
        self._is_learning = self._is_suspected = True

    @property
    def found(self) -> Image | None:
        """What is being removed, in grey levels."""
        return self._pattern

    def remove(self, grey: Image) -> Image:
        last, self._last = self._last, grey
        if self._mean is None or last is None:
            self._mean = np.zeros(grey.shape, np.float32)
            return grey
        self._frames += 1
        is_watchful = (
            self._is_suspected or self._frames < MEMORY_FRAMES or self._pattern is not None
        )
        if self._frames % (TRIAL_EVERY if is_watchful else LOOK_EVERY) == 0:
            self._try(_detail(self._mean), last, grey)
        stride = 1 if is_watchful else TRIAL_EVERY
        if self._is_learning and self._frames % stride == 0:
            # It is one frame behind, so that no trial's frames are in the mean.
            self._learned = min(self._learned + stride, MEMORY_FRAMES)
            cv2.accumulateWeighted(last, self._mean, stride / self._learned)
        return grey if self._pattern is None else _without(grey, self._pattern)

    def _try(self, pattern: Image, last: Image, grey: Image) -> None:
        gain, loss, evidence = 0.0, REMOVED_ABOVE, 1.0
        self._is_suspected = cv2.norm(pattern) ** 2 > LEAST_SHARE * cv2.norm(_detail(grey)) ** 2
        if self._is_suspected:
            gain, loss, evidence = _trial(pattern, last, grey)
        is_removing = self._pattern is not None
        # While the camera rests nothing is gained or lost, and the mean must not take in the scene.
        self._is_learning = not is_removing or gain + loss > REMOVED_ABOVE / 2
        if self._is_learning:
            self._merit += (gain - loss - evidence * self._merit) / TRIALS
            is_wanted = self._merit > (0 if is_removing else REMOVED_ABOVE)
            self._pattern = pattern if is_wanted else None


def _trial(pattern: Image, last: Image, grey: Image) -> tuple[float, float, float]:
    """The shares of the windows that gain without the pattern, that lose, and that could tell."""
    pair = _for_trial(_without(last, pattern)), _for_trial(_without(grey, pattern))
    points = _strongest(pair[0])
    plain, _ = _mismatches(_for_trial(last), _for_trial(grey), points)
    cleaned, moved = _mismatches(*pair, points)
    # At less than a pixel, taking any sharp detail away would make a better match.
    gains, loses = (cleaned < CLEARLY * plain) & (moved > 1), plain < CLEARLY * cleaned
    return float(gains.mean()), float(loses.mean()), float((loses | (moved > 1)).mean())


def _detail(image: Image) -> Image:
    return cv2.subtract(image, cv2.blur(image, FINE), dtype=cv2.CV_32F)


def _without(grey: Image, pattern: Image) -> Image:
    return cv2.subtract(grey, pattern, dtype=cv2.CV_8U)


def _for_trial(grey: Image) -> Image:
    """With neither the sensor's noise nor the light, which would hide a faint scene's mismatch."""
    return cv2.addWeighted(cv2.GaussianBlur(grey, (3, 3), 0), 1, cv2.blur(grey, LIGHT), -1, 128)


def _strongest(image: Image) -> Points:
    """In each cell of a grid, the place with the most contrast: elsewhere it may be blank."""
    edge = WINDOW // 2
    contrast = cv2.blur(cv2.convertScaleAbs(image, beta=-128), FINE)[edge:-edge, edge:-edge]
    (columns, rows), (height, width) = TRIAL_GRID, contrast.shape
    high, wide = height // rows, width // columns
    tiles = contrast[: rows * high, : columns * wide].reshape(rows, high, columns, wide)
    y, x = np.divmod(tiles.swapaxes(1, 2).reshape(rows, columns, -1).argmax(axis=2), wide)
    row, column = np.indices((rows, columns))
    return np.dstack([column * wide + x, row * high + y]).reshape(-1, 2).astype(np.float32) + edge


def _mismatches(last: Image, grey: Image, points: Points) -> tuple[Vector, Vector]:
    """Of the window at each point, at its best match: the mean difference, and how far it moved."""
    pair = Pyramid(last), Pyramid(grey)
    after, found, errors = lucas_kanade(*pair, points, points, LEVELS_PREDICTED)
    return np.where(found, errors, np.nan).ravel(), np.hypot(*(after - points).T)
