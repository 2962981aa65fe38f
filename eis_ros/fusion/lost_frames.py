"""Notices a frame that was lost with no gap in the stamps, as when a driver counts its frames.

The picture then makes the turn of two intervals in one, and from there on every stamp is early by a
frame. When the picture suddenly leaves the gyro, each number of lost frames is tried, as soon as
the IMU has gone far enough to tell.
"""

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.values import Calibration
from eis_ros.fusion.gyro import GyroReading, read_gyro
from eis_ros.geometry.flow import normal_equations
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.measurement import VisionReading

LOST = (1, 2, 3, 4)  # frames in a row
SUDDEN = 4.0  # times the usual miss
LEAST_MISS = 0.7  # reference pixels
EXPLAINED = 0.25  # of the miss: the most that the right number leaves
PATIENCE = 7  # frames; a miss that is not explained by then has another cause


@dataclass(frozen=True, eq=False)
class Slip:
    seconds: float  # by which the stamps have fallen behind
    turn: Vector  # that the camera made in that time, and that no frame's interval held


@dataclass(frozen=True, eq=False)
class _Step:
    time: float
    dt: float
    seen: Vector  # the picture's turn, less its usual shift
    metric: Matrix  # gives a turn's mean square at the scene's tracks, in reference pixels

    def miss(self, turn: Vector) -> float:
        return float((self.seen - turn) @ self.metric @ (self.seen - turn))


class LostFrames:
    def __init__(self) -> None:
        self._shift = np.zeros(3)  # the picture's turn less the gyro's, before the doubt began
        self._usual = np.inf  # the mean square of its change
        self._doubtful: list[tuple[_Step, float]] = []  # each with its miss

    def add(
        self,
        time: float,
        dt: float,
        gyro: GyroReading | None,
        vision: VisionReading | None,
        focal: float,
    ) -> None:
        """Take each frame. `gyro` is None unless it is trusted."""
        if len(self._doubtful) >= PATIENCE:
            self._doubtful, self._usual = [], np.inf
        if not (gyro and vision):
            self._doubtful, self._usual = [], np.inf
            return
        basis, weights = vision.flows.basis, vision.scene.weights
        metric = normal_equations(basis, vision.flows.flow, weights * focal**2 / weights.sum())[0]
        step = _Step(time, dt, vision.scene.turn - self._shift, metric)
        miss = step.miss(gyro.turn)
        if self._doubtful or miss > max(SUDDEN**2 * self._usual, LEAST_MISS**2):
            self._doubtful.append((step, miss))
        else:
            self._shift = vision.scene.turn - gyro.turn
            self._usual = miss if self._usual == np.inf else self._usual + (miss - self._usual) / 10

    def explain(self, timeline: ImuTimeline, calibration: Calibration, bias: Vector) -> Slip | None:
        """The slip that accounts for the doubtful frames, if one does."""
        if not self._doubtful:
            return None
        first, last = self._doubtful[0][0], self._doubtful[-1][0]
        for lost in LOST:
            slip, left, missed = lost * first.dt, [], 0.0
            for step, miss in self._doubtful:
                span = step.dt + slip * (step is first)
                if gyro := read_gyro(timeline, step.time + slip, span, calibration, bias):
                    left.append(step.miss(gyro.turn))
                    missed += miss
            if left and sum(left) < EXPLAINED**2 * missed:
                self._doubtful = []
                gyro = read_gyro(timeline, last.time + slip, slip, calibration, bias)
                return Slip(slip, gyro.turn if gyro else np.zeros(3))
        return None
