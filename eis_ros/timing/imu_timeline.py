"""The IMU's recent readings, integrated so that any interval can be read off in one step."""

import math
from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.errors import Problem
from eis_ros.geometry import rotations
from eis_ros.kernels import compiled
from eis_ros.samples import ImuSample
from eis_ros.timing.cadence import GAP_INTERVALS, Cadence
from eis_ros.timing.imu_readings import UpReadings, finite, orientation_of
from eis_ros.timing.outliers import OutlierGate

CAPACITY = 2**15  # samples; at least half are kept, which is 16 s at 1 kHz
MOST_FRESH = 2048
SHORTEST_GAP = 0.02  # s; no shake is quick enough to hide in less
LOWEST_RANGE = 2.0  # rad/s; the most sensitive gyros saturate at 125°/s
LEAP = 0.05  # rad; an orientation that moves by more out of the blue has been corrected
USUAL_CHANGE = 0.25  # rad/s from one sample to the next

INVALID = Problem(
    "gyro_invalid",
    "the gyro's rates are NaN or marked absent, so vision runs alone there; check the IMU's driver",
)
SATURATED = Problem(
    "gyro_saturated",
    "the gyro saturates in quick turns, so vision runs alone there; set it to a wider range",
)
GAP = Problem(
    "imu_gap", "IMU samples have gaps, so vision runs alone there; check the IMU's link and queue"
)

_RATE, _ANGLE, _RAMP, _FAULTS = slice(0, 3), slice(3, 6), slice(6, 9), 9


