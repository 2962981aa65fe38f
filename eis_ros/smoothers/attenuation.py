"""Motion attenuation, or motion vector integration: a baseline of Zhu, Guo and Ge.

Each frame's motion is cancelled whole, and the correction then fades: c(k) = δ c(k − 1) − motion.
"""

from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.smoothers.paper_rate import paper_frames_a_second
from eis_ros.smoothers.smoother import Waypoint

DAMPING = 0.9  # δ, which the paper does not give: a steady pan is trailed by ten frames


class Attenuation:
    def __init__(self, config: Config) -> None:
        self._paper_rate = paper_frames_a_second(config)
        self._last: Waypoint | None = None

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        now = window[0]
        last, self._last = self._last or now, now
        return np.asarray(
            last.position + DAMPING ** (now.dt * self._paper_rate) * (view - last.position)
        )
