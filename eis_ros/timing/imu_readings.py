"""Which parts of an IMU's sample are readings, and which are absent, absurd or a dummy."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.errors import Problem
from eis_ros.samples import ImuSample

HIGHEST_READING = 1e6  # anything larger is garbage in any unit
MOST_UNREAD = 2048  # samples
SAME_ORIENTATION = 1e-6
LIVELY = 0.1  # rad/s between two of a gyro's readings, which no orientation could miss

ABSURD_FORCE = Problem(
    "accelerometer_absurd",
    "the accelerometer's readings are NaN or over a million, so they are ignored; check the IMU's "
    "driver, or give another accelerometer on accel",
)
ABSURD_ORIENTATION = Problem(
    "orientation_absurd",
    "the IMU's orientation is no unit quaternion, so it is ignored; check the IMU's driver",
)
DUMMY_ORIENTATION = Problem(
    "orientation_dummy",
    "the IMU's orientation stays the same while its gyro turns, so it is ignored; have the driver "
    "mark it absent, with -1 in its covariance",
)


class UpReading(NamedTuple):
    """Two readings of which way is up, in the IMU's axes. Either may be missing."""

    force: Vector | None = None  # the accelerometer's reading
    world_z: Vector | None = None  # the z axis of the world that the IMU's orientation is in
    problems: Sequence[Problem] = ()


class UpReadings:
    """The samples wait here untouched, until their frame comes."""

    def __init__(self) -> None:
        self._unread: deque[tuple[float, ImuSample]] = deque(maxlen=MOST_UNREAD)
        self._orientation: list[float] | None = None  # the last that was new
        self._rate: list[float] | None = None  # the gyro's reading at that time
        self._has_changed = self._is_stuck = False

    def add(self, time: float, sample: ImuSample) -> None:
        self._unread.append((time, sample))

    def take(self, time: float, span: float) -> UpReading:
        """The means over so many seconds up to `time`. All readings until then are forgotten."""
        samples = []
        while self._unread and self._unread[0][0] <= time:
            taken, sample = self._unread.popleft()
            samples += [sample] if time - taken <= span else []
        forces = [finite(s.acceleration, 3) for s in samples if s.acceleration is not None]
        given = [s for s in samples if _is_given(s.orientation_xyzw)]
        turns = [turn for sample in given if (turn := orientation_of(sample))]
        problems = [ABSURD_FORCE] * (2 * forces.count(None) > len(forces))
        problems += [ABSURD_ORIENTATION] * (2 * len(turns) < len(given))
        if turns and not self._is_alive(turns[-1], finite(given[-1].rate, 3)):
            problems += [DUMMY_ORIENTATION] * self._is_stuck
            turns = []
        force = None if ABSURD_FORCE in problems else _mean(forces)
        return UpReading(force, _mean(map(_world_z, turns)), problems)

    def _is_alive(self, orientation: list[float], rate: list[float] | None) -> bool:
        """Beside a gyro, it counts once it has changed, and until the gyro turns without it."""
        last = self._orientation
        if last is None or math.dist(last, orientation) > SAME_ORIENTATION:
            self._orientation, self._rate = orientation, rate
            self._has_changed, self._is_stuck = last is not None, False
        elif rate and self._rate:
            self._is_stuck |= math.dist(rate, self._rate) > LIVELY
        return not is_sound(rate) or (self._has_changed and not self._is_stuck)


def finite(values: Sequence[float] | Vector | None, count: int) -> list[float] | None:
    if values is None or len(values) != count:
        return None
    floats = values.tolist() if isinstance(values, np.ndarray) else list(map(float, values))
    return floats if sum(map(abs, floats)) < HIGHEST_READING else None


def is_sound(vector: Sequence[float] | Vector | None) -> bool:
    """Drivers often send zeros for a part that they lack."""
    return any(finite(vector, 3) or ())


def orientation_of(sample: ImuSample) -> list[float] | None:
    xyzw = finite(sample.orientation_xyzw, 4)
    return xyzw if xyzw and abs(math.hypot(*xyzw) - 1) < 0.1 else None


def _is_given(xyzw: Sequence[float] | Vector | None) -> bool:
    """Drivers with no orientation often send zeros or the identity, and do not mark it absent."""
    return xyzw is not None and any(xyzw[:3])


def _mean(readings: Iterable[Sequence[float] | None]) -> Vector | None:
    """Of those that are neither missing nor all zeros."""
    if vectors := [vector for vector in readings if vector and any(vector)]:
        return np.array([sum(axis) / len(vectors) for axis in zip(*vectors, strict=True)])
    return None


def _world_z(xyzw: Sequence[float]) -> Sequence[float]:
    x, y, z, w = xyzw
    return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
