"""Fits the scene's motion, and keeps the evidence that a track moves by itself.

Each track has a drift of its own, from parallax or from a moving object. The drift changes slowly,
while shake changes at once. So the fit takes each track's last drift off its flow first. Tracks at
any depth then agree, and their coming and going makes no shake:

    flow − DRIFT_KEPT·drift = basis·turn + residual

The gyro is the prior on the turn: the scene is what agrees with it best, even if that is a small
part of the picture. With no gyro, the scene is what most tracks have agreed on so far.
"""

import math
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import I3, Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of
from eis_ros.geometry.robust import RobustFit, quantile, robust_fit, squared_residuals, squares
from eis_ros.vision.shake import AGREES, FEWEST_TRACKS, SMALLEST_PART
from eis_ros.vision.tracks import FINEST_NOISE, Tracks

# Lengths are reference pixels a frame.
PARALLAX = 1.5  # the scene's own tracks may always be this far from its motion
REACH = 2.5  # and this many times as far as a typical one of them
WIDENING = 0.7  # s for the reach to grow e-fold: travel builds up, while an object cuts in at once
DRIFT_KEPT = 0.9  # how much of its drift a track is expected to keep from frame to frame
NEW_TRACK_WEIGHT = 0.3  # its drift is not known yet
WORST_NOISE = 4.0  # besides blur; tracks that agree less show no one scene, as after a cut
UNSEEN = 10.0  # how far the turn may be from the expected one, in a direction that no track shows


@dataclass(frozen=True, eq=False)
class SceneFit:
    turn: Vector  # the turn that best follows the picture, parallax and all
    covariance: Matrix  # rad²
    residual: Points  # the whitened flow that this turn leaves
    weights: Vector  # of each track, for fits with more freedoms; near 0 on a moving object
    total: float  # their sum


class SceneFitter:
    """For one stream of frames."""

    def __init__(self) -> None:
        self._shift = np.zeros(3)  # the last fit, less the gyro's prediction
        self._reach = 0.0  # squared

    def fit(self, tracks: Tracks, prior: Vector, gyro: Vector | None, dt: float) -> SceneFit | None:
        """None if something hides the scene."""
        basis, flow, evidence, focal = tracks.basis, tracks.flow, tracks.evidence, tracks.focal
        shared, prior = flow - DRIFT_KEPT * evidence["drift"], prior + 1e-6
        precisions, jump = tracks.precision[:, 0] + tracks.cornerness, np.zeros(3)
        votes = prior * precisions
        if gyro is None:
            turn = _majority_turn(basis, shared, prior, focal)
            now = squared_residuals(basis, flow, turn)
            mover = np.where(tracks.is_known, squares(evidence["drift"]), now)
            reach = REACH**2 * quantile(mover, 0.5, votes)
        else:
            turn = gyro + tracks.stretch * self._shift
            jump = _jump(basis, shared, turn, evidence["scene"] * prior, focal)
            turn, now = turn + jump, squared_residuals(basis, flow, gyro + jump)
            mover = np.where(tracks.is_known, (now + 2 * evidence["mover"]) / 3, now)
            widened = self._reach * math.exp(2 * dt / WIDENING)
            widest = max(widened, 3 * float(self._shift @ self._shift))
            reach = REACH**2 * quantile(mover, SMALLEST_PART, votes)
            reach = min(reach, tracks.stretch**2 * widest)
        self._reach = max(reach, (PARALLAX / focal) ** 2)
        is_hidden = prior.sum() < 2.5 or quantile(mover, SMALLEST_PART / 4, votes) > self._reach
        prior[tracks.new] *= NEW_TRACK_WEIGHT
        prior /= 1 + (mover / self._reach) ** 2

        fit = _fit(basis, shared - flow_of(basis, turn), prior, focal, prior * votes)
        worst = worst_variance(turn, focal) * min(quantile(precisions, 0.5, prior), 1.0)
        if is_found := not is_hidden and fit.variance < worst:
            turn = turn + fit.solution
            self._shift = 0 * turn if gyro is None else turn - gyro - jump
        evidence["drift"] = residual = flow - flow_of(basis, turn)
        evidence["mover"], evidence["scene"] = mover, prior * fit.inliers() * is_found
        weights = prior * fit.inliers(3)
        found = SceneFit(turn, fit.covariance, residual, weights, float(weights.sum()))
        return found if is_found else None


def worst_variance(turn: Vector, focal: float) -> float:
    """On the plane, of tracks that show one motion. Blur makes it grow with the turn."""
    return float((WORST_NOISE / focal) ** 2 + AGREES**2 * (turn @ turn))


def _jump(basis: Matrix, flow: Points, turn: Vector, scene: Vector, focal: float) -> Vector:
    """A turn that the gyro did not predict, if the whole of the last frame's scene shows it.

    A lost frame or a wrong stamp does that. An object does not: its tracks were never scene.
    """
    typical = quantile(squared_residuals(basis, flow, turn), 0.5, scene)
    if typical < (PARALLAX / focal) ** 2 or scene.sum() < FEWEST_TRACKS:
        return np.zeros(3)
    jump = _majority_turn(basis, flow - flow_of(basis, turn), scene, focal)
    is_shared = quantile(squared_residuals(basis, flow, turn + jump), 2 / 3, scene) < typical / 10
    return jump if is_shared else np.zeros(3)


def _majority_turn(basis: Matrix, flow: Points, weights: Vector, focal: float) -> Vector:
    """It starts from each axis's median, among the tracks that see along that axis."""
    along_y, along_x = basis[:, 1, 0], basis[:, 0, 1]
    tilt = quantile(flow[:, 1] / np.minimum(along_y, -1e-3), 0.5, weights * along_y**4)
    pan = quantile(flow[:, 0] / np.maximum(along_x, 1e-3), 0.5, weights * along_x**4)
    turn = np.array([tilt, pan, 0.0])
    return np.asarray(turn + _fit(basis, flow - flow_of(basis, turn), weights, focal).solution)


def _fit(
    basis: Matrix, flow: Points, weights: Vector, focal: float, votes: Vector | None = None
) -> RobustFit:
    information, floor = (focal / UNSEEN) ** 2 * I3, (FINEST_NOISE / focal) ** 2
    return robust_fit(basis, flow, weights, information, floor, votes=votes)
