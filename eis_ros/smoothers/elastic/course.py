"""The turn that the view makes as soon as the robot is told to, ahead of the planner.

The commanded heading h goes through a filter whose zeros lie where motion looks like jitter:

    x = h · N(s/ω) / D(s/ω)

So the view takes up a third of a new turn's speed at once, and catches up within a second. The
planner looks less far ahead than that: with a price on lag, it finds a path with twice the jitter.
It smooths what the camera does besides.
"""

import math
from collections import deque

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.smoothers.smoother import Waypoint

# `python -m bench.turning` is the bench for these.
QUICKEST = 7.7  # rad/s: ω at a `responsiveness` of 1
N1, N2, N3, D1, D2 = 1.8, 0.85, 0.36, 1.85, 1.9  # by power; the other coefficients are 1
SWAY_TIME = 0.15  # s, of the filter before the camera's speed is compared with the command
PRIOR, EVIDENCE = 0.0005, 1.0  # rad²/s of commands: what a gain of 0 counts for, and what is kept
STEP = 1 / 60  # s, the longest for integration
KEPT = 130  # frames: the planner's past, and the longest lookahead

State = tuple[float, float, float]  # the command over D, and its derivatives by ω·t


class Course:
    """Along the path's x. It learns by least squares how far the camera turns for a command."""

    def __init__(self, responsiveness: float) -> None:
        # A very slow filter would stray far from the camera, so the lowest values fade it out.
        self._omega = QUICKEST * max(responsiveness, 0.25)
        self._share = min(responsiveness / 0.25, 1.0)
        self._state: State = 0.0, 0.0, 0.0
        self._path = deque([(0.0, 0.0)] * KEPT, KEPT)
        self._last: float | None = None
        self._command = self._told = self._speed = self._product = self._square = 0.0

    def add(self, waypoint: Waypoint) -> None:
        dt, position, self._command = waypoint.dt, waypoint.position[0], waypoint.command or 0.0
        speed, self._last = 0 if self._last is None else (position - self._last) / dt, position
        share = 1 - math.exp(-dt / SWAY_TIME)
        self._told += share * (self._command - self._told)
        self._speed += share * (float(speed) - self._speed)
        kept = math.exp(-(self._told**2) * dt / EVIDENCE)
        self._product = kept * self._product + self._told * self._speed * dt
        self._square = kept * self._square + self._told**2 * dt
        self._state, turned, lead = self._advanced(self._state, dt)
        self._path.append((self._path[-1][0] + turned, lead))

    def path(self, leads: Vector) -> Matrix:
        """x and x − h: at the last `KEPT` frames, and then at each lead if the command lasts."""
        state, path = self._state, list(self._path)
        for dt in np.diff(leads, prepend=0).tolist():
            state, turned, lead = self._advanced(state, dt)
            path.append((path[-1][0] + turned, lead))
        return np.array(path)

    def _advanced(self, state: State, dt: float) -> tuple[State, float, float]:
        """The state after so long, and in pixels how far x has turned and is ahead of h."""
        (v, v1, v2), turned, steps = state, 0.0, math.ceil(min(dt, 1.0) / STEP)
        step = self._omega * min(dt, 1.0) / steps
        for _ in range(steps):
            v3 = self._command - v - D1 * v1 - D2 * v2
            turned += (v + N1 * v1 + N2 * v2 + N3 * v3) * step
            v, v1, v2 = v + v1 * step, v1 + v2 * step, v2 + v3 * step
        lead = (N1 - D1) * v + (N2 - D2) * v1 + (N3 - 1) * v2
        scale = self._share * self._product / (self._square + PRIOR) / self._omega
        return (v, v1, v2), scale * turned, scale * lead
