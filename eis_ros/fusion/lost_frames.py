"""Notices a frame that was lost with no gap in the stamps, as when a driver counts its frames.

The picture then makes the turn of two intervals in one, and from there on every stamp is early by a
frame. When the picture suddenly leaves the gyro, each number of lost frames is tried, as soon as
the IMU has gone far enough to tell.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.fusion.gyro import GyroReading
from eis_ros.fusion.motion import Motion
from eis_ros.geometry.flow import normal_equations
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.vision.shake import VISIBLE_SHAKE

# The gyro up to a frame's time over so many seconds, or None if the IMU does not cover that.
ReadGyro = Callable[[float, float], GyroReading | None]

MOST_LOST = 4  # frames in a row
SUDDEN = 4.0  # times the usual residual, RMS; one lost frame must take as much off again
FEWEST_CALM = 3  # frames that show what is usual; one may fit by chance
RUN = 7  # frames; a residual that is not explained by then has another cause


@dataclass(frozen=True, eq=False)
class _Step:
    time: float
    dt: float
    seen: Vector  # the picture's turn, less its usual shift
    gyro: Vector
    metric: Matrix  # gives a turn's mean square at the scene's tracks, in reference pixels

    def residual(self, turn: Vector) -> float:
        difference = self.seen - turn
        return float(difference.dot(self.metric).dot(difference))


class LostFrames:
    def __init__(self) -> None:
        self._shift = np.zeros(3)  # rad/s: the picture's turn less the gyro's, before the doubt
        self._usual, self._calm = 0.0, 0  # the mean square residual, and of how many frames
        self._doubtful: list[_Step] = []
        self.made_up = np.zeros(3)  # by how much the pose has left the gyro since the doubt began

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._doubtful)

    def add(self, aligned: AlignedFrame, motion: Motion, is_proven: bool) -> None:
        """Take each frame. Only a proven gyro can be left suddenly."""
        if round(aligned.dt / aligned.period) != 1 and not self._doubtful:
            return  # the stamps themselves show a gap, or that one of them was late
        if len(self._doubtful) >= RUN or not (is_proven or self._doubtful):
            self._doubtful, self._calm = [], 0
        gyro, vision, dt = motion.gyro, motion.vision, motion.span
        if not (gyro and vision):
            return
        tracks, scene = vision.tracks, vision.scene
        metric = normal_equations(tracks.basis, tracks.flow, scene.weights)[0]
        metric *= tracks.focal**2 / scene.total
        step = _Step(aligned.imu_time, dt, scene.turn - self._shift * dt, gyro.turn, metric)
        residual = step.residual(step.gyro)
        is_sudden = residual > max(SUDDEN**2 * self._usual, VISIBLE_SHAKE**2)
        if self._doubtful or (is_sudden and self._calm >= FEWEST_CALM):
            excess = motion.camera_turn.vector - gyro.turn
            self.made_up = self.made_up + excess if self._doubtful else excess
            self._doubtful.append(step)
        else:
            self._shift = (scene.turn - gyro.turn) / dt
            self._calm = min(self._calm + 1, RUN)
            self._usual += (residual - self._usual) / self._calm

    def explain(self, period: float, read: ReadGyro) -> float:
        """The slip in seconds that accounts for the doubtful frames; 0 if none does.

        The first of them would hold the lost frames, and the others come that much later. A walk's
        bob keeps any one frame from fitting closely, so the more frames agree, the less each must.
        The more frames would be lost, the less likely that is.
        """
        steps, best = self._doubtful, (SUDDEN**2, 0.0)
        for lost in range(1, MOST_LOST + 1) if steps else ():
            slip, before, after, count = lost * period, 0.0, 1e-12, 0
            for step in steps:
                if gyro := read(step.time + slip, step.dt + slip * (step is steps[0])):
                    before += step.residual(step.gyro)
                    after += step.residual(gyro.turn)
                    count += 1
            best = max(best, (count / lost * before / after, slip))
        if best[1]:
            self._doubtful = []
        return best[1]
