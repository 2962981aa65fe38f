"""Smith et al., "Electronic image stabilization using optical flow with inertial fusion".

The paper low-pass filters the path, and gives neither order nor cut-off. This is a second-order
Butterworth filter, solved exactly for a camera that moves evenly from one frame to the next.
"""

import math
from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.smoothers.paper_rate import PAPER_RATE, paper_frames_a_second
from eis_ros.smoothers.smoother import Waypoint

CUTOFF = 0.6  # Hz: below a walker's sway. Any lower, and the lag in a pan uses up the margin.


class Lowpass:
    def __init__(self, config: Config) -> None:
        # The poles are at −a ± ia.
        self._a = 2 * math.pi * CUTOFF / math.sqrt(2) * paper_frames_a_second(config) / PAPER_RATE
        self._last: Waypoint | None = None
        self._velocity: Vector | float = 0.0

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        now, a = window[0], self._a
        last, self._last = self._last or now, now
        # In a steady pan the view trails by slope / a. Any departure from that rings down.
        slope = (now.position - last.position) / now.dt
        offset, speed = view - (last.position - slope / a), self._velocity - slope
        decay = math.exp(-a * now.dt)
        cos, sin = decay * math.cos(a * now.dt), decay * math.sin(a * now.dt)
        self._velocity = slope + (cos - sin) * speed - 2 * a * sin * offset
        return np.asarray(now.position - slope / a + (cos + sin) * offset + sin / a * speed)
