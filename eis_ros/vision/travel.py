"""The camera's travel in metres, from tracks whose depth is known.

A point at p on the last frame's plane, with the inverse depth w, is seen at q once the turn is
taken out. With the travel t in the last frame's axes, p − q = w·(t_xy − q·t_z): linear in t.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import transformed
from eis_ros.geometry.flow import flow_of, normal_equations
from eis_ros.geometry.relief import Relief
from eis_ros.vision.egomotion import CORRELATION, Turn
from eis_ros.vision.flows import quantile, squares, whitened
from eis_ros.vision.measurement import VisionReading
from eis_ros.vision.scene import FINEST_NOISE, WIDTH

FEWEST_TRACKS = 8
ROUNDS = 3
TURN_DOUBT = 4.0  # times the turn's covariance, to which these tracks have contributed already
TURN, TRAVEL = slice(0, 3), slice(3, 6)


@dataclass(frozen=True, eq=False)
class Step:
    """The camera's pose in the last frame's axes."""

    turn: Vector
    travel: Vector  # m


def fit_step(
    vision: VisionReading, last: Relief, turn: Turn, expected: Vector, doubt: float, focal: float
) -> Step | None:
    """A robust fit of both parts, near `turn` and within about `doubt` m of the `expected` travel.

    None if too few of the scene's tracks have a depth in the `last` frame.
    """
    flows, tracks = vision.flows, vision.flows.tracks
    inverse, is_sure = last.at(tracks.sightings[0])
    prior = np.sqrt(vision.scene.weights / vision.scene.weights.max()) * is_sure
    if prior.sum() < FEWEST_TRACKS / 2:
        return None
    p = tracks.middle + flows.plain / 2
    q = transformed(tracks.middle - flows.plain / 2, rotations.exp(turn.vector))
    parallax = np.concatenate([np.broadcast_to(np.eye(2), (len(q), 2, 2)), -q[..., None]], axis=2)
    basis = np.concatenate([flows.basis, tracks.whitening @ parallax * inverse[:, None, None]], 2)
    flow = whitened(tracks, p - q) - flow_of(basis[..., TRAVEL], expected)

    information = _information(turn.covariance, doubt)
    change: Vector = np.zeros(6)
    for _ in range(ROUNDS):
        misses = squares(flow - flow_of(basis, change))
        noise = quantile(misses, 0.5, prior) + (FINEST_NOISE / focal) ** 2
        weights = prior / (1 + misses / (WIDTH * noise)) ** 2 / (CORRELATION * noise)
        normal, pull = normal_equations(basis, flow, weights)
        change = cv2.solve(normal + information, pull[:, None], flags=cv2.DECOMP_CHOLESKY)[1][:, 0]
    return Step(turn.vector + change[TURN], expected + change[TRAVEL])


def _information(turn_covariance: Matrix, doubt: float) -> Matrix:
    information = np.eye(6) / doubt**2
    information[TURN, TURN] = cv2.invert(TURN_DOUBT * turn_covariance)[1]
    return information
