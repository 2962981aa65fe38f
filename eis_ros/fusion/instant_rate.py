"""The camera's rate at a frame's stamp. The filter's own is the mean since the frame before."""

from dataclasses import replace

import numpy as np

from eis_ros.arrays import I3
from eis_ros.fusion.nine_state import RATE_SIGMA, Attitude

# Both are shares of the mean's change since the last frame. On a smooth path the rate at the stamp
# is half of it ahead. A footfall rings too quickly for that, and leaves an error of that size.
LEAD, ERROR = 1 / 3, 0.6
MEMORY = 0.3  # s over which those changes tell how rough the motion is


class RateForecast:
    """With no gyro, nothing measures the rate at an instant."""

    def __init__(self) -> None:
        self._last: Attitude | None = None
        self._before: Attitude | None = None
        self._power = np.zeros(3)  # of the changes, on each axis
        self._age = 0.0

    def observe(self, attitude: Attitude, dt: float) -> None:
        """Take every frame's mean rate, with a gyro too, so as to be ready when that fails."""
        self._before, self._last = self._last, attitude
        if self._before:
            self._age = min(self._age + dt, MEMORY)
            change = attitude.rate - self._before.rate
            self._power += min(dt / self._age, 1.0) * (change**2 - self._power)

    def at_stamp(self, attitude: Attitude) -> Attitude:
        """For the attitude that was observed last."""
        if self._before is None:
            return replace(attitude, rate_covariance=RATE_SIGMA**2 * I3)
        change = attitude.rate - self._before.rate
        variances = ERROR**2 * np.maximum(self._power, (self._power + change**2) / 2)
        doubt = np.diag(variances) + LEAD**2 * self._before.rate_covariance
        rate = attitude.rate + LEAD * change
        return replace(attitude, rate=rate, rate_covariance=attitude.rate_covariance + doubt)

    def held(self, attitude: Attitude) -> Attitude:
        """A repeated picture tells nothing new, while the rate goes on changing."""
        return replace(attitude, rate_covariance=attitude.rate_covariance + np.diag(self._power))
