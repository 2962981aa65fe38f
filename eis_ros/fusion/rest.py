"""Tells from a trusted gyro that the camera rests.

No robot bobs without turning a little. So whatever moves in the picture then is not the scene, even
if it fills the view.
"""

import math

from eis_ros.arrays import Vector

# Reference pixels: the most that a gyro at rest reads in a frame, and its RMS change.
BIAS, NOISE = 1.0, 0.25
MEMORY = 0.3  # s
MISLED = 1.0  # s for which vision stays in doubt: what sways also pauses


class Rest:
    def __init__(self) -> None:
        self._last: Vector | None = None
        self._shake = 0.0  # the mean square change
        self._since_misled = math.inf  # s

    def contradicts(
        self, seen: Vector | None, gyro: Vector | None, dt: float, focal: float
    ) -> bool:
        """Whether vision sees turns that a camera at rest cannot make. Call it every frame."""
        last, self._last = self._last, gyro
        if gyro is None or last is None:
            return False
        shake = (focal * math.dist(last, gyro)) ** 2
        self._shake += (shake - self._shake) * -math.expm1(-dt / MEMORY)
        is_at_rest = self._shake < NOISE**2 and focal * math.hypot(*gyro) < BIAS
        self._since_misled = self._since_misled + dt if is_at_rest else math.inf
        if is_at_rest and seen is not None and focal * math.dist(seen, gyro) > BIAS:
            self._since_misled = 0.0
        return self._since_misled < MISLED
