"""Shi-Tomasi corners followed by pyramidal Lucas-Kanade (Smith et al. 2010).

Unlike the paper, tracks live on from frame to frame, one in each cell of a grid: that spreads them
over the picture, so that a well-textured object cannot outvote the scene behind it.
"""

import math
from typing import ClassVar

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.estimators.estimator import NO_MATCHES, Matches, Prediction
from eis_ros.estimators.jolt_recovery import JoltRecovery, Tracked

CELLS = 100
WINDOW = 16  # px; OpenCV's tracker is vectorized in eights
STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.02)
LEVELS_BLIND, LEVELS_PREDICTED, LEVELS_SURE = 3, 2, 1
SURE = 1.5  # px; after a prediction this good for nearly every track, one level is enough
EDGE = 5  # px; a track this near the edge is about to leave
ERROR_ALLOWANCE = 4.0  # grey levels, beyond three times the median
WEAKEST_SHARE = 0.01  # of a good cell's best corner
WEAKEST_CORNER = 3e-5  # in `cornerMinEigenVal`'s unit: above a sensor's noise on a blank wall
REFILL_BELOW = 0.85  # of the tracks that there were after the last search
REFILL_EVERY = 10  # frames, at the latest


class OpticalFlow:
    max_pixels: ClassVar[int] = 160_000

    def __init__(self) -> None:
        self._grey: Image | None = None
        self._points: Points = np.empty((0, 2), np.float32)
        self._ids: Vector = np.empty(0, np.int64)
        self._last = NO_MATCHES
        self._recovery = JoltRecovery()
        self._is_sure = False
        self._next_id = 0
        self._filled = 0
        self._since_refill = 0

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        matches = NO_MATCHES
        if self._grey is not None and len(self._points):
            matches = self._track(self._grey, grey, mask, predict)
        self._grey, self._since_refill = grey, self._since_refill + 1
        if len(self._points) <= REFILL_BELOW * self._filled or self._since_refill >= REFILL_EVERY:
            self._refill(grey, mask)
        return matches

    def _track(
        self, last: Image, grey: Image, mask: Image | None, predict: Prediction | None
    ) -> Matches:
        before = self._points
        guess = predict(before).astype(np.float32) if predict else before + self._last_shift()
        levels = (LEVELS_SURE if self._is_sure else LEVELS_PREDICTED) if predict else LEVELS_BLIND
        tracked = Tracked(*cv2.calcOpticalFlowPyrLK(
            last, grey, before, guess.copy(), winSize=(WINDOW, WINDOW), maxLevel=levels,
            criteria=STOP, flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        ))  # fmt: skip
        missed = int(np.count_nonzero(abs(tracked.after - guess) > SURE))
        self._is_sure = missed < len(before) / 10
        matches = self._survivors(tracked, grey, mask)
        # A gyro that is trusted to predict carries the picture through a jolt by itself.
        if predict is None and self._recovery.suspects(matches, len(before), grey):
            again = self._recovery.retrack(last, grey, before, matches, self._last_shift())
            matches = matches if again is None else self._survivors(again, grey, mask)
        assert matches.ids is not None
        self._last, self._points, self._ids = matches, matches.after, matches.ids
        return matches

    def _survivors(self, tracked: Tracked, grey: Image, mask: Image | None) -> Matches:
        (height, width), after, errors = grey.shape, tracked.after, tracked.error.ravel()
        inside = cv2.inRange(after[None], (EDGE, EDGE), (width - 1 - EDGE, height - 1 - EDGE))
        keep = (tracked.found.ravel() & inside[0]).nonzero()[0]
        if mask is not None:
            keep = keep[mask[after[keep, 1].astype(int), after[keep, 0].astype(int)] > 0]
        if len(keep):
            kept = errors[keep]
            keep = keep[kept <= 3 * np.sort(kept)[len(keep) // 2] + ERROR_ALLOWANCE]
        before = self._points.take(keep, axis=0)
        return Matches(before, after.take(keep, axis=0), self._ids[keep], errors[keep])

    def _last_shift(self) -> Vector:
        """With no gyro, the best guess is that the picture keeps its speed."""
        if len(self._last) < CELLS / 5:
            return np.zeros(2, np.float32)
        return np.asarray(
            np.sort(self._last.after - self._last.before, axis=0)[len(self._last) // 2]
        )

    def _refill(self, grey: Image, mask: Image | None) -> None:
        """Keep the oldest track of each cell, and give each empty cell its best corner."""
        half = cv2.pyrDown(grey)  # corners need no precision, and coarse ones survive blur
        strength = cv2.cornerMinEigenVal(half, 5)
        if mask is not None:
            strength[mask[::2, ::2] == 0] = 0
        edge = EDGE // 2 + 2
        strength = strength[edge:-edge, edge:-edge]
        side = max(math.sqrt(strength.size / CELLS), 2)
        rows, columns = (max(1, round(n / side)) for n in strength.shape)
        high, wide = strength.shape[0] // rows, strength.shape[1] // columns
        tiles = strength[: rows * high, : columns * wide].reshape(rows, high, columns, wide)
        cells = tiles.swapaxes(1, 2).reshape(rows * columns, -1)

        places = ((self._points / 2 - edge) // (wide, high)).astype(int)
        homes = np.clip(places, 0, (columns - 1, rows - 1)) @ (1, columns)
        taken, oldest = np.unique(homes, return_index=True)
        best = cells.max(axis=1)
        wanted = best > max(WEAKEST_CORNER, WEAKEST_SHARE * np.sort(best)[len(best) * 3 // 4])
        wanted[taken] = False
        row, column = np.divmod(np.flatnonzero(wanted), columns)
        y, x = np.divmod(cells[wanted].argmax(axis=1), wide)
        fresh = 2 * (np.stack([column * wide + x, row * high + y], axis=1) + edge)

        oldest.sort()
        self._points = np.concatenate([self._points[oldest], fresh], dtype=np.float32)
        self._ids = np.concatenate([self._ids[oldest], self._next_id + np.arange(len(fresh))])
        self._next_id += len(fresh)
        self._filled, self._since_refill = len(self._points), 0
