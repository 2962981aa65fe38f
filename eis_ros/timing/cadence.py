"""The cadence of a stream of messages: the even clock behind stamps that may be anything but even.

    stamp[i] = start + period · tick[i] + residual[i]

The ticks are rising integers, which skip where a message was dropped. Jitter and bursts are in the
residuals. Several ways to count the ticks are tried, each gets its line by least squares, and the
one with the shortest description wins (Rissanen, 1978): the bits for the residuals, plus those for
the skips. No rate is assumed, so a clock that runs fast or slow is measured like any other.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Vector

SECOND = 10**9
MOST_STAMPS = 512
REFIT_SHARE = 1 / 8  # of the stamps are new at each fit; fewer after a surprise, more if exact
LONGEST_SKIP = 12  # periods in a stream's shorter steps, as when a slow computer keeps few frames
GAP_INTERVALS = 4.5  # a silence of so many usual intervals is more than a few dropped messages
EXACT = 5e-4  # of the mean step: smaller residuals are rounding
FEWEST_STAMPS, SETTLED = 32, 0.5  # and s, to show a rate: a shorter run may be a single burst


@dataclass(frozen=True, eq=False)
class ClockFit:
    period: float  # s
    ticks: Vector
    residuals: Vector  # s
    cost: float  # the length of the description, in nats a stamp
    is_bursty: bool  # many stamps are far closer together than the period


def fit_clock(stamps: Vector, counted: Vector | None = None) -> ClockFit:
    """For two or more rising stamps, in seconds. `counted` is a guess at the ticks."""
    steps = np.diff(stamps)
    ordered = np.sort(steps)
    short, median = ordered[len(steps) // 5], ordered[len(steps) // 2]
    periods = np.append(short / np.arange(1, LONGEST_SKIP + 1), median)[:, None]
    for _ in range(2):  # one step is a rough period, but the first count of all gives a fine one
        skips = np.maximum(np.round(steps / periods), 1)
        periods = steps.sum() / skips.sum(axis=1, keepdims=True)
    skips = np.vstack(
        [np.ones_like(steps), skips, *([] if counted is None else [np.diff(counted)])]
    )
    ticks = np.hstack([np.zeros((len(skips), 1)), skips]).cumsum(axis=1)

    x, y = ticks - ticks.mean(axis=1, keepdims=True), stamps - stamps.mean()
    periods = x @ y / (x * x).sum(axis=1)
    residuals = y - periods[:, None] * x
    mean = skips.mean(axis=1)
    entropy = mean * np.log(mean) - (mean - 1) * np.log(mean - 1 + 1e-12)  # of a geometric law
    costs = np.log(np.abs(residuals).mean(axis=1) + EXACT * steps.mean()) + entropy
    # A burst is not a quick stream that loses most of its messages, again and again.
    if is_bursty := bool(3 * ordered[len(steps) // 3] * (len(steps) - 1) < ordered[:-1].sum()):
        costs[mean > 2] = np.inf
    best = costs.argmin()
    return ClockFit(float(periods[best]), ticks[best], residuals[best], costs[best], is_bursty)


class Cadence:
    """Follows one stream. Between two fits, a message costs a few lines of plain Python."""

    def __init__(self, period: float = 0.0) -> None:
        """`period` stands in until two messages have come."""
        self.period = period  # s between the ticks
        self.jitter = 0.0  # s RMS
        self.lateness = 0.0  # s: the newest stamp's residual, within the range of the usual ones
        self.earliest = self._latest = 0.0  # s: that range
        self.is_bursty = False
        self._stamps: deque[float] = deque(maxlen=MOST_STAMPS)
        self._ticks: deque[float] = deque(maxlen=MOST_STAMPS)
        self._origin_ns, self._start, self._unfitted = 0, 0.0, 0.0
        self._usual_skip = 0.0  # the median, or 0 if that must be found again

    @property
    def interval(self) -> float:
        """The usual seconds from one message to the next: several periods, if most are dropped."""
        if not self._usual_skip:
            ticks, backs = self._ticks, range(1, min(len(self._ticks), 16))
            skips = sorted(ticks[-back] - ticks[-back - 1] for back in backs)
            self._usual_skip = skips[(len(skips) - 1) // 2] if skips else 1
        return self.period * max(self._usual_skip, 1)

    @property
    def is_settled(self) -> bool:
        return bool(self._stamps) and self._stamps[-1] - self._stamps[0] >= SETTLED

    def restart(self) -> None:
        """What follows is on another clock. The period stays until that shows its own."""
        self._stamps.clear()
        self._ticks.clear()
        self._usual_skip = 0.0

    def add(self, stamp_ns: int) -> None:
        stamps, ticks, stamp = self._stamps, self._ticks, (stamp_ns - self._origin_ns) / SECOND
        if not stamps or stamp <= stamps[-1]:
            self.restart()
            self._origin_ns, stamp = stamp_ns, 0.0
        tick, exact = ticks[-1] + 1 if ticks else 0.0, EXACT * self.period
        residual = stamp - self._start - tick * self.period
        if len(stamps) > 1 and not self.earliest - exact < residual < self._latest + exact:
            tick = self._next_tick(stamp)
            residual = stamp - self._start - tick * self.period
        if ticks and tick - ticks[-1] != self._usual_skip:
            self._usual_skip = 0.0
        stamps.append(stamp)
        ticks.append(tick)
        size, count = abs(residual), len(stamps)
        self._unfitted += REFIT_SHARE if size < exact and stamp - stamps[0] >= SETTLED else 1
        share = REFIT_SHARE if size < self._latest - self.earliest + exact else REFIT_SHARE**2
        if count == 2 or (count > 1 and self._unfitted >= share * count):
            residual = self._refit()
        self.lateness = min(max(residual, 1.5 * self.earliest), 1.5 * self._latest)

    def _next_tick(self, stamp: float) -> float:
        """The one after the last, unless the stamp is too late or too early for that."""
        slack = min(abs(self.period - self._latest + self.earliest), self.period) / 2
        first = math.ceil((stamp - self._start - self._latest - slack) / self.period)
        last = math.floor((stamp - self._start - self.earliest + slack) / self.period)
        return min(max(self._ticks[-1] + 1, first), last)

    def _refit(self) -> float:
        """Gives the newest residual."""
        stamps, index = np.array(self._stamps), np.arange(len(self._stamps))
        # A stamp that seemed to follow a gap was only late, if the next ones need those ticks.
        counted = np.minimum.accumulate((np.array(self._ticks) - index)[::-1])[::-1] + index
        fit = fit_clock(stamps, counted)
        older = min(len(stamps) - FEWEST_STAMPS, int(stamps.searchsorted(stamps[-1] - SETTLED)) - 1)
        if older > 0 and (recent := fit_clock(stamps[older:])).cost < fit.cost - math.log(2):
            fit, stamps = recent, stamps[older:]  # the rate has changed
        self.restart()
        self._stamps.extend(stamps.tolist())
        self._ticks.extend(fit.ticks.tolist())
        self.period, self.is_bursty, self._unfitted = fit.period, fit.is_bursty, 0.0
        self._start = float(stamps[0] - fit.residuals[0])
        # Second differences do not see a change of rate. For normal noise, 0.6 scales their median.
        bends = np.sort(np.abs(np.diff(fit.residuals, 2)))
        self.jitter = 0.6 * float(bends[len(bends) // 2]) if len(bends) else 0.0
        ordered, rare = np.sort(fit.residuals).tolist(), len(stamps) // 40
        self.earliest, self._latest = ordered[rare], ordered[-1 - rare]
        return float(fit.residuals[-1])
