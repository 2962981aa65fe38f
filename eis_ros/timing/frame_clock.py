"""Tells whether a camera's uneven stamps are true, as a simulator's are, or were taken on arrival.

By the right clock, the picture's speed is the smoother. The other clock is the cadence's even one.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import Vector

MEMORY_FRAMES = 150
CONVINCED = 1.5  # standard errors


class Intervals(NamedTuple):
    """Seconds since the frame before, by each clock."""

    stamped: float
    even: float


class FrameClock:
    """For one stream of frames."""

    def __init__(self) -> None:
        self.stamps_lie = False
        self._speeds: deque[Vector] = deque(maxlen=3)  # by each clock
        self._lead = self._lead_squares = 0.0

    def weigh(self, intervals: Intervals, turn: Vector | None) -> None:
        """Take the turn that the picture made in those intervals."""
        if turn is None or math.isclose(*intervals, rel_tol=1e-4):
            self._speeds.clear()
            return
        self._speeds.append(turn / np.array(intervals)[:, None])
        if len(self._speeds) < 3:
            return
        first, second, third = self._speeds
        stamped, even = ((first - 2 * second + third) ** 2).sum(axis=1) + 1e-12
        lead, fade = math.log(stamped / even), 1 - 1 / MEMORY_FRAMES
        self._lead = fade * self._lead + lead
        self._lead_squares = fade**2 * self._lead_squares + lead**2
        certainty = self._lead / math.sqrt(self._lead_squares + 1e-12)
        if abs(certainty) > CONVINCED:
            self.stamps_lie = certainty > 0
