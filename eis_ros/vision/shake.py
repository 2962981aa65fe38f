"""With no gyro: finds the shake that a spread-out part of the picture shares, even a minority.

This is RANSAC on the tracks' changes of flow. A track agrees with a change of turn if it misses it
by only a small share, so what stays put agrees with none, and cannot outvote the scene.
"""

import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, weighted_fit
from eis_ros.vision.body import VISIBLE_SHAKE
from eis_ros.vision.coverage import area, areas, is_spread_out
from eis_ros.vision.flows import Flows, squares
from eis_ros.vision.quantiles import quantile

GUESSES, SAMPLE = 48, 3
AGREES = 0.2  # of the shake
NEARLY_ALL = 0.85  # of the tracks that shake; if so many agree with the scene's fit, it stands
FEWEST_TRACKS = 5
RECORD = 0.9  # how much of a track's record is kept from frame to frame
CALMEST = 0.55  # of the lively tracks' RMS shake; a swinging foot could pass for an edge's motion
NARROWEST = 0.15  # of the picture: the RMS distance of those that agree from their middle
LARGEST_BODY = 0.45  # of the picture; if more is calm, then that is the scene
_DRAWS = np.random.default_rng(0).random((GUESSES, SAMPLE))


class SharedShake:
    def __init__(self) -> None:
        self._records: Points = np.empty((0, 2))  # each track's sum of squared changes, and count

    def find(
        self, flows: Flows, on_body: Vector, likely: Vector | None, focal: float
    ) -> Vector | None:
        """The scene's change of turn, if it shows. `likely` is the scene fit's."""
        powers, is_free = squares(flows.change), flows.is_known & (on_body < 0.5)
        self._records = RECORD * flows.recall(self._records) + np.array([powers, flows.is_known]).T
        moving = (is_free & (powers > (VISIBLE_SHAKE / focal) ** 2)).nonzero()[0]
        if len(moving) < FEWEST_TRACKS:
            return None
        sums, counts = self._records[moving].T
        votes, usual = areas(flows.places[moving]), sums / counts
        is_lively = usual > CALMEST**2 * quantile(usual, 0.75, votes)
        moving, votes = moving[is_lively], votes[is_lively]

        basis, change = flows.basis[moving], flows.change[moving]
        agrees = None if likely is None else _agreement(flow_of(basis, likely), change)
        if agrees is None or agrees.mean() < NEARLY_ALL:
            agrees = _consensus(basis, change, votes)
        places = flows.places[moving[agrees]]
        if len(places) < FEWEST_TRACKS or not is_spread_out(places, NARROWEST):
            return None
        shake = weighted_fit(basis, change, 1.0 * agrees, 1e-3)
        is_calm = is_free & (4 * powers < squares(flow_of(flows.basis, shake)))
        return shake if area(flows.places[is_calm]) < max(LARGEST_BODY, area(places)) else None


def _consensus(basis: Matrix, change: Points, votes: Vector) -> Vector:
    """Which tracks agree with the best of many guesses."""
    running = votes.cumsum()
    picks = running[:-1].searchsorted(_DRAWS * running[-1])
    rows, wanted = basis[picks].reshape(GUESSES, -1, 3), change[picks].reshape(GUESSES, -1, 1)
    normal = rows.swapaxes(1, 2) @ rows + 1e-3 * np.eye(3)
    guesses = np.linalg.solve(normal, rows.swapaxes(1, 2) @ wanted)[..., 0]
    agreements = _agreement((guesses @ basis.reshape(-1, 3).T).reshape(GUESSES, -1, 2), change)
    return np.asarray(agreements[(agreements @ votes).argmax()])


def _agreement(expected: Points, change: Points) -> Vector:
    return squares(change - expected) < AGREES**2 * squares(expected)
