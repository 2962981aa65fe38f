"""The camera's travel in metres, from tracks whose depth is known.

A point at p on the last frame's plane, with the inverse depth w, is seen at q once the turn is
taken out. With the travel t in the last frame's axes, p − q = w·(t_xy − q·t_z): linear in t.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import transformed
from eis_ros.geometry.flow import flow_of, normal_equations, solved
from eis_ros.geometry.relief import Relief
from eis_ros.vision.egomotion import CORRELATION
from eis_ros.vision.flows import Flows, squares, whitened
from eis_ros.vision.measurement import Observation
from eis_ros.vision.quantiles import quantile
from eis_ros.vision.scene import FINEST_NOISE, WIDTH, WORST_SHARE

FEWEST_TRACKS = 6  # with a depth
SMALLEST_SHARE = 0.1  # of those; with fewer trusted, the scene is looked for afresh
ROUNDS = 3
FIRST_ROUNDS, FIRST_QUANTILE = 10, 0.12  # with no trust, it must not settle between two things
AGREEMENT = 0.3  # reference pixels by which a track of the scene may always miss
WORST_MISS = 2.0  # by which the typical one may, besides blur, while they still show one motion
TRUST_MEMORY = 0.6  # from frame to frame
TURN, TRAVEL = slice(0, 3), slice(3, 6)


@dataclass(frozen=True, eq=False)
class Step:
    """The camera's pose in the last frame's axes."""

    turn: Vector
    travel: Vector  # m


@dataclass(frozen=True, eq=False)
class Guess(Step):
    covariance: Matrix  # of both parts
    leeway: float  # m by which the travel may differ, if no trusted track shows that


class TravelFit:
    """To the tracks, a large thing that moves looks as rigid as the scene does.

    So the scene is what most tracks agreed on at first, and a new track counts once it has agreed.
    """

    def __init__(self) -> None:
        self._trust: Vector = np.empty(0)  # in each of the last frame's tracks

    def fit(
        self, seen: Observation, last: Relief | None, guess: Guess, focal: float
    ) -> Step | None:
        """None if too few of the scene's tracks have a depth in the `last` frame."""
        trust, self._trust = self._trust, np.empty(0)
        if last is None or (flows := seen.flows) is None or seen.on_body is None:
            return None
        inverse, is_sure = last.at(flows.tracks.sightings[0])
        usable, trust = (1 - seen.on_body) * is_sure, flows.recall(trust)
        prior, rounds = usable * trust**2, ROUNDS
        if usable.sum() < FEWEST_TRACKS:
            return None
        if is_afresh := prior.sum() < max(FEWEST_TRACKS / 2, SMALLEST_SHARE * usable.sum()):
            prior, rounds, trust = usable, FIRST_ROUNDS, 1.0 * is_sure

        basis, flow = _equations(flows, inverse, guess)
        information, floor = cv2.invert(guess.covariance)[1], (FINEST_NOISE / focal) ** 2
        weights, noise = prior, (AGREEMENT / focal) ** 2
        for _ in range(rounds):
            normal, pull = normal_equations(basis, flow, weights / (CORRELATION * noise))
            change = solved(normal + information, pull)
            misses = squares(flow - flow_of(basis, change))
            noise = quantile(misses, FIRST_QUANTILE if is_afresh else 0.5, prior) + floor
            weights = prior / (1 + misses / (WIDTH * noise)) ** 2
        if noise > (WORST_MISS / focal) ** 2 + WORST_SHARE**2 * (guess.turn @ guess.turn):
            return None
        if is_afresh and np.linalg.norm(change[TRAVEL]) > guess.leeway:
            return None  # something that moves has hidden the scene
        agreement = 1 / (1 + (misses / (WIDTH * noise + (AGREEMENT / focal) ** 2)) ** 2)
        self._trust = trust + (1 - TRUST_MEMORY) * is_sure * (agreement - trust)
        return Step(guess.turn + change[TURN], guess.travel + change[TRAVEL])


def _equations(flows: Flows, inverse: Vector, guess: Step) -> tuple[Matrix, Points]:
    """basis · change = flow, for the change to both parts of the guess."""
    tracks = flows.tracks
    p = tracks.middle + flows.plain / 2
    q = transformed(tracks.middle - flows.plain / 2, rotations.exp(guess.turn))
    along = np.concatenate([np.broadcast_to(np.eye(2), (len(q), 2, 2)), -q[..., None]], axis=2)
    parallax = tracks.whitening @ along * inverse[:, None, None]
    flow = whitened(tracks, p - q) - flow_of(parallax, guess.travel)
    return np.concatenate([flows.basis, parallax], axis=2), flow
