"""The camera's travel in metres, from tracks whose depth is known.

A point at p on the last frame's plane, with the inverse depth w, is seen at q once the turn is
taken out. With the travel t in the last frame's axes, p − q = w·(t_xy − q·t_z): linear in t.

To the tracks, a large thing that moves looks as rigid as the scene does. So the scene is what most
tracks agreed on at first, and a new track counts once it has agreed.
"""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import transformed
from eis_ros.geometry.depth_map import DepthMap
from eis_ros.geometry.flow import flow_of
from eis_ros.geometry.robust import WIDTH, robust_fit
from eis_ros.vision.epipolar import CORRELATION
from eis_ros.vision.evidence import on_body
from eis_ros.vision.scene import worst_variance
from eis_ros.vision.shake import FEWEST_TRACKS, SMALLEST_PART
from eis_ros.vision.tracks import FINEST_NOISE, USUAL_NOISE, Tracks

FIRST_ROUNDS = 10  # with no evidence to go by, the fit must not end between two things
LEARNING = 0.4  # of the evidence is new in each frame
TURN, TRAVEL = slice(0, 3), slice(3, 6)


@dataclass(frozen=True, eq=False)
class Step:
    """The camera's pose in the last frame's axes."""

    turn: Vector
    travel: Vector  # m


@dataclass(frozen=True, eq=False)
class Guess(Step):
    covariance: Matrix  # of both parts
    leeway: Vector  # m by which each axis's travel may differ, if no trusted track shows that


def fit_travel(tracks: Tracks, last: DepthMap, guess: Guess) -> Step | None:
    """None if too few of the scene's tracks have a depth in the `last` frame."""
    static, focal = tracks.evidence["static"].copy(), tracks.focal
    tracks.evidence["static"] = 0  # unless this fit succeeds, the scene is looked for afresh
    inverse, is_sure = last.at(tracks.sightings[0])
    if (usable := (1 - on_body(tracks)) * is_sure).sum() <= FEWEST_TRACKS:
        return None
    prior = usable * static**2
    if is_afresh := prior.sum() < max(3, SMALLEST_PART * usable.sum()):
        prior, static = usable, 1.0 * is_sure

    basis, flow = _equations(tracks, inverse, guess)
    information, floor = cv2.invert(guess.covariance)[1], (FINEST_NOISE / focal) ** 2
    solve = partial(robust_fit, basis, flow, prior / CORRELATION, information, floor)
    fit = solve(rounds=3)
    if is_afresh:
        fit = solve(start=fit.solution, rounds=FIRST_ROUNDS, share=SMALLEST_PART)
    if 4 * fit.variance > worst_variance(guess.turn, focal):  # depth has explained the parallax
        return None
    if is_afresh and np.linalg.norm(fit.solution[TRAVEL] / guess.leeway) > 1:
        return None  # something that moves has hidden the scene
    agreement = 1 / (1 + (fit.residuals / (WIDTH * fit.variance + (USUAL_NOISE / focal) ** 2)) ** 2)
    tracks.evidence["static"] = static + LEARNING * is_sure * (agreement - static)
    return Step(guess.turn + fit.solution[TURN], guess.travel + fit.solution[TRAVEL])


def _equations(tracks: Tracks, inverse: Vector, guess: Step) -> tuple[Matrix, Points]:
    """basis · change = flow, for the change to both parts of the guess."""
    p = tracks.middle + tracks.plain_flow / 2
    q = transformed(tracks.middle - tracks.plain_flow / 2, rotations.exp(guess.turn))
    along = np.concatenate([np.broadcast_to(np.eye(2), (len(q), 2, 2)), -q[..., None]], axis=2)
    parallax = tracks.whitening @ along * inverse[:, None, None]
    flow = tracks.whitened(p - q) - flow_of(parallax, guess.travel)
    return np.concatenate([tracks.basis, parallax], axis=2), flow
