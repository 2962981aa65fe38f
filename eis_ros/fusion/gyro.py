"""What the gyro says about one frame."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.values import Calibration
from eis_ros.geometry import rotations
from eis_ros.timing.imu_timeline import ImuTimeline

ROWS = 9  # a rolling shutter is followed at this many heights
INSTANT = 1e-4  # s


@dataclass(frozen=True, eq=False)
class GyroReading:
    """Turns in optical axes."""

    measured: Vector  # since the frame before, with the bias
    turn: Vector  # the same less the bias, and averaged over the exposure as the picture is
    blur: Vector  # what that averaging added
    row_turns: Matrix | None  # of evenly spaced rows against the middle one
    rate: Vector  # rad/s at the frame's stamp, with the bias
    bandwidth: float  # Hz of white noise in `rate`

    def turned(self, rotation: Matrix) -> "GyroReading":
        """As if the mount had turned so. The rows are left as they are."""
        measured, turn, blur, rate = [self.measured, self.turn, self.blur, self.rate] @ rotation.T
        return GyroReading(measured, turn, blur, self.row_turns, rate, self.bandwidth)


def reach(calibration: Calibration, exposure: float = 0.0) -> float:
    """How far past a frame's stamp the IMU's stamps must go to cover it, and all that exposure."""
    whole = (abs(calibration.readout_time) + exposure) / 2
    return calibration.time_offset + max(_half_span(calibration), whole)


def read_gyro(
    timeline: ImuTimeline, calibration: Calibration, bias: Vector, time: float, dt: float
) -> GyroReading | None:
    """Over the `dt` seconds up to a frame's `time`, if sound readings cover them."""
    time += calibration.time_offset
    half_span, pace = _half_span(calibration), 1 + calibration.clock_drift
    if not timeline.covers(time - max(dt, half_span), time + half_span):
        return None
    intervals, seconds, mixing = _sampling(calibration.readout_time, calibration.exposure_time)
    angles = timeline.angles(time + pace * (intervals * dt + seconds)) / pace
    turns = mixing @ angles @ (calibration.gyro_scale * calibration.camera_from_imu.T)
    first, second, blur, rate = turns[:4]
    measured, drift = rotations.composed(first, second), calibration.camera_from_imu @ bias
    return GyroReading(
        measured=measured,
        turn=measured + blur - drift * dt,
        blur=blur,
        row_turns=turns[4:] - (mixing[4:] @ seconds)[:, None] * drift if len(turns) > 4 else None,
        rate=rate,
        bandwidth=1 / timeline.cadence.interval,
    )


def exposure_turns(
    timeline: ImuTimeline, calibration: Calibration, drift: Vector, time: float, seconds: Vector
) -> Matrix:
    """Rows × seconds × 3: how far the camera has turned since the middle of each row's exposure.

    `drift` is the bias in optical axes. Past its newest sample, the gyro keeps its last rate.
    """
    rows = np.linspace(-0.5, 0.5, ROWS if calibration.readout_time else 1)[:, None]
    times = time + calibration.time_offset + rows * calibration.readout_time + np.append(seconds, 0)
    covered = np.minimum(times, timeline.newest)
    angles, before = timeline.angles(np.array([covered, covered - INSTANT]))
    angles += (angles - before) * ((times - covered) / INSTANT)[..., None]
    turns = (angles[:, :-1] - angles[:, -1:]) @ calibration.camera_from_imu.T
    return np.asarray(turns * calibration.gyro_scale - seconds[:, None] * drift)


@lru_cache(maxsize=16)
def _sampling(readout: float, exposure: float) -> tuple[Vector, Vector, Matrix]:
    """When to read the gyro's integral, in frame intervals plus seconds, and how to mix that.

    The mix gives the turn over each half of the interval, the blur, the rate and the rows' turns.
    """
    rows = np.linspace(-0.5, 0.5, ROWS if readout else 0) * readout
    exposed = [(-1.0, 0.0), (0.0, 0.0), *((0.0, row) for row in rows)]
    gauss = exposure / math.sqrt(12)  # the mean of these two points is the mean over the exposure
    times = [(-1.0, 0.0), (-0.5, 0.0), (0.0, 0.0), (0.0, -INSTANT)]
    times += [(interval, second + side) for interval, second in exposed for side in (-gauss, gauss)]
    last, halfway, now, just_before = (picks := np.eye(len(times)))[:4]
    last_blurred, blurred, *blurred_rows = (picks[4::2] + picks[5::2]) / 2
    blur, rate = blurred - last_blurred - (now - last), (now - just_before) / INSTANT
    mixing = [halfway - last, now - halfway, blur, rate, *(row - blurred for row in blurred_rows)]
    intervals, seconds = np.transpose(times)
    return intervals, seconds, np.array(mixing)


def _half_span(calibration: Calibration) -> float:
    return abs(calibration.readout_time) / 2 + calibration.exposure_time / math.sqrt(12)
