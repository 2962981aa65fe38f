"""Tells where the operator means to look from the shake on top of it."""

import math

import numpy as np

from eis_ros.arrays import Vector

# A broad notch takes out what the spring is worst at: walking's 1 to 2.5 Hz.
NOTCH, NOTCH_DAMPING = 10.4, 0.28  # rad/s
DELAY = 2 * NOTCH_DAMPING / NOTCH  # s by which it trails a pan
POSITION_TIME, VELOCITY_TIME = 0.14, 0.77  # s, of the alpha-beta filter behind it


class Intent:
    def __init__(self, start: Vector) -> None:
        self._trailing, self.velocity = start, np.zeros_like(start)
        self._camera = start
        self._sway, self._sway_velocity = self.velocity, self.velocity

    @property
    def position(self) -> Vector:
        return self._trailing + DELAY * self.velocity

    def update(self, camera: Vector, dt: float) -> None:
        # The notch's band-pass, by the trapezoid rule, which is stable at any frame rate.
        loss = NOTCH_DAMPING * NOTCH * dt + (NOTCH * dt / 2) ** 2
        push = 2 * NOTCH_DAMPING * NOTCH * (camera - self._camera) - NOTCH**2 * dt * self._sway
        sway_velocity = (self._sway_velocity * (1 - loss) + push) / (1 + loss)
        self._sway = self._sway + (self._sway_velocity + sway_velocity) * (dt / 2)
        self._camera, self._sway_velocity = camera, sway_velocity

        expected = self._trailing + self.velocity * dt
        surprise = (camera - self._sway - expected) * -math.expm1(-dt / POSITION_TIME)
        self._trailing = expected + surprise
        self.velocity = self.velocity + surprise / VELOCITY_TIME
