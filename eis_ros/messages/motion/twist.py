"""Uses an `Odometry`'s twist for what happens between its poses, once the poses have confirmed it.

The twist should be in the child frame's axes, but some drivers give the world's, and others none.
"""

from dataclasses import replace

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.geometry import rotations
from eis_ros.samples import ImuSample
from eis_ros.timing.imu_readings import finite, orientation_of

MEMORY_MESSAGES = 50
CONFIRMED = 0.5  # share of the poses' mean square rate that a twist may leave unexplained
LONGEST_STEP_NS = 10**8


class Twist:
    def __init__(self) -> None:
        self._last: tuple[int, Matrix, Matrix] | None = None  # stamp, orientation, both rates
        self._residuals, self._power = np.zeros(2), 0.0  # as if in the child's axes, or the world's

    def samples(self, sample: ImuSample) -> list[ImuSample]:
        """The pose alone, or two rates whose integral is the turn between the poses."""
        twist, xyzw = finite(sample.rate, 3), orientation_of(sample)
        last, self._last = self._last, None
        if not (xyzw and any(xyzw[:3])):
            return [sample]
        orientation, stamp_ns = rotations.from_quaternion(xyzw), sample.stamp_ns
        rates = np.array([twist, twist @ orientation]) if twist else np.zeros((2, 3))
        self._last = stamp_ns, orientation, rates
        if last and 0 < (step_ns := stamp_ns - last[0]) < LONGEST_STEP_NS:
            mean = rotations.log(last[1].T @ orientation) / (step_ns / 1e9)
            ends = (last[2] + rates) / 2
            if (axes := self._axes(mean, ends)) is not None:
                middle = ImuSample(stamp_ns - step_ns // 2, 2 * mean - ends[axes])
                return [middle, replace(sample, rate=rates[axes])]
        return [replace(sample, rate=None)]

    def _axes(self, mean: Vector, ends: Matrix) -> int | None:
        self._residuals += (np.square(ends - mean).sum(axis=1) - self._residuals) / MEMORY_MESSAGES
        self._power += (float(mean @ mean) - self._power) / MEMORY_MESSAGES
        best = int(self._residuals.argmin())
        return best if self._residuals[best] < CONFIRMED * self._power else None
