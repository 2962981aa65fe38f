"""Finds the scene among the tracks, and fits its motion."""

import math
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, weighted_fit
from eis_ros.vision.tracker import Tracks

# Lengths are reference pixels a frame.
PARALLAX = 1.5  # the scene's own tracks may always stray this far
REACH = 2.5  # and this many times as far as a typical one of them
SCENE_SHARE = 0.12  # with a gyro, the scene may be as small a part of the tracks as this
HIDDEN_SHARE = 0.04  # with fewer tracks than this in reach, something hides the scene
WIDENING = 0.7  # s for the reach to grow e-fold: travel builds up, while an object cuts in at once
FINEST_NOISE = 0.05
WORST_NOISE, WORST_SHARE = 4.0, 0.2  # of the motion; tracks that agree less show no one scene
MEMORY = 0.9  # how much of its drift a track is expected to keep from frame to frame
NEW_TRACK_WEIGHT = 0.3  # the weight of a track with no past
WIDTH, SHAPE_WIDTH = 10.0, 30.0  # of the Geman-McClure weights, in median squares
ROUNDS = 2


@dataclass(frozen=True, eq=False)
class SceneFit:
    turn: Vector  # the turn that best follows the picture, parallax and all
    variance: float  # rad², of its pan and tilt
    basis: Matrix  # see `flow.turn_basis`
    residual: Points  # the flow that this turn and the rolling shutter leave
    weights: Vector  # of each track, for fits with more freedoms; near 0 on a moving object


class Scene:
    """Each track has a drift of its own, from parallax or from a moving object.

    The drift changes slowly, while shake changes at once. So the fit takes each track's last drift
    off its flow first. Tracks at any depth then agree, and their coming and going makes no shake.
    """

    def __init__(self) -> None:
        self._ids: Vector = np.empty(0, np.int64)
        self._drift: Points = np.empty((0, 2))
        self._deviation: Vector = np.empty(0)  # each track's mean square distance from the scene
        self._shift = np.zeros(3)  # the last fit, less the gyro's prediction
        self._reach = 0.0  # squared

    def fit(
        self,
        tracks: Tracks,
        basis: Matrix,
        flow: Points,
        gyro: Vector | None,
        dt: float,
        focal: float,
    ) -> SceneFit | None:
        """`flow` is the tracks' less the rolling shutter's; `focal` is in reference pixels."""
        known, drift, deviation = self._recall(tracks.ids, len(flow))
        shared = flow - MEMORY * drift
        floor = (FINEST_NOISE / focal) ** 2
        if gyro is None:  # the scene is what most tracks have agreed on so far
            turn = _rough_turn(basis, shared, floor)
            deviation = np.where(known, _squares(drift), _squares(flow - flow_of(basis, turn)))
            reach = REACH**2 * _quantile(deviation, 0.5)
        else:  # the scene is what agrees best with the gyro
            turn, now = gyro + self._shift, _squares(flow - flow_of(basis, gyro))
            deviation = np.where(known, (now + 2 * deviation) / 3, now)
            widened = self._reach * math.exp(2 * dt / WIDENING)
            widest = max(widened, 3 * float(self._shift @ self._shift))
            reach = min(REACH**2 * _quantile(deviation, SCENE_SHARE), widest)
        self._reach = max(reach, (PARALLAX / focal) ** 2)
        is_hidden = _quantile(deviation, HIDDEN_SHARE) > self._reach
        prior = (NEW_TRACK_WEIGHT + (1 - NEW_TRACK_WEIGHT) * known) / (
            1 + (deviation / self._reach) ** 2
        )

        for _ in range(0 if is_hidden else ROUNDS):
            squares = _squares(shared - flow_of(basis, turn))
            noise = _weighted_median(squares, prior) + floor
            weights = prior / (1 + squares / (WIDTH * noise)) ** 2
            turn = weighted_fit(basis, shared, weights)
        residual = flow - flow_of(basis, turn)
        if tracks.ids is not None:
            self._ids, self._drift, self._deviation = tracks.ids, residual, deviation
        if is_hidden or not noise < (WORST_NOISE / focal) ** 2 + WORST_SHARE**2 * (turn @ turn):
            return None
        self._shift = 0 * turn if gyro is None else turn - gyro
        wider = prior / (1 + squares / (SHAPE_WIDTH * noise)) ** 2
        return SceneFit(turn, noise / weights.sum(), basis, residual, wider)

    def _recall(self, ids: Vector | None, count: int) -> tuple[Vector, Points, Vector]:
        if ids is None or not len(self._ids):
            return np.zeros(count, bool), np.zeros((count, 2)), np.zeros(count)
        at = self._ids[:-1].searchsorted(ids)
        known = self._ids[at] == ids
        return known, self._drift.take(at, axis=0) * known[:, None], self._deviation[at]


def _rough_turn(basis: Matrix, flow: Points, floor: float) -> Vector:
    median = np.array([-_quantile(flow[:, 1], 0.5), _quantile(flow[:, 0], 0.5), 0.0])
    squares = _squares(flow - flow_of(basis, median))
    return weighted_fit(
        basis, flow, (1 + squares / (WIDTH * _quantile(squares, 0.5) + floor)) ** -2
    )


def _squares(vectors: Points) -> Vector:
    squares = vectors * vectors
    return np.asarray(squares[:, 0] + squares[:, 1])


def _quantile(values: Vector, share: float) -> float:
    ordered = values.copy()
    ordered.sort()
    return float(ordered[int(share * len(values))])


def _weighted_median(values: Vector, weights: Vector) -> float:
    order = values.argsort()
    running = weights[order].cumsum()
    return float(values[order[running[:-1].searchsorted(running[-1] / 2)]])
