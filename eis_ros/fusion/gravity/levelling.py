"""Keeps the filter's world upright."""

import math

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.fusion.nine_state import NineStateFilter

SETTLING = 1.5  # s; long enough for a stride's accelerations to cancel, twice over
TILT_VARIANCE = 0.025**2  # rad², of one frame's reading on a moving robot


class Leveller:
    def __init__(self) -> None:
        self._up = np.zeros(3)  # the mean specific force, in world axes
        self.age = 0.0  # s of readings
        self.knows_up = False
        self.residual = 0.0  # rad between the mean force and the world's z axis

    def add(self, up: Vector, dt: float) -> None:
        """`up` is this frame's reading, in world axes."""
        self.age += dt
        memory = max(min(self.age, SETTLING), dt)  # at first, the plain mean of all so far
        self._up += dt / memory * (up - self._up)

    def level(self, kalman: NineStateFilter, dt: float) -> None:
        gain = min(dt / min(self.age / 3, SETTLING), 1.0) if self.knows_up else 1.0
        self.knows_up = True
        x, y, z = self._up.tolist()
        if across := math.hypot(x, y):
            axis, angle = np.array([y, -x, 0.0]) / across, math.atan2(across, z)
        else:
            axis, angle = np.array([1.0, 0.0, 0.0]), math.atan2(0.0, z)
        before, self.residual = kalman.orientation, angle * (1 - gain)
        kalman.level(axis * angle, gain, TILT_VARIANCE)
        self._up = kalman.orientation @ (self._up @ before)
