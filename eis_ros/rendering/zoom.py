"""The crop and the zoom over time. `adaptive_crop` leaves the margin that the sway needs."""

import math

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.geometry.camera import Camera
from eis_ros.rendering.easing import damped, toward

ZOOM_RATE = 0.2  # of `crop` or `fill`, a second, after a change of the parameter
WIDEST = 0.97  # a camera at rest keeps a little margin, for the first jolt
# `python -m bench.filling` is the bench for these.
SWAY_TIME = 0.25  # s, of the two high-pass filters that give the sway; a steady pan has none
SPARE = 2.2  # the margin to leave, in multiples of the widest recent sway
HOLD_TIME = 4.0  # s for which a sway keeps its margin, so that the view does not pump with a gait
HOLD_SHARE = 0.6  # and any sway of this share of it renews the hold
WIDENING, WIDENING_TIME = 0.07, 2.5  # of the picture a second, reached after so many more s
TEMPO = 6.0  # rad/s; the zoom is critically damped, so that it starts and ends with no jolt


class Zoom:
    """For one stream of frames."""

    def __init__(self, config: Config) -> None:
        self.crop, self.fill = config.crop, config.fill
        self._tightest, self._speed = config.crop, 0.0
        self._lag, self._sway = np.zeros(3), np.zeros(3)
        self._wanted, self._hold = config.crop, 0.0
        self.factor, self._rate = config.zoom, 0.0  # the second as that of its logarithm

    def follow(self, dt: float, config: Config, camera: Camera, turn: Vector) -> None:
        """Take a frame in which the picture turned by that rotation vector."""
        if self.factor != config.zoom:
            gap, self._rate = damped(math.log(self.factor / config.zoom), self._rate, TEMPO, dt)
            is_there = abs(gap) < 1e-4 and abs(self._rate) < 1e-3
            self.factor = config.zoom if is_there else max(config.zoom * math.exp(gap), 1.0)
        self.fill = toward(self.fill, config.fill, ZOOM_RATE * dt)
        if not config.adaptive_crop:
            self.crop = self._wanted = toward(self.crop, config.crop, ZOOM_RATE * dt)
            self._tightest, self._speed = self.crop, 0.0
            return
        self._tightest = toward(self._tightest, config.crop, ZOOM_RATE * dt)
        fade = math.exp(-dt / SWAY_TIME)
        lag, self._lag = self._lag, (self._lag + turn) * fade
        self._sway = (self._sway + self._lag - lag) * fade
        self._choose(dt, SPARE * _margin_for(self._sway, camera))
        self._glide(dt)

    def _choose(self, dt: float, margin: float) -> None:
        """Tighten at once, hold, and then widen slowly."""
        self._hold -= dt
        if 1 - WIDEST < margin > HOLD_SHARE * (1 - self._wanted):
            self._hold = HOLD_TIME
        widened = self._wanted + WIDENING * dt * min(max(-self._hold / WIDENING_TIME, 0), 1)
        self._wanted = max(min(widened, 1 - margin, WIDEST), self._tightest)

    def _glide(self, dt: float) -> None:
        gap, self._speed = damped(self.crop - self._wanted, self._speed, TEMPO, dt)
        crop = self._wanted + (gap if abs(gap) > 1e-5 else 0.0)
        self.crop = min(max(crop, min(self._tightest, self.crop)), 1.0)


def _margin_for(turn: Vector, camera: Camera) -> float:
    """One less the crop whose corners stay inside the input through that turn, to first order."""
    x, y = camera.width / 2 / camera.fx, camera.height / 2 / camera.fy
    tilt, pan, roll = np.abs(turn).tolist()
    across = pan * (1 + x * x) + roll * y + tilt * x * y
    down = tilt * (1 + y * y) + roll * x + pan * x * y
    return float(max(across / x, down / y))
