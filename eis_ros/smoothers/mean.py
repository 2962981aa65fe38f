"""The moving average of the path: a baseline of Zhu, Guo and Ge, and of Dong et al.

It trails a pan by half its span. Lookahead moves the span forward, until it is centred on the
frame and trails by nothing; more lookahead than that widens it.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.smoothers.paper_rate import paper_frames_a_second
from eis_ros.smoothers.smoother import Waypoint

SPAN = 21.0  # paper frames. The papers give none; this covers a slow stride.
MAX_HISTORY = 2048  # frames: the widest span at over 700 Hz


class Mean:
    def __init__(self, config: Config) -> None:
        self._span = SPAN / paper_frames_a_second(config)
        self._past: deque[Waypoint] = deque(maxlen=MAX_HISTORY)
        self._before_start: Vector | None = None

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        now, *ahead = window
        self._past.appendleft(now)
        span = max(self._span, now.dt + 2 * sum(waypoint.dt for waypoint in ahead))
        total, unfilled = np.zeros(len(view)), span
        for waypoint in (*ahead, *self._past):
            seconds = min(waypoint.dt, unfilled)
            total += seconds * waypoint.position
            if not (unfilled := unfilled - seconds):
                return total / span
        if self._before_start is None:
            # The time before the first frame gets the position that leaves the view where it is.
            self._before_start = (span * view - total) / unfilled
        return np.asarray((total + unfilled * self._before_start) / span)
