"""Finds the spread-out part of the picture that follows the gyro best, and compares the two.

They are compared on the changes of motion from frame to frame. Shake moves everything in the scene
alike, so parallax and bias hardly alter those changes. Feet, an overlay or a swaying object do, but
they need not be asked: any part of the picture that is large enough can confirm the gyro.
"""

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Points, Vector
from eis_ros.geometry.flow import flow_of, weighted_fit
from eis_ros.vision.coverage import SPREAD_OUT
from eis_ros.vision.flows import Flows, squares
from eis_ros.vision.tracker import FEWEST_MATCHES

RECORD = 0.85  # how much of a track's record is kept from frame to frame
NOISE = 0.3  # reference pixels a frame²
FEWEST_TRACKS, SMALLEST_PART = 6, 0.15  # the second as a share of all
UNANIMOUS = 0.1  # of the gyro's power; if all tracks together miss it by less, all of them count
BOTH_WAYS = 2.0  # good corners' worth in the worst direction: parallel edges cannot confirm it


@dataclass(frozen=True)
class Agreement:
    """Mean squares of one frame's change of motion, in reference pixels."""

    miss: float  # between that part of the picture and the gyro
    seen: float  # by that part
    picture: float  # by all tracks
    gyro: float


class GyroComparison:
    def __init__(self) -> None:
        self._records: Points = np.empty((0, 2))  # each track's miss, and the gyro's power at it

    def measure(
        self, flows: Flows, on_body: Vector, shake: Vector | None, focal: float
    ) -> Agreement | None:
        """`shake` is the gyro's change of turn since the last frame. Call it for every frame."""
        if shake is None:
            self._records = np.zeros((len(flows), 2))
            return None
        expected = flow_of(flows.basis, shake)
        surprise = flows.change - expected
        powers = focal**2 * squares(np.array([surprise, expected, flows.change]))
        self._records = RECORD * flows.recall(self._records) + powers[:2].T + (0, NOISE**2)
        if len(flows.new):
            self._records[flows.new] = 0
        is_able = flows.is_known & (on_body < 1)
        if (count := np.count_nonzero(is_able)) < FEWEST_MATCHES:
            return None
        miss, gyro, picture = (powers @ is_able / count).tolist()
        if miss <= UNANIMOUS * (gyro + NOISE**2):
            return Agreement(miss, picture, picture, gyro)

        misses, shakes = self._records[able := is_able.nonzero()[0]].T
        ranked = able[((misses + NOISE**2) / shakes).argsort()]
        part = ranked[: _enough(flows, ranked)]
        basis = flows.basis[part]
        shared = flow_of(basis, weighted_fit(basis, surprise[part], np.ones(len(part)), 1e-3))
        miss, seen = (focal**2 * squares(np.array([shared, expected[part] + shared]))).mean(axis=1)
        return Agreement(miss, seen, picture, gyro)


def _enough(flows: Flows, ranked: Vector) -> int:
    """How many of these tracks, from the first on, are spread out and see both ways; or all."""
    counts, places = np.arange(1, len(ranked) + 1), flows.places[ranked]
    spread = squares(places).cumsum() / counts - squares(places.cumsum(axis=0)) / counts**2
    whitening = flows.tracks.whitening[ranked]
    (a, b), (_, d) = (whitening @ whitening).cumsum(axis=0).transpose(1, 2, 0)
    worst = (a + d) / 2 - np.hypot((a - d) / 2, b)
    is_enough = (spread > SPREAD_OUT**2) & (worst > min(BOTH_WAYS, worst[-1] / 10))
    is_enough &= counts >= max(FEWEST_TRACKS, SMALLEST_PART * len(ranked))
    return int(counts[is_enough.argmax()]) if is_enough.any() else len(ranked)
