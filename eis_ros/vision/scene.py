"""Finds the scene among the tracks, and fits its motion."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import I3, Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, normal_equations, weighted_fit
from eis_ros.vision.flows import Flows, squares
from eis_ros.vision.quantiles import quantile, quantiles

# Lengths are reference pixels a frame.
PARALLAX = 1.5  # the scene's own tracks may always stray this far
REACH = 2.5  # and this many times as far as a typical one of them
SCENE_SHARE = 0.12  # with a gyro, the scene may be as small a part of the tracks as this
HIDDEN_SHARE = 0.04  # with fewer tracks than this in reach, something hides the scene
WIDENING = 0.7  # s for the reach to grow e-fold: travel builds up, while an object cuts in at once
FINEST_NOISE = 0.05
USUAL_NOISE, USUAL_TRACKS = 0.3, 4.0  # a few tracks cannot show their own noise
WORST_NOISE, WORST_SHARE = 4.0, 0.2  # of the motion; tracks that agree less show no one scene
MEMORY = 0.9  # how much of its drift a track is expected to keep from frame to frame
NEW_TRACK_WEIGHT = 0.3  # the weight of a track with no past
WIDTH, SHAPE_WIDTH = 10.0, 30.0  # of the Geman-McClure weights, in median squares
ROUNDS = 2
FEWEST_TRACKS = 3
JUMP_SHARE = 0.7  # of the scene, that must share a turn which the gyro did not predict
UNSEEN = 10.0  # how far the turn may be from the expected one, in a direction that no track shows


@dataclass(frozen=True, eq=False)
class SceneFit:
    turn: Vector  # the turn that best follows the picture, parallax and all
    covariance: Matrix  # rad²
    residual: Points  # the whitened flow that this turn leaves
    weights: Vector  # of each track, for fits with more freedoms; near 0 on a moving object


class Scene:
    """Each track has a drift of its own, from parallax or from a moving object.

    The drift changes slowly, while shake changes at once. So the fit takes each track's last drift
    off its flow first. Tracks at any depth then agree, and their coming and going makes no shake.
    """

    def __init__(self) -> None:
        self._drift: Points = np.empty((0, 2))
        self._deviation: Vector = np.empty(0)  # each track's mean square distance from the scene
        self._weights: Vector = np.empty(0)
        self._shift = np.zeros(3)  # the last fit, less the gyro's prediction
        self._reach = 0.0  # squared

    def fit(
        self, flows: Flows, allowed: Vector, gyro: Vector | None, dt: float, focal: float
    ) -> SceneFit | None:
        """`allowed` weighs each track beforehand. `focal` is in reference pixels."""
        basis, flow, known = flows.basis, flows.flow, flows.is_known
        drift, deviation = flows.recall(self._drift), flows.recall(self._deviation)
        shared = flow - MEMORY * drift
        floor = (FINEST_NOISE / focal) ** 2
        allowed = allowed + 1e-6
        precisions = flows.tracks.information
        votes = allowed * precisions
        jump = np.zeros(3)
        if gyro is None:  # the scene is what most tracks have agreed on so far
            turn = _rough_turn(basis, shared, allowed, floor)
            deviation = np.where(known, squares(drift), squares(flow - flow_of(basis, turn)))
            least, typical = quantiles(deviation, votes, HIDDEN_SHARE, 0.5)
            reach = REACH**2 * typical
        else:  # the scene is what agrees best with the gyro
            turn = gyro + self._shift
            jump = self._jump(flows, shared - flow_of(basis, turn), allowed, focal)
            turn, now = turn + jump, squares(flow - flow_of(basis, gyro + jump))
            deviation = np.where(known, (now + 2 * deviation) / 3, now)
            widened = self._reach * math.exp(2 * dt / WIDENING)
            widest = max(widened, 3 * float(self._shift @ self._shift))
            least, typical = quantiles(deviation, votes, HIDDEN_SHARE, SCENE_SHARE)
            reach = min(REACH**2 * typical, widest)
        self._reach = max(reach, (PARALLAX / focal) ** 2)
        is_hidden = least > self._reach or round(float(allowed.sum())) < FEWEST_TRACKS
        maturity = np.where(known, 1.0, NEW_TRACK_WEIGHT)
        prior = allowed * maturity / (1 + (deviation / self._reach) ** 2)

        fit = None if is_hidden else _robust_fit(basis, shared, turn, prior, votes, focal)
        turn, self._weights = (fit.turn, fit.weights) if fit else (turn, 0 * prior)
        self._drift, self._deviation = flow - flow_of(basis, turn), deviation
        if fit is None or not _is_one_scene(fit, precisions, prior, focal):
            return None
        self._shift = 0 * turn if gyro is None else turn - gyro - jump
        wider = prior / (1 + fit.misses / (SHAPE_WIDTH * fit.noise)) ** 2
        return SceneFit(turn, fit.covariance, self._drift, wider)

    def _jump(self, flows: Flows, surprise: Points, allowed: Vector, focal: float) -> Vector:
        """A turn that the gyro did not predict, if the whole of the last frame's scene shows it.

        A lost frame or a wrong stamp does that. An object does not: its tracks were never scene.
        """
        weights, limit = flows.recall(self._weights) * allowed, (PARALLAX / focal) ** 2
        misses, total = squares(surprise), weights.sum()
        if total < 2 * FEWEST_TRACKS or weights @ (misses < limit) > total / 2:
            return np.zeros(3)
        jump = _rough_turn(flows.basis, surprise, weights, (FINEST_NOISE / focal) ** 2)
        left = squares(surprise - flow_of(flows.basis, jump))
        is_shared = quantile(left, JUMP_SHARE, weights) < 0.1 * quantile(misses, 0.5, weights)
        return jump if is_shared else np.zeros(3)


class _Fit(NamedTuple):
    turn: Vector
    covariance: Matrix
    weights: Vector
    misses: Vector  # squared
    noise: float  # the typical one of them


def _robust_fit(
    basis: Matrix, flow: Points, start: Vector, prior: Vector, votes: Vector, focal: float
) -> _Fit:
    """Iteratively reweighted least squares. A direction that no track shows stays at `start`."""
    few = (USUAL_NOISE / focal) ** 2 / (1 + (float(prior.sum()) / USUAL_TRACKS) ** 2)
    floor, votes = (FINEST_NOISE / focal) ** 2 + few, prior * votes
    surprise, step = flow - flow_of(basis, start), None
    for _ in range(ROUNDS):
        misses = squares(surprise if step is None else surprise - flow_of(basis, step))
        noise = quantile(misses, 0.5, votes) + floor
        weights = prior / (1 + misses / (WIDTH * noise)) ** 2
        normal, pull = normal_equations(basis, surprise, weights / noise)
        covariance = cv2.invert(normal + (focal / UNSEEN) ** 2 * I3)[1]
        step = covariance @ pull
    return _Fit(start + step, covariance, weights, misses, noise)


def _is_one_scene(fit: _Fit, precisions: Vector, prior: Vector, focal: float) -> bool:
    worst = (WORST_NOISE / focal) ** 2 + WORST_SHARE**2 * float(fit.turn @ fit.turn)
    if fit.noise < worst * min(precisions.min(), 1.0):  # no need for their median
        return True
    return fit.noise < worst * min(quantile(precisions, 0.5, prior), 1.0)


def _rough_turn(basis: Matrix, flow: Points, weights: Vector, floor: float) -> Vector:
    """From each axis's median, among the tracks that see along that axis."""
    along_y, along_x = basis[:, 1, 0], basis[:, 0, 1]
    tilt = quantile(flow[:, 1] / np.minimum(along_y, -1e-3), 0.5, weights * along_y**4)
    pan = quantile(flow[:, 0] / np.maximum(along_x, 1e-3), 0.5, weights * along_x**4)
    turn = np.array([tilt, pan, 0.0])
    for _ in range(ROUNDS):
        misses = squares(flow - flow_of(basis, turn))
        robust = weights / (1 + misses / (WIDTH * quantile(misses, 0.5, weights) + floor)) ** 2
        turn = weighted_fit(basis, flow, robust, 1e-4)
    return turn
