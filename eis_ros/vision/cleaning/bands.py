"""Removes the bands that a flickering lamp makes on a rolling shutter. They run like a scene.

They are a gain for each row. So they show as a change from frame to frame that is alike in all
columns, on most rows: a level edge that moves is alike in all columns too, but only on a few rows.
"""

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.geometry.robust import quantile

GRID = (8, 48)  # columns and rows
BROAD = (1, 13)  # cells; the estimator copes with light that changes more slowly than this
FAINTEST = 0.006  # of the brightness
ALIKE = 2.0  # times as large as the columns' differences
MEMORY_FRAMES = 12  # of the usual light and of the evidence
LOOK_EVERY = 8  # frames, while there is no sign of bands
REMOVED_ABOVE, KEPT_BELOW = 0.3, 0.1  # share of the frames so far that show bands


class FlickerBands:
    """For one stream of 8-bit images."""

    def __init__(self) -> None:
        self._last: Matrix | None = None  # the logarithm of each cell's brightness
        self._usual: Matrix = np.empty(0)
        self._frames, self._share, self._is_removing = -1, 0.0, False

    def remove(self, grey: Image) -> Image:
        self._frames += 1
        is_watchful = self._share > KEPT_BELOW / 2 or self._frames < MEMORY_FRAMES
        if not is_watchful and self._frames % LOOK_EVERY > 1:  # a look takes two frames
            self._last = None
            return grey
        light = _light(grey)
        last, self._last = self._last, light
        if self._frames == 0:
            self._usual = light.copy()
        remembered = min(self._frames, MEMORY_FRAMES)
        cv2.accumulateWeighted(light, self._usual, 1 / (remembered + 1))
        if last is not None:
            self._share += (_shows_bands(light - last) - self._share) / remembered
            self._is_removing = self._share > (KEPT_BELOW if self._is_removing else REMOVED_ABOVE)
        if not self._is_removing:
            return grey
        gains = np.exp(_by_row(self._usual - light))
        return cv2.convertScaleAbs(
            grey * cv2.resize(gains, (1, len(grey)), None, 0, 0, cv2.INTER_CUBIC)
        )


def _light(grey: Image) -> Matrix:
    """Across and then down, since OpenCV is quick only with cells of whole pixels."""
    (height, width), columns = grey.shape, GRID[0]
    rows = cv2.resize(grey[:, width % columns :], (columns, height), interpolation=cv2.INTER_AREA)
    return np.log1p(cv2.resize(rows, GRID, interpolation=cv2.INTER_AREA), dtype=np.float32)


def _shows_bands(change: Matrix) -> bool:
    change = change - cv2.blur(change, BROAD)
    common = _by_row(change)
    size = quantile(abs(common).ravel(), 0.5)
    return size > FAINTEST and size > ALIKE * quantile(abs(change - common).ravel(), 0.5)


def _by_row(cells: Matrix) -> Matrix:
    """The median of each row, as a column."""
    ordered, middle = np.sort(cells), cells.shape[1] // 2
    return np.asarray((ordered[:, middle - 1, None] + ordered[:, middle, None]) / 2)
