"""Light that changes from frame to frame and from place to place, in a dim hallway."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix

DIM = 0.15  # of the usual light
BEACON_RATE = 1.4  # turns a second
FLASH_TIME = 0.12  # s
BANDS, BAND_RATE = 2.5, 7.0  # over the picture's height; and Hz, the beat of mains and camera
_Y, _X = np.mgrid[0:1:60j, 0:1:60j]  # light is smooth, so a coarse grid holds it


def _beacon(seed: int, seconds: float) -> Matrix:
    """A rotating beam, which sweeps across the view."""
    angle = 2 * math.pi * (BEACON_RATE * seconds + 0.37 * seed) - 2 * _X
    return np.asarray(DIM + 1.3 * np.exp(6 * (np.cos(angle) - 1)))


def _flashes(seed: int, seconds: float) -> Matrix:
    """A lamp that strikes somewhere else each time, or not at all."""
    rng = np.random.default_rng([seed, abs(math.floor(seconds / FLASH_TIME)), *b"flash"])
    x, y, power = rng.uniform((0, 0, -0.5), (1, 1, 1.6))
    return np.asarray(DIM + max(power, 0) / (1 + ((_X - x) ** 2 + (_Y - y) ** 2) / 0.3**2) ** 2)


def _flicker(seed: int, seconds: float) -> Matrix:
    """Lamps on the mains, as a rolling shutter shows them: bands that run down the picture."""
    return np.asarray(0.6 + 0.35 * np.sin(2 * np.pi * (BANDS * _Y - BAND_RATE * seconds) + seed))


LIGHTS: dict[str, Callable[[int, float], Matrix]] = {
    "beacon": _beacon,
    "flashes": _flashes,
    "flicker": _flicker,
}


def lit(image: Image, light: str, seed: int, seconds: float) -> Image:
    coarse = LIGHTS[light](seed, seconds).astype(np.float32)
    gain = cv2.resize(coarse, image.shape[1::-1], interpolation=cv2.INTER_CUBIC)
    return cv2.convertScaleAbs(image * (gain if image.ndim == 2 else gain[..., None]))
