"""The turn that the view makes as soon as the robot is told to. It is the x that minimizes

    ∫ (d³x/dt³)² + ω⁶·(x − h)² dt

over all time, where h is the commanded heading and ω⁶ the price of lag. That is a Butterworth filter
which also heeds h's speed, so x catches up with a turn that lasts. The planner looks less than a
second ahead, and would find a rougher path. It smooths what is left.
"""

import math
from collections import deque

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.smoothers.smoother import Waypoint

# `python -m bench.smoothing` is the bench for these.
QUICKEST = 8.0  # rad/s: ω at a `responsiveness` of 1
SWAY_TIME = 0.15  # s, of the filter before the camera's speed is compared with the command
PRIOR, MEMORY = 0.002, 1.0  # rad²/s: the commands that a gain of 0 counts for, and that are kept
STEP = 1 / 60  # s, the longest for integration
KEPT = 130  # frames: the planner's past, and the longest lookahead

State = tuple[float, float, float]  # x − h, and x's speed and acceleration, in radians


class Course:
    """Along the path's x."""

    def __init__(self, responsiveness: float) -> None:
        self._omega, self._share = QUICKEST * responsiveness, min(4 * responsiveness, 1.0)
        self._state: State = 0.0, 0.0, 0.0
        self._path = deque([0.0] * KEPT, KEPT)
        self._last: float | None = None
        self._command = self._told = self._speed = self._product = self._square = 0.0

    def add(self, waypoint: Waypoint) -> None:
        dt, position, self._command = (
            waypoint.dt,
            float(waypoint.position[0]),
            waypoint.command or 0,
        )
        speed, self._last = 0 if self._last is None else (position - self._last) / dt, position
        share = 1 - math.exp(-dt / SWAY_TIME)
        self._told += share * (self._command - self._told)
        self._speed += share * (speed - self._speed)
        kept = math.exp(-(self._told**2) * dt / MEMORY)
        self._product = kept * self._product + self._told * self._speed * dt
        self._square = kept * self._square + self._told**2 * dt
        self._state, moved = self._advanced(self._state, dt)
        self._path.append(self._path[-1] + moved)

    def path(self, leads: Vector) -> Vector:
        """At the last `KEPT` frames, and then at each lead if the command lasts."""
        state, path = self._state, list(self._path)
        for dt in np.diff(leads, prepend=0).tolist():
            state, moved = self._advanced(state, dt)
            path.append(path[-1] + moved)
        return np.array(path)

    def _advanced(self, state: State, dt: float) -> tuple[State, float]:
        """The state after so long, and the pixels by which the view has turned."""
        (lead, speed, acceleration), omega, turned = state, self._omega, 0.0
        step = min(dt, 1.0) / (steps := math.ceil(min(dt, 1.0) / STEP))
        for _ in range(steps):
            pull = omega * (omega * lead + 2 * (speed - self._command)) + 2 * acceleration
            acceleration -= omega * pull * step
            speed += acceleration * step
            lead, turned = lead + (speed - self._command) * step, turned + speed * step
        gain = self._share * self._product / (self._square + PRIOR)  # px/rad, by least squares
        return (lead, speed, acceleration), gain * turned
