"""Pyramidal Lucas-Kanade, as Bouguet (2000) has it."""

from typing import NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.kernels import compiled

WINDOW = 16  # px; the kernels are vectorized for this size
MOST_STEPS = 10
SETTLED, NEAR_ENOUGH = 0.02, 0.2  # px, on the finest level and on the others
WEAKEST = 26.0  # grey levels² / px²: the least eigenvalue of a window's Σ ∇I ∇Iᵀ


class Tracked(NamedTuple):
    """One row for each point."""

    after: Points
    found: Vector
    error: Vector  # the mean difference of the two windows, if it was found


class Pyramid:
    """An 8-bit picture, and its halves as far as they have been asked for."""

    def __init__(self, grey: Image) -> None:
        self._levels = [grey]

    def __getitem__(self, level: int) -> Image:
        while len(self._levels) <= level:
            self._levels.append(cv2.pyrDown(self._levels[-1]))
        return self._levels[level]


def lucas_kanade(
    last: Pyramid, now: Pyramid, before: Points, guess: Points, levels: int
) -> Tracked:
    """From the coarsest of so many halvings, on which a point that is not found keeps its guess."""
    for level in range(levels, 0, -1):
        if min(now[level].shape) > WINDOW:
            scale = np.float32(2**level)
            coarse = last[level], now[level], before / scale, guess / scale
            guess = scale * followed(*coarse, MOST_STEPS, NEAR_ENOUGH, WEAKEST)[0]
    return Tracked(*followed(last[0], now[0], before, guess, MOST_STEPS, SETTLED, WEAKEST))


@compiled
def followed(
    last: Image,
    now: Image,
    before: Points,
    guess: Points,
    steps: int,
    settled: float,
    weakest: float,
    /,
) -> tuple[Points, Vector, Vector]:
    """On one level. Points are `float32`."""
    return cv2.calcOpticalFlowPyrLK(
        last, now, before, guess.copy(), winSize=(WINDOW, WINDOW), maxLevel=0,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, steps, settled),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW, minEigThreshold=weakest / (32 * WINDOW) ** 2,
    )  # fmt: skip
