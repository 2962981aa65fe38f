"""What is added to the smoother's correction: a level horizon, and the end of an earlier path."""

import math

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.geometry.motion_models import STRETCH, MotionModel
from eis_ros.rendering.easing import damped
from eis_ros.smoothers.smoother import Waypoint

RATE = 4.0  # rad/s, critically damped: it settles in about a second
LEVELLING_ROOM = 0.7  # of the margin, which the horizon lock may take from the smoother


class Offset:
    """A correction that glides towards its target."""

    def __init__(self, value: Vector, velocity: Vector) -> None:
        self.value, self._velocity = value, velocity

    def glide(self, target: Vector | None, dt: float) -> None:
        if target is None:
            if not np.count_nonzero(self.value):
                return
            target = 0 * self.value
        gap, self._velocity = damped(self.value - target, self._velocity, RATE, dt)
        self.value = target + gap
        if np.abs(self.value).max() < 1e-4:
            self.value = 0 * self.value


def levelling(up: Vector, model: MotionModel, room: Waypoint) -> Vector:
    """The roll that levels a view in whose axes gravity points against `up`, as room allows."""
    # A camera may be mounted on its side, so aim for the nearest quarter turn. Let go halfway
    # between two of them, and when looking straight up or down.
    angle = math.remainder(math.atan2(up[0], -up[1]), math.pi / 2)
    angle = math.copysign(min(abs(angle), math.pi / 4 - abs(angle)), angle)
    angle *= min(4 * math.hypot(up[0], up[1]), 1.0)
    roll = model.motion(np.array([0.0, 0.0, angle]))
    roll[STRETCH] = 0
    used = (room.normals @ roll / (LEVELLING_ROOM * room.limits + 1e-9)).max()
    return np.asarray(roll / max(used, 1.0))
