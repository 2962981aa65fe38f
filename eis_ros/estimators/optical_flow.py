"""Shi-Tomasi corners followed by pyramidal Lucas-Kanade (Smith et al. 2010).

Unlike the paper, tracks live on from frame to frame, one in each cell of a grid: that spreads them
over the picture, so that a well-textured object cannot outvote the scene behind it. They are
followed with the lighting taken out, and a cell with no corner gets a point on an edge.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.estimators.estimator import NO_MATCHES, Matches, Prediction
from eis_ros.estimators.features import CELLS, refill
from eis_ros.estimators.jolt_recovery import JoltRecovery
from eis_ros.estimators.lighting import evenly_lit
from eis_ros.estimators.lucas_kanade import WINDOW, Pyramid, Tracked, lucas_kanade
from eis_ros.estimators.precision import precision_of
from eis_ros.kernels import compiled

LEVELS_BLIND, LEVELS_PREDICTED, LEVELS_SURE = 3, 2, 0
SURE = 1.0  # px; after a prediction this good for nearly every track, no pyramid is needed
RETRY_BELOW = 0.5  # of the tracks; if fewer are found again, the prediction was wrong after all
DOUBTFUL_BELOW = 0.7  # the same, for a guess with no gyro
EDGE = 5  # px; a track this near the edge is about to leave
# Errors are grey levels of the evenly lit picture.
ERROR_TIMES, ERROR_ALLOWANCE = 3.0, 8.0  # times the median, and beyond that
CLEAN_ERROR = 8.0  # while most corners match this well, their precision need not be measured again
LEAST_PRECISION = 0.08
REFILL_BELOW = 0.85  # of the tracks that there were after the last search
REFILL_EVERY = 10  # frames, at the latest


class _Picture(NamedTuple):
    grey: Image
    even: Pyramid  # with the lighting taken out


class OpticalFlow:
    max_pixels: ClassVar[int] = 160_000

    def __init__(self) -> None:
        self._picture: _Picture | None = None
        self._points: Points = np.empty((0, 2), np.float32)
        self._ids: Vector = np.empty(0, np.int64)
        self._last = NO_MATCHES
        self._recovery = JoltRecovery()
        self._is_sure = False
        self._next_id = 0
        self._filled = 0
        self._since_refill = 0

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        last, self._picture = self._picture, _Picture(grey, Pyramid(evenly_lit(grey)))
        matches = NO_MATCHES
        if last is not None and len(self._points):
            matches = self._track(last, self._picture, mask, predict)
        self._since_refill += 1
        if len(self._points) <= REFILL_BELOW * self._filled or self._since_refill >= REFILL_EVERY:
            self._refill(grey, mask)
        return matches

    def _track(
        self, last: _Picture, now: _Picture, mask: Image | None, predict: Prediction | None
    ) -> Matches:
        before = self._points
        if predict:
            guess = predict(before).astype(np.float32, copy=False)
            attempts = [(guess, LEVELS_SURE)] * self._is_sure + [(guess, LEVELS_PREDICTED)]
        else:  # a wrong guess that found a few false matches would make the next guess the same
            shift = self._last_shift()
            attempts = [(before + shift, LEVELS_BLIND)]
            attempts += [(before, LEVELS_BLIND)] * (math.hypot(*shift) > WINDOW / 2)
        found = []
        for guess, levels in attempts:
            found.append(self._attempt(last, now, mask, guess, levels))
            if len(found[-1]) >= (RETRY_BELOW if predict else DOUBTFUL_BELOW) * len(before):
                break
        matches = found[-1] if predict else max(found, key=_information)
        # A gyro that is trusted to predict carries the picture through a jolt by itself.
        if predict is None and self._recovery.suspects(matches, len(before), now.grey):
            again = self._recovery.retrack(last.grey, now.grey, before, matches, self._last_shift())
            if again is not None:
                matches = self._matches(again, _survivors(again, now.grey, mask)[0])
        assert matches.ids is not None
        self._last, self._points, self._ids = matches, matches.after, matches.ids
        return matches

    def _attempt(
        self, last: _Picture, now: _Picture, mask: Image | None, guess: Points, levels: int
    ) -> Matches:
        """The matches that are real, with their precision."""
        tracked = lucas_kanade(last.even, now.even, self._points, guess, levels)
        innovations = tracked.after - guess
        self._is_sure = int(np.count_nonzero(abs(innovations) > SURE)) < len(guess) / 10
        kept, typical_error = _survivors(tracked, now.grey, mask)
        if not len(kept):
            return self._matches(tracked, kept)
        if typical_error < CLEAN_ERROR and self._knows_precision:
            along, precision = self._last.along, self._last.precision
        else:
            along, precision = np.zeros((2, len(guess), 2))
            sightings = self._points[kept], tracked.after[kept]
            along[kept], precision[kept] = precision_of(last.grey, now.grey, *sightings)
            kept = kept[precision[kept, 0] > LEAST_PRECISION]
        assert along is not None
        assert precision is not None
        if len(edges := kept[precision[:, 1].take(kept) < LEAST_PRECISION]):
            # Along an edge the tracker slides at random, so there the guess stands.
            way = along.take(edges, axis=0)
            slides = (innovations.take(edges, axis=0) * way).sum(axis=1, keepdims=True)
            tracked.after[edges] -= way * slides
        return self._matches(tracked, kept, along, precision)

    def _matches(self, tracked: Tracked, kept: Vector, *more: Points) -> Matches:
        parts = self._points, tracked.after, self._ids, tracked.error[:, 0], *more
        if len(kept) == len(self._points):
            return Matches(*parts)
        return Matches(*[part.take(kept, axis=0) for part in parts])

    @property
    def _knows_precision(self) -> bool:
        """Whether the last frame had the same tracks, and most of them were good corners."""
        if (precision := self._last.precision) is None or not self._since_refill:
            return False
        return int(np.count_nonzero(precision[:, 1] > 0.5)) > CELLS / 2

    def _last_shift(self) -> Vector:
        """With no gyro, the best guess is that the picture keeps its speed."""
        if len(self._last) < CELLS / 5:
            return np.zeros(2, np.float32)
        return _median(self._last.after - self._last.before)

    def _refill(self, grey: Image, mask: Image | None) -> None:
        oldest, fresh = refill(grey, mask, self._points)
        self._points = np.concatenate([self._points[oldest], fresh], dtype=np.float32)
        self._ids = np.concatenate([self._ids[oldest], self._next_id + np.arange(len(fresh))])
        self._next_id += len(fresh)
        self._filled, self._since_refill = len(self._points), 0


def _survivors(tracked: Tracked, grey: Image, mask: Image | None) -> tuple[Vector, float]:
    """The indices of the tracks that were found again, and their median error."""
    return survivors(*tracked, grey, mask, EDGE, ERROR_TIMES, ERROR_ALLOWANCE)


@compiled
def survivors(
    after: Points,
    found: Vector,
    errors: Vector,
    grey: Image,
    mask: Image | None,
    edge: int,
    times: float,
    allowance: float,
    /,
) -> tuple[Vector, float]:
    (height, width), (x, y) = grey.shape, after.T
    is_inside = (x >= edge) & (y >= edge) & (x <= width - 1 - edge) & (y <= height - 1 - edge)
    kept = (is_inside & (found[:, 0] > 0)).nonzero()[0]
    if mask is not None:
        kept = kept[mask[y[kept].astype(int), x[kept].astype(int)] > 0]
    if not len(kept):
        return kept, 0.0
    typical = float(_median(errors := errors[kept, 0]))
    return kept[errors <= times * typical + allowance], typical


def _information(matches: Matches) -> float:
    return 0.0 if matches.precision is None else float(matches.precision.sum())


def _median(values: Vector) -> Vector:
    """Quicker than NumPy's on so few."""
    return np.asarray(np.sort(values, axis=0)[len(values) // 2])
