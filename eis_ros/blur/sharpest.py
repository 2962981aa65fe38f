"""Picks about one frame in each period, the moment that it is finished.

It is optimal stopping. A frame costs the logarithm of its smear, plus the square of its distance
from when one is due. It is taken if that is less than waiting is expected to cost:

    V[j] = E[min(cost[j], V[j + 1])]

The smears to come are forecast as the camera's path is, from the gait.
"""

import numpy as np

from eis_ros.arrays import Points
from eis_ros.geometry.robust import squares
from eis_ros.smoothers.elastic.forecaster import GRID_RATE, Forecaster
from eis_ros.smoothers.smoother import Waypoint
from eis_ros.timing.alignment import AlignedFrame

# `python -m bench.perception` is the bench for these.
SLACK, STRIDE = 1.5, 0.7  # periods that a frame may be early or late; and s, the most for that
PUNCTUALITY = 0.6  # the cost of using all of the slack
NEGLIGIBLE = 0.2  # of the usual smear
HOPE = 1.25  # widens the costs to come, since a gait's calm moments are deeper than a normal's
MEMORY = 2.0  # s, of the usual smear
UNSEEN = 3.0  # usual smears, for a frame whose motion is unknown
LEADS = np.arange(1, 25) / GRID_RATE
_ANGLES, _SHARES = np.arange(16) * 2.4, (np.arange(16) + 0.5) / 16
_NORMAL = np.sqrt(-2 * np.log(_SHARES))[:, None] * np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]


class Sharpest:
    """For one stream of frames."""

    def __init__(self) -> None:
        self._forecaster = Forecaster(LEADS)
        self._due = self._age = self._usual = self._uneven = 0.0

    def takes(self, aligned: AlignedFrame, speeds: Points | None, rate: float) -> bool:
        """`speeds` are over the view, in reference pixels for each thirtieth of a second."""
        dt, period = aligned.dt, 1 / rate
        slack = min(SLACK * period, STRIDE)
        self._due = min(max(self._due - dt, -slack), period + slack) if self._age else slack / 2
        self._age = min(self._age + dt, MEMORY)
        smear, mean = UNSEEN * self._usual, np.zeros(2)
        if speeds is not None:
            smear, mean = float(np.sqrt(squares(speeds).mean())), speeds.mean(axis=0)
            self._usual += (smear - self._usual) * min(dt / self._age, 1)
            self._uneven += (smear**2 - mean @ mean - self._uneven) * min(dt / self._age, 1)
        none = np.zeros((0, 2))
        self._forecaster.observe(Waypoint(dt, mean, none, none[:, 0], interval=aligned.interval))
        if self._due > slack:
            return False

        forecast, usual = self._forecaster.forecast(), self._usual + 0.1
        draws = (mean + forecast.shifts)[:, None] + forecast.deviations[:, None] * _NORMAL
        costs = np.log(np.sqrt((draws**2).sum(axis=2) + max(self._uneven, 0)) / usual + NEGLIGIBLE)
        costs += (HOPE - 1) * (costs - costs.mean(axis=1, keepdims=True))
        costs += PUNCTUALITY * ((forecast.leads[:, None] - self._due) / slack) ** 2
        waiting = np.inf
        for cost in costs[forecast.leads < self._due + slack][::-1]:
            waiting = np.minimum(cost, waiting).sum() / len(cost)
        now = np.log(smear / usual + NEGLIGIBLE) + PUNCTUALITY * (self._due / slack) ** 2
        if is_taken := bool(now <= waiting or period <= aligned.interval * 1.01):
            self._due += period
        return is_taken
