"""Where the camera has lately pointed: `fill` can show what lies that way, and nothing else."""

from collections import deque

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.smoothers.smoother import Waypoint

SHARP_SHARE = 0.7  # of `fill_age`; what is older has begun to fade


class Trail:
    def __init__(self, fill_age: float) -> None:
        self._span, self._seconds = SHARP_SHARE * fill_age, 0.0
        self._visits: deque[tuple[float, Vector]] = deque()

    def reach(self, now: Waypoint, cameras: Matrix) -> Matrix:
        """Take a frame. For each coming position, how far past each bound the camera has been."""
        self._seconds += now.dt
        self._visits.append((self._seconds, now.position))
        while self._visits[0][0] < self._seconds - self._span:
            self._visits.popleft()
        visited = (np.array([position for _, position in self._visits]) @ now.normals.T).max(axis=0)
        coming = cameras @ now.normals.T
        return np.asarray(np.maximum(np.maximum.accumulate(coming), visited) - coming)