class ImuTimeline:
    """Times are seconds on the IMU's clock. Values are in the IMU's own axes and unit.

    A sample costs only plain Python. They move into the arrays together, when a frame asks.
    """

    def __init__(self, cadence: Cadence | None = None) -> None:
        self.cadence = cadence or Cadence(1 / 200)
        self._times = np.empty(CAPACITY)
        self._rows = np.empty((CAPACITY, 10))
        self._count = 0
        self._fresh: list[tuple[float, ...]] = []
        self._last = (0.0,) * 10
        self._mean: Sequence[float] = (0.0,) * 3  # the rate over the last interval
        self._dt = 0.0
        self._sound_since = math.inf
        self._peak = [LOWEST_RANGE] * 3
        self.ups = UpReadings()
        self._sample = ImuSample(0, None)  # the last that was taken
        self._is_oriented = self._was_wild = False  # the first if that had no rate
        self._gate = OutlierGate(USUAL_CHANGE)
        self.newest = -math.inf

    def add(self, time: float, sample: ImuSample) -> Problem | None:
        """Take a sample, and name what makes it unusable. With no rate, its orientation serves."""
        self.ups.add(time, sample)
        rate, dt = finite(sample.rate, 3), time - self.newest
        xyzw = None if rate and any(rate) else orientation_of(sample)
        if xyzw and (any(xyzw[:3]) or self._is_oriented):  # not a mere identity
            return self._add_orientation(time, sample, xyzw) if dt >= 1e-6 else None
        if rate is None:
            return INVALID
        if dt < 1e-6 or not self._gate.admits(math.dist(rate, self._last[:3])):
            return None
        self._sample, self._is_oriented = sample, False
        is_saturated = math.hypot(*rate) >= LOWEST_RANGE and self._is_saturated(rate)
        (x, y, z), (u, v, w) = rate, self._last[:3]
        mean = (u + x) / 2, (v + y) / 2, (w + z) / 2
        return self._append(time, rate, mean, SATURATED if is_saturated else None)

    def _add_orientation(self, time: float, sample: ImuSample, xyzw: list[float]) -> Problem | None:
        """The integral meets each orientation, along the parabola through the last three."""
        dt, mean = time - self.newest, np.zeros(3)
        if last := orientation_of(self._sample):
            before, now = map(rotations.from_quaternion, (last, xyzw))
            mean = rotations.log(before.T @ now) / dt
        is_wild = not self._gate.admits(math.dist(mean, self._mean))
        has_leapt, self._was_wild = self._was_wild and math.hypot(*mean) > LEAP / dt, is_wild
        if is_wild:
            return None
        self._sample, self._is_oriented = sample, True
        if has_leapt or last is None:  # as when a robot finds itself on its map
            return self._append(time, (0.0,) * 3, (0.0,) * 3, None, is_sound=False)
        ramp = (mean - self._mean) / (dt + self._dt)
        self._bend_last(ramp)
        return self._append(time, (mean + ramp * dt).tolist(), mean.tolist(), None)

    def _bend_last(self, ramp: Vector) -> None:
        """Halfway to this parabola, which is as good as a cubic through four orientations."""
        self._settle()
        row = self._rows[self._count - 1]
        row[_RAMP] = (row[_RAMP] + ramp) / 2
        row[_RATE] = self._mean + row[_RAMP] * self._dt

    def _append(
        self,
        time: float,
        rate: Sequence[float],
        mean: Sequence[float],
        fault: Problem | None,
        is_sound: bool = True,
    ) -> Problem | None:
        """`mean` is the rate since the last sample, over which it is taken to change evenly."""
        dt, (x, y, z), (u, v, w) = time - self.newest, rate, mean
        _, _, _, a, b, c, *_, faults = self._last
        if dt == math.inf:
            self._sound_since, dt, ramp, fault = time, 0.0, 0.0, None
        else:
            ramp, is_gap = 1 / dt, dt > SHORTEST_GAP and dt > GAP_INTERVALS * self.cadence.interval
            fault = fault or (GAP if is_gap else None)
        if fault or not is_sound:
            self._sound_since, faults = time, faults + 1
        angle = a + u * dt, b + v * dt, c + w * dt
        self._last = (x, y, z, *angle, (x - u) * ramp, (y - v) * ramp, (z - w) * ramp, faults)
        self._fresh.append((time, *self._last))
        self.newest, self._mean, self._dt = time, mean, dt
        if len(self._fresh) == MOST_FRESH:
            self._settle()
        return fault

    def angles(self, times: Vector) -> Matrix:
        """The integral of the rate up to each time, with the rate linear between samples."""
        self._settle()
        angles = integrated(self._rows[: self._count], self._times[: self._count], times.ravel())
        return angles.reshape(*times.shape, 3)

    def covers(self, start: float, end: float) -> bool:
        """Whether sound readings span the interval."""
        if end > self.newest or start >= self._sound_since:
            return end <= self.newest
        return bool(self.covers_each(np.array(start), np.array(end)))

    def covers_each(self, starts: Vector, ends: Vector) -> Vector:
        self._settle()
        if self._count < 2:
            return np.zeros(starts.shape, bool)
        inner = self._times[1 : self._count - 1]
        first, last = inner.searchsorted(starts, "right"), inner.searchsorted(ends) + 1
        sound = self._rows[first, _FAULTS] == self._rows[last, _FAULTS]
        return np.asarray(sound & (starts >= self._times[0]) & (ends <= self.newest))

    def _settle(self) -> None:
        if not self._fresh:
            return
        if self._count + len(self._fresh) > CAPACITY:
            kept = slice(self._count - CAPACITY // 2, self._count)
            self._count = CAPACITY // 2
            self._times[: self._count] = self._times[kept]
            self._rows[: self._count] = self._rows[kept]
        fresh, place = np.array(self._fresh), slice(self._count, self._count + len(self._fresh))
        self._times[place], self._rows[place] = fresh[:, 0], fresh[:, 1:]
        self._count, self._fresh = place.stop, []

    def _is_saturated(self, rate: Sequence[float]) -> bool:
        """One axis is stuck at the highest reading it ever gave, while another still moves."""
        self._peak = [max(peak, abs(now)) for peak, now in zip(self._peak, rate, strict=True)]
        stuck = [now == last for now, last in zip(rate, self._last[:3], strict=True)]
        at_peak = [abs(now) >= 0.99 * peak for now, peak in zip(rate, self._peak, strict=True)]
        return not all(stuck) and any(map(min, stuck, at_peak))


@compiled
def integrated(rows: Matrix, times: Vector, wanted: Vector, /) -> Matrix:
    after = times[:-1].searchsorted(wanted)
    rows, back = rows.take(after, axis=0), (wanted - times[after])[:, None]
    return np.asarray(rows[:, _ANGLE] + (rows[:, _RATE] + rows[:, _RAMP] * back) * back)
