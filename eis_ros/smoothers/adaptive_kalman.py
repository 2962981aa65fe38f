"""Yaman and Ertürk, "Image stabilization by Kalman filtering using a constant velocity camera
model with adaptive process noise".

The process noise rises as the correction nears its limit. The paper's thresholds of 8, 11 and 14 px
belong to a limit of 16 px; here they are those shares of the room that the crop leaves each axis.
"""

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.smoothers.kalman import Kalman
from eis_ros.smoothers.smoother import Waypoint

THRESHOLDS = np.array([8.0, 11.0, 14.0]) / 16  # eq. 6
PROCESS_NOISES = np.array([0.0001, 0.1, 0.2, 0.5])  # below, between and above them


class AdaptiveKalman(Kalman):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._last: Waypoint | None = None

    def _choose_noise(self, now: Waypoint, view: Vector) -> Vector:
        last, self._last = self._last or now, now
        used = _share_of_room(view - last.position, last)  # eq. 5
        return np.asarray(PROCESS_NOISES[np.searchsorted(THRESHOLDS, used)])


def _share_of_room(correction: Vector, waypoint: Waypoint) -> Vector:
    """How far each axis alone has gone towards the nearest bound: 0 centred, 1 on it."""
    limits = np.maximum(waypoint.limits, 1e-9)[:, None]  # a crop of 1 leaves no room
    return np.asarray((waypoint.normals * correction / limits).max(axis=0, initial=0.0))
