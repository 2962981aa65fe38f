"""A cheap watch on how well the gyro explains the picture, for while the checks rest."""

import math

from eis_ros.arrays import Vector
from eis_ros.vision.tracks import USUAL_NOISE

RECENT, USUAL = 10, 100  # frames in the two means
WORSE, SLIGHT = 3.0, 0.01  # times the usual share that is unexplained, and a share that is harmless


class Agreement:
    """Only changes of the turn are compared, so bias and steady travel drop out."""

    def __init__(self) -> None:
        self.has_worsened = False
        self._last: tuple[list[float], list[float]] | None = None
        self._residual = self._power = self._usual = 0.0
        self._frames = 0

    def add(self, picture: Vector | None, gyro: Vector | None, focal: float) -> None:
        """Take each frame's two turns."""
        last, self._last = self._last, None
        if picture is not None and gyro is not None:
            self._last = (picture - gyro).tolist(), gyro.tolist()
        if last and self._last:
            residual, power = (
                focal * math.dist(*pair) for pair in zip(last, self._last, strict=True)
            )
            self._residual += (residual**2 - self._residual) / RECENT
            self._power += (power**2 - self._power) / RECENT
            share = min(self._residual / (self._power + USUAL_NOISE**2), 1.0)
            self._frames = min(self._frames + 1, USUAL)
            self._usual += (share - self._usual) / self._frames
            self.has_worsened = share > WORSE * self._usual + SLIGHT
