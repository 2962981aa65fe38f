"""Tells a camera that stands before something moving from a camera that moves.

Both see a part that stays put and a part that does not. A gyro tells them apart. Without one, the
camera stands if the still part surrounds the other, or if the whole picture was still and the
points that were seen then still are.
"""

import math

import numpy as np

from eis_ros.arrays import Points, Vector
from eis_ros.vision.coverage import cells, is_spread_out
from eis_ros.vision.flows import Flows, squares

STILL = 0.3  # reference pixels a frame
STILL_GYRO = 1.0  # the same, with room for a bias that is not yet known
SETTLING = 0.15  # s for which a track must be still: a swaying scene stops too, for a moment
ALL_STILL, SOME = 0.9, 0.15  # shares of the tracks
ANCHOR_LIFE = 3.0  # s; in the end, those left may all be on the robot
GRID = (6, 5)
SURROUNDED = 0.55  # share of the grid's outer cells
_RIM = np.pad(np.zeros((GRID[1] - 2, GRID[0] - 2), bool), 1, constant_values=True).ravel()


class Standing:
    def __init__(self) -> None:
        self._still_for: Vector = np.empty(0)  # s, of each track
        self._is_anchor: Vector = np.empty(0)  # whether it was seen while all was still
        self._age = self._anchored_at = 0.0

    def background(
        self, flows: Flows, on_body: Vector, gyro: Vector | None, dt: float, focal: float
    ) -> Vector | None:
        """Which tracks are the still scene, if the camera stands. `gyro` is a trusted turn."""
        self._age += dt
        if gyro is not None and math.hypot(*gyro) * focal >= STILL_GYRO:
            self._still_for = self._is_anchor = np.empty(0)
            return None
        is_slow = squares(flows.flow) < (STILL / focal) ** 2
        self._still_for = (flows.recall(self._still_for) + dt) * is_slow
        is_still = self._still_for >= min(SETTLING, self._age) - 1e-6
        anchors, self._is_anchor = self._is_anchor, np.empty(0)
        if np.count_nonzero(is_still) < SOME * len(flows):
            return None
        is_anchor = flows.recall(anchors) > 0
        if is_still.mean() > ALL_STILL or _surrounds(flows.places, is_still):
            is_anchor, self._anchored_at = is_still, self._age
        have_moved = np.count_nonzero(is_anchor & ~is_still) > SOME * is_anchor.sum()
        if not have_moved and self._age - self._anchored_at < ANCHOR_LIFE:
            self._is_anchor = is_anchor & is_still
        is_still = is_still & (on_body < 0.5)
        if gyro is not None:
            stands = is_spread_out(flows.places[is_still])
        else:
            stands = self._is_anchor.sum() > SOME * len(flows)
        return is_still if stands and is_still.mean() >= SOME else None


def _surrounds(places: Points, is_still: Vector) -> bool:
    lead = np.bincount(cells(places, GRID), 2.0 * is_still - 0.9, len(_RIM))
    return bool((lead[_RIM] > 0).mean() > SURROUNDED)
