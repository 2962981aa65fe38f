"""A constant-velocity Kalman filter with fixed noise: the baseline of four of the papers.

The model and R are Yaman and Ertürk's (eq. 3, 4). They try Q = 0.1, which lets jitter through, and
Q = 0.0001, which loses pans; the default lies midway between them on a logarithmic scale.
"""

from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.smoothers.constant_velocity import Estimate
from eis_ros.smoothers.paper_rate import paper_frames_a_second
from eis_ros.smoothers.smoother import Waypoint

PROCESS_NOISE = 0.003  # px², on position and velocity alike
MEASUREMENT_NOISE = 100.0  # px². Only the ratio of the two matters, so they fit any image size.


class Kalman:
    def __init__(self, config: Config, process_noise: float = PROCESS_NOISE) -> None:
        self._paper_rate = paper_frames_a_second(config)
        self._process_noise = process_noise
        self.estimate: Estimate | None = None

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        now = window[0]
        frames = now.dt * self._paper_rate
        last = self.estimate.moved_to(view) if self.estimate else Estimate.at_rest(view)
        Q = np.diag(np.tile(self._choose_noise(now, view), 2)) * frames
        R = np.eye(len(view)) * MEASUREMENT_NOISE / frames
        self.estimate = last.predicted(frames, Q).updated(now.position, R)
        return self.estimate.position

    def _choose_noise(self, now: Waypoint, view: Vector) -> Vector:
        """Each axis's process noise for this step."""
        return np.full(len(view), self._process_noise)
