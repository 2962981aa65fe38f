"""Learns where the robot sees itself: what stays put in the image while the scene shakes.

Legs and grippers move too, so it is not stillness that marks them. It is that they miss the scene's
changes of motion. Their tracks are still followed, which tells when they have gone.
"""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.geometry.flow import flow_of
from eis_ros.vision.coverage import cells
from eis_ros.vision.flows import Flows, squares

GRID = (24, 18)
SPREAD = 1.0  # cells over which a track's vote counts
VISIBLE_SHAKE = 0.8  # reference pixels a frame²
FOLLOWS = 0.5  # of the shake: a track that misses it by less is the scene's
FEWEST_FOLLOWERS = 4
LEARNING, FORGETTING = 0.5, 3.0  # s of shake; the second where nothing is tracked
IGNORED_FROM, IGNORED_AT = 0.15, 0.35  # of the score
CLEAR_SHAKE = 3.0  # reference pixels a frame²; in less, staying put says less


class BodyMask:
    """Scores run from −1 for the scene to 1 for the body. A new track starts with its cell's."""

    def __init__(self) -> None:
        self._cells = np.zeros(GRID[::-1])
        self._tracks: Vector = np.empty(0)

    @property
    def mask(self) -> Image:
        """A coarse grid, from 0 to 1."""
        return _share(self._cells)

    def covers(self, flows: Flows) -> Vector:
        """From 0 to 1 for each track. Call it once for each frame, before `learn`."""
        self._tracks = flows.recall(self._tracks)
        if len(flows.new):
            self._tracks[flows.new] = self._cells.take(cells(flows.places[flows.new], GRID))
        return _share(self._tracks)

    def learn(self, flows: Flows, shake: Vector | None, dt: float, focal: float) -> None:
        """`shake` is the scene's change of turn since the last frame, if that is known."""
        fade, rate = math.exp(-dt / FORGETTING), -math.expm1(-dt / LEARNING)
        self._cells *= fade
        self._tracks *= fade
        if shake is None:
            return
        body, scene = votes = _votes(flows, shake, focal)
        self._tracks += rate * (body - scene - (body + scene) * self._tracks)
        if np.count_nonzero(body) or self._cells.max() > 0:
            homes = cells(flows.places, GRID)
            sums = np.dstack(
                [np.bincount(homes, some, self._cells.size).reshape(GRID[::-1]) for some in votes]
            )
            body, scene = cv2.split(
                cv2.GaussianBlur(sums, (0, 0), SPREAD) * 2 * math.pi * SPREAD**2
            )
            self._cells += (
                rate * (body - scene - (body + scene) * self._cells) / np.maximum(body + scene, 0.5)
            )


def _votes(flows: Flows, shake: Vector, focal: float) -> tuple[Vector, Vector]:
    """How clearly each track stayed put, and whether it followed the shake."""
    expected = flow_of(flows.basis, shake)
    power, miss, own = squares(np.array([expected, flows.change - expected, flows.change]))
    is_telling = flows.is_known & (power > (VISIBLE_SHAKE / focal) ** 2)
    follows = is_telling & (miss < FOLLOWS**2 * power)
    # If nothing follows, the gyro may be wrong, and the whole scene would be taken for the body.
    stays = is_telling & (own < np.minimum(miss, power))
    if np.count_nonzero(follows) < FEWEST_FOLLOWERS or not np.count_nonzero(stays):
        return np.zeros(len(flows)), 1.0 * follows
    return stays * np.minimum(power * (focal / CLEAR_SHAKE) ** 2, 1.0), 1.0 * follows


def _share(scores: Matrix) -> Matrix:
    return np.interp(scores, (IGNORED_FROM, IGNORED_AT), (0.0, 1.0))
