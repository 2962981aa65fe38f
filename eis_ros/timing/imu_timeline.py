"""The IMU's recent readings, integrated so that any interval can be read off in one step."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.errors import Problem
from eis_ros.kernels import compiled
from eis_ros.samples import ImuSample
from eis_ros.timing.cadence import GAP_INTERVALS, Cadence
from eis_ros.timing.outliers import OutlierGate

CAPACITY = 2**15  # samples; at least half are kept, which is 16 s at 1 kHz
MOST_FRESH = 2048
SHORTEST_GAP = 0.02  # s; no shake is quick enough to hide in less
LOWEST_RANGE = 2.0  # rad/s; the most sensitive gyros saturate at 125°/s
USUAL_CHANGE = 0.25  # rad/s from one sample to the next
HIGHEST_READING = 1e6  # anything larger is garbage in any unit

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


class UpReading(NamedTuple):
    """Two readings of which way is up, in the IMU's axes. Either may be missing."""

    force: Vector | None = None  # the accelerometer's reading
    world_z: Vector | None = None  # the z axis of the world that the IMU's orientation is in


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
        self._sound_since = math.inf
        self._peak = [LOWEST_RANGE] * 3
        self._unlevelled: deque[tuple[float, ImuSample]] = deque(maxlen=MOST_FRESH)
        self._gate = OutlierGate(USUAL_CHANGE)
        self.newest = -math.inf

    def add(self, time: float, sample: ImuSample) -> Problem | None:
        """Take a sample, and name what makes it unusable."""
        self._unlevelled.append((time, sample))
        if (rate := _finite(sample.rate, 3)) is None:
            return INVALID
        dt = time - self.newest
        if dt < 1e-6 or not self._gate.admits(math.dist(rate, self._last[:3])):
            return None
        (x, y, z), (u, v, w, a, b, c, *_, faults), fault = rate, self._last, None
        if dt == math.inf:
            self._sound_since, half, ramp = time, 0.0, 0.0
        else:
            half, ramp = dt / 2, 0.5 / dt
            if math.hypot(x, y, z) >= LOWEST_RANGE and self._is_saturated(rate):
                fault = SATURATED
            elif dt > SHORTEST_GAP and dt > GAP_INTERVALS * self.cadence.interval:
                fault = GAP
        if fault:
            self._sound_since, faults = time, faults + 1
        angle = a + (u + x) * half, b + (v + y) * half, c + (w + z) * half
        self._last = (x, y, z, *angle, (x - u) * ramp, (y - v) * ramp, (z - w) * ramp, faults)
        self._fresh.append((time, *self._last))
        self.newest = time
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

    def take_up(self, time: float, span: float) -> UpReading:
        """The means over so many seconds up to `time`. All readings until then are forgotten."""
        samples = []
        while self._unlevelled and self._unlevelled[0][0] <= time:
            taken, sample = self._unlevelled.popleft()
            if time - taken <= span:
                samples.append(sample)
        forces = [_finite(each.acceleration, 3) for each in samples]
        turns = [each.orientation_xyzw for each in samples if each.orientation_xyzw is not None]
        return UpReading(_mean(forces), _mean(map(_world_z, turns)))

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


def _finite(values: Sequence[float] | Vector | None, count: int) -> list[float] | None:
    if values is None or len(values) != count:
        return None
    floats = values.tolist() if isinstance(values, np.ndarray) else list(map(float, values))
    return floats if sum(map(abs, floats)) < HIGHEST_READING else None


def _mean(readings: Iterable[Sequence[float] | None]) -> Vector | None:
    """Of those that are neither missing nor all zeros."""
    if vectors := [vector for vector in readings if vector and any(vector)]:
        return np.array([sum(axis) / len(vectors) for axis in zip(*vectors, strict=True)])
    return None


def _world_z(xyzw: Sequence[float] | Vector) -> Sequence[float] | None:
    orientation = _finite(xyzw, 4)
    # Drivers with no orientation often send the identity without marking it absent.
    if orientation and any(orientation[:3]) and abs(math.hypot(*orientation) - 1) < 0.1:
        x, y, z, w = orientation
        return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    return None
