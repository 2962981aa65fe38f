"""Notices a frame that was lost with no gap in the stamps, as when a driver counts its frames.

The picture then makes the turn of two intervals in one, and from there on every stamp is early by a
frame. When the picture suddenly leaves the gyro, each number of lost frames is tried, as soon as
the IMU has gone far enough to tell. If vision missed that moment, the frames after it still tell.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.fusion.motion import Motion
from eis_ros.geometry.flow import normal_equations
from eis_ros.timing.alignment import AlignedFrame

# The gyro's turn up to a frame's time over so many seconds, or None if the IMU does not cover that.
TurnOver = Callable[[float, float], Vector | None]

LOST = (1, 2, 3, 4)  # frames in a row
SUDDEN = 4.0  # times the usual miss
LEAST_MISS = 0.7  # reference pixels
EXPLAINED, LATER_EXPLAINED = 0.25, 0.4  # of the miss: the most that the right number leaves
SHORT, GAP = 0.6, 1.8  # of the usual interval
RUN = 7  # frames that are judged together
LONGEST_DOUBT = 8  # runs; a miss that is not explained by then has another cause


@dataclass(frozen=True, eq=False)
class _Step:
    time: float
    dt: float
    seen: Vector  # the picture's turn, less its usual shift
    gyro: Vector
    metric: Matrix  # gives a turn's mean square at the scene's tracks, in reference pixels

    def square(self, turn: Vector) -> float:
        return float(turn @ self.metric @ turn)


class LostFrames:
    def __init__(self) -> None:
        self._shift = np.zeros(3)  # the picture's turn less the gyro's, before the doubt began
        self._usual = np.inf  # the mean square of its change
        self._doubtful: list[_Step] = []

    def add(self, aligned: AlignedFrame, motion: Motion, is_proven: bool, focal: float) -> None:
        """Take each frame. Only a proven gyro can be left suddenly."""
        if aligned.dt > GAP * aligned.period and not self._doubtful:
            return  # its stamps show the loss, and a near scene's shift grows with the gap
        time = aligned.imu_time
        if len(self._doubtful) >= RUN * LONGEST_DOUBT or not (is_proven or self._doubtful):
            self._doubtful, self._usual = [], np.inf
        gyro, vision = motion.gyro, motion.vision
        if not (gyro and vision):
            return
        flows, weights = vision.flows, vision.scene.weights
        metric = normal_equations(flows.basis, flows.flow, weights * focal**2 / weights.sum())[0]
        step = _Step(time, motion.span, vision.scene.turn - self._shift, gyro.turn, metric)
        miss = step.square(step.seen - step.gyro)
        if self._doubtful or miss > max(SUDDEN**2 * self._usual, LEAST_MISS**2):
            self._doubtful.append(step)
        else:
            self._shift = vision.scene.turn - gyro.turn
            self._usual = miss if self._usual == np.inf else self._usual + (miss - self._usual) / 10

    def explain(self, period: float, turn_over: TurnOver) -> float:
        """The slip in seconds that accounts for the doubtful frames; 0 if none does."""
        steps = self._doubtful
        if steps and steps[0].dt < SHORT * period:
            steps.clear()  # the stamp before it was late, and no frame is missing
        is_fresh = len(steps) <= RUN
        if not steps or not (is_fresh or len(steps) % RUN == 0):
            return 0.0
        fits = _fits_from_the_start if is_fresh else _fits_lately
        for lost in LOST:
            if fits(steps, slip := lost * period, turn_over):
                self._doubtful = []
                return slip
        run = steps[-RUN:]
        if len(run) == RUN and _scatter([(s, s.gyro) for s in run[1:]]) < SUDDEN * self._usual:
            self._doubtful, self._usual = [], np.inf  # it was a passing fault
        return 0.0


def _fits_from_the_start(steps: list[_Step], slip: float, turn_over: TurnOver) -> bool:
    """Whether the first step held the lost frames, and the others came that much later."""
    left = missed = 0.0
    for step in steps:
        turn = turn_over(step.time + slip, step.dt + slip * (step is steps[0]))
        if turn is not None:
            left += step.square(step.seen - turn)
            missed += step.square(step.seen - step.gyro)
    return left < EXPLAINED**2 * missed


def _fits_lately(steps: list[_Step], slip: float, turn_over: TurnOver) -> bool:
    turns = ((step, turn_over(step.time + slip, step.dt)) for step in steps[1:][-2 * RUN :])
    later = [(step, turn) for step, turn in turns if turn is not None]
    if len(later) < RUN:
        return False
    return _scatter(later) < LATER_EXPLAINED**2 * _scatter([(s, s.gyro) for s, _ in later])


def _scatter(turns: list[tuple[_Step, Vector]]) -> float:
    """The median square by which these turns miss their steps, beyond a steady shift."""
    misses = np.array([step.seen - turn for step, turn in turns])
    misses -= np.median(misses, axis=0)
    return float(np.median([step.square(m) for (step, _), m in zip(turns, misses, strict=True)]))
