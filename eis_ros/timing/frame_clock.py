"""Recovers a camera's even clock from stamps that were taken as the frames arrived.

The clock is a straight line through the stamps, against the count of frames. But stamps that are
uneven may also be true, as a simulator's are. The picture tells which: by the right clock, its
speed is the smoother.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Vector

MOST_STAMPS = 240
YOUNG = 16  # stamps; until then the period is too rough to count missing frames by
WHOLE = 0.15  # periods; intervals this near to whole ones show their missing frames even so
LATE = 0.15  # periods by which rounding leans: a late stamp is likelier than a missing frame
EXACT = 2e-4  # s of jitter that is not worth removing
CURVED = 2.0  # residuals this many times their jitter mean that the frame rate has changed
BETTER = 0.7  # of the residuals: what another count of the frames must leave at most
MEMORY = 150  # frames of evidence
CONVINCED = 1.5  # standard errors


@dataclass(frozen=True)
class Intervals:
    """Seconds since the frame before."""

    stamped: float
    even: float


class FrameClock:
    """For one stream of frames."""

    def __init__(self) -> None:
        self.stamps_lie = False
        self.jitter = 0.0  # s RMS
        self.certainty = 0.0  # that they lie, in standard errors
        self._stamps: list[float] = []
        self._counts: list[float] = []
        self._period = self._even = 0.0
        self._speeds: deque[Vector] = deque(maxlen=3)  # by each clock
        self._lead = self._lead_squares = 0.0

    def lateness(self, stamp: float) -> float:
        """Take the next stamp, and give the seconds by which it is after the even clock's tick."""
        is_exact = len(self._stamps) >= YOUNG and self.jitter < EXACT
        is_exact = is_exact and abs(stamp - self._stamps[-1] - self._period) < EXACT
        self._stamps = [*self._stamps[1 - MOST_STAMPS :], stamp]
        if is_exact:  # the usual case needs no fit
            self._counts = [*self._counts[1 - MOST_STAMPS :], self._counts[-1] + 1]
            self._even = stamp
            return 0.0
        if len(self._stamps) < 4:
            return 0.0
        self._count(np.array(self._stamps))
        self._recount()
        self._period, residuals = _line(self._counts, self._stamps)
        self._even = stamp - residuals[-1]
        # Second differences see neither the line nor a change of rate. 0.6 scales their median.
        bends = np.abs(np.diff(residuals, 2))
        self.jitter = 0.6 * float(np.sort(bends)[len(bends) // 2])
        is_curved = abs(residuals[-YOUNG // 2 :].mean()) > CURVED * self.jitter + EXACT
        if is_curved and len(residuals) > YOUNG:
            del self._stamps[: len(residuals) // 2], self._counts[: len(residuals) // 2]
        if self.jitter < EXACT:
            return 0.0
        return float(np.clip(residuals[-1], -4 * self.jitter, 4 * self.jitter))

    def _recount(self) -> None:
        """A camera that has slowed a little seems to skip a tick now and then, and to jitter."""
        stamps, counts = self._stamps[-2 * YOUNG :], self._counts[-2 * YOUNG :]
        if len(stamps) == 2 * YOUNG and counts[-1] - counts[0] >= len(counts):
            unbroken = [float(count) for count in range(len(stamps))]
            if _line(unbroken, stamps)[1].std() < BETTER * _line(counts, stamps)[1].std() - EXACT:
                self._stamps, self._counts = stamps, unbroken

    def _count(self, stamps: Vector) -> None:
        if len(stamps) <= YOUNG:
            steps = np.diff(stamps) / np.quantile(np.diff(stamps), 0.25)
            whole = np.maximum(steps.round(), 1)
            steps = whole if np.abs(steps - whole).max() < WHOLE else np.ones_like(steps)
            self._counts = [0.0, *steps.cumsum()]
            return
        ticks = round((self._stamps[-1] - self._even) / self._period - LATE)
        counts = self._counts[1 - MOST_STAMPS :]
        counts.append(counts[-1] + ticks)
        for back in range(2, len(counts) + 1):  # what seemed to follow a missing frame was late
            if counts[-back] < counts[1 - back]:
                break
            counts[-back] = counts[1 - back] - 1
        self._counts = counts

    def weigh(self, intervals: Intervals, turn: Vector | None) -> None:
        """Take the turn that the picture made in those intervals."""
        if turn is None or self.jitter < EXACT:
            self._speeds.clear()
            return
        self._speeds.append(turn / np.array([[intervals.stamped], [intervals.even]]))
        if len(self._speeds) < 3:
            return
        first, second, third = self._speeds
        stamped, even = ((first - 2 * second + third) ** 2).sum(axis=1) + 1e-12
        lead, fade = math.log(stamped / even), 1 - 1 / MEMORY
        self._lead = fade * self._lead + lead
        self._lead_squares = fade**2 * self._lead_squares + lead**2
        self.certainty = self._lead / math.sqrt(self._lead_squares + 1e-12)
        if abs(self.certainty) > CONVINCED:
            self.stamps_lie = self.certainty > 0


def _line(counts: list[float], stamps: list[float]) -> tuple[float, Vector]:
    """The period by least squares, and each stamp's residual."""
    x, y = np.array(counts), np.array(stamps)
    x, y = x - x.mean(), y - y.mean()
    period = float(x @ y / (x @ x))
    return period, y - period * x
