"""An operator who holds a stick over for a moment, lets go, and does so again."""

import numpy as np
from numpy.typing import ArrayLike

from eis_ros.arrays import Vector

TURNS = 24  # after which the same ones come again
STRAIGHT, HELD = (0.7, 2.8), (0.5, 1.9)  # s
GENTLEST = 0.45  # of the fastest turn
PUSH_TIME = 0.15  # s that the stick takes to move


class Joystick:
    """The robot follows the stick after `delay`, and takes `ramp` seconds to reach its rate."""

    def __init__(self, seed: int, fastest: float, delay: float, ramp: float) -> None:
        rng = np.random.default_rng([seed, *b"stick"])
        straight, held = rng.uniform(*STRAIGHT, TURNS), rng.uniform(*HELD, TURNS)
        rates, heading = fastest * rng.uniform(GENTLEST, 1.0, TURNS), 0.0
        for turn in range(TURNS):  # mostly back towards the way ahead
            rates[turn] *= -1 if heading + rng.normal(0, 0.5) > 0 else 1
            heading += rates[turn] * held[turn]
        self._times = np.c_[straight, held].cumsum()
        self._changes = np.c_[rates, -rates].ravel()
        self._period, self._net_turn = self._times[-1] + ramp + PUSH_TIME + 1.0, heading
        self._delay, self._ramp = delay, ramp

    def command(self, seconds: ArrayLike) -> Vector:
        """rad/s to the left."""
        since = np.asarray(seconds, float)[..., None] % self._period - self._times
        return np.asarray((since / PUSH_TIME).clip(0, 1) @ self._changes)

    def heading(self, seconds: ArrayLike) -> Vector:
        rounds, t = np.divmod(np.asarray(seconds, float) - self._delay, self._period)
        since = t[..., None] - self._times
        u = (since / self._ramp).clip(0, 1)
        turned = self._ramp * (u**3 - u**4 / 2) + (since - self._ramp).clip(0)  # ∫ smoothstep
        return np.asarray(turned @ self._changes + rounds * self._net_turn)
