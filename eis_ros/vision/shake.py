"""Hypotheses about the shake, which is the change of the camera's turn from frame to frame.

Shake moves the whole scene alike, whatever its depth and its own motion, and leaves the robot's
body where it is. So one test judges a gyro, a guess from the picture, and each track:

    a track follows the shake s if |change − basis·s|² < FOLLOWS²·|basis·s|² + noise²
"""

import math
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import I3, Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, weighted_fit
from eis_ros.geometry.robust import squares
from eis_ros.kernels import compiled
from eis_ros.vision.tracks import USUAL_NOISE, Tracks, cells

FOLLOWS = 0.5
AGREES = 0.2  # the same for a guess, which can be fitted to anything and so must do better
VISIBLE_SHAKE, CLEAR_SHAKE = 0.8, 3.0  # reference pixels a frame²: it begins to tell, and is clear
FEWEST_TRACKS, SMALLEST_PART = 5, 0.1  # that can speak for the scene; the second as a share of all
FEWEST_VISIBLE = 20  # tracks that stay put, for the camera's own steadiness to be the cause
SPREAD_OUT = 0.12  # of the picture: the RMS distance of such tracks from their middle
GUESSES = 48
GRID = (6, 5)
_DRAWS = np.random.default_rng(0).random((GUESSES, 3))
_RIM = np.pad(np.zeros((GRID[1] - 2, GRID[0] - 2), bool), 1, constant_values=True).ravel()


@dataclass(frozen=True, eq=False)
class ShakeTest:
    """What each track says of one shake. These are squares, in reference pixels."""

    expected: Vector
    seen: Vector
    residual: Vector
    follows: Vector
    stays: Vector  # it should have moved visibly, and stillness explains it better
    opposes: Vector  # it has moved visibly, and the opposite shake explains it better

    @classmethod
    def of(cls, tracks: Tracks, shake: Vector) -> "ShakeTest":
        limits = tracks.focal, FOLLOWS, USUAL_NOISE, VISIBLE_SHAKE
        return cls(*shake_test(tracks.basis, tracks.change, tracks.is_known, shake, *limits))


@compiled
def shake_test(
    basis: Matrix,
    change: Points,
    is_known: Vector,
    shake: Vector,
    focal: float,
    share: float,
    noise: float,
    visible: float,
    /,
) -> tuple[Vector, Vector, Vector, Vector, Vector, Vector]:
    flow = flow_of(basis, shake)
    expected, seen, residual = (focal**2 * squares(v) for v in (flow, change, change - flow))
    follows = is_known & (residual < share**2 * expected + noise**2)
    misses = is_known & ~follows & (expected > visible**2)
    opposes = misses & (focal**2 * squares(change + flow) < seen)
    stays = misses & ~opposes & (seen < np.minimum(residual, expected))
    return expected, seen, residual, follows, stays, opposes


def says_little(tracks: Tracks, test: ShakeTest | None) -> bool:
    """Whether the tracks are too few and faint to be the scene, as dust on a lens is.

    They are not if most of them clearly move with the shake, or have lately done so.
    """
    if test:
        has_followed = tracks.evidence["body"] < -0.1
        moves = tracks.is_known & (has_followed | (test.seen > test.residual + USUAL_NOISE**2))
        if 2 * np.count_nonzero(moves) > np.count_nonzero(tracks.is_known):
            return False
    return bool(tracks.visibility.sum() < min(FEWEST_VISIBLE, len(tracks) / 2))


def spans_scene(tracks: Tracks, which: Vector) -> bool:
    """Whether these tracks are enough, and far enough apart, to speak for the scene."""
    places = tracks.places[which]
    if len(places) < FEWEST_TRACKS:
        return False
    return bool(squares(places - places.mean(axis=0)).mean() > SPREAD_OUT**2)


def surrounds(places: Points, which: Vector) -> bool:
    """Whether these tracks hold most of the picture's rim, as the scene does behind a subject."""
    lead = np.bincount(cells(places, GRID), 2.0 * which - 0.9, len(_RIM))
    return bool(2 * np.count_nonzero(lead[_RIM] > 0) > np.count_nonzero(_RIM))


def shared_shake(tracks: Tracks, is_free: Vector) -> Vector | None:
    """With no gyro: by RANSAC, the shake of a spread-out part of the picture, even a minority.

    What stays put agrees with no guess, and so cannot outvote the scene, unless it has tracks in
    a third of the picture: that is too much to be the robot.
    """
    seen, is_free = squares(tracks.change), is_free & tracks.is_known
    moving = (is_free & (seen > (VISIBLE_SHAKE / tracks.focal) ** 2)).nonzero()[0]
    if len(moving) < FEWEST_TRACKS:
        return None
    basis, change = tracks.basis[moving], tracks.change[moving]
    votes = seen[moving]  # many tracks on a gently swinging foot must not outvote a jolt
    picks = votes.cumsum()[:-1].searchsorted(_DRAWS * votes.sum())
    rows, wanted = basis[picks].reshape(GUESSES, -1, 3), change[picks].reshape(GUESSES, -1, 1)
    guesses = np.linalg.solve(rows.swapaxes(1, 2) @ rows + 1e-3 * I3, rows.swapaxes(1, 2) @ wanted)
    expected = guesses[..., 0] @ basis.reshape(-1, 3).T
    residuals, sizes = (squares(v.reshape(-1, 2)) for v in (change.ravel() - expected, expected))
    agreements = (residuals < AGREES**2 * sizes).reshape(GUESSES, -1)
    agrees = agreements[(agreements @ votes).argmax()]
    if not spans_scene(tracks, moving[agrees]):
        return None
    shake = weighted_fit(basis, change, 1.0 * agrees, 1e-3)
    is_calm = is_free & (seen < FOLLOWS**2 * squares(flow_of(tracks.basis, shake)))
    fine = 2 * GRID[0], 2 * GRID[1]
    covered = len(np.unique(cells(tracks.places[is_calm], fine))) / math.prod(fine)
    return shake if covered < 1 / 3 else None
