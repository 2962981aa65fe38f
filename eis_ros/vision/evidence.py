"""Keeps each track's evidence, and says before any fit how likely it is to lie on the scene.

A trusted gyro gives the shake. With none, either the camera stands, or the tracks share a shake.
What misses that shake by staying put is the robot's body: legs and grippers move too, so it is not
stillness that marks them. Their tracks are still followed, which tells when they have gone.
"""

import math
from dataclasses import replace

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.geometry.robust import squares
from eis_ros.vision.egomotion import Turn
from eis_ros.vision.scene import PARALLAX
from eis_ros.vision.shake import (
    CLEAR_SHAKE,
    FEWEST_TRACKS,
    FOLLOWS,
    VISIBLE_SHAKE,
    ShakeTest,
    says_little,
    shared_shake,
    spans_scene,
    surrounds,
)
from eis_ros.vision.tracks import USUAL_NOISE, Tracks, cells

MEMORY = 0.15  # s, of the mean squares: a swaying thing stops too, but only for a moment
BODY_GRID = (24, 18)
LEARNING, FORGETTING = 0.5, 3.0  # s of shake to learn the body; the second where nothing is tracked
IGNORED = (0.15, 0.35)  # the evidence for the body at which a track begins to be ignored, and is


class TrackJudge:
    """For one stream of frames."""

    def __init__(self) -> None:
        self._body = np.zeros(BODY_GRID[::-1])  # a new track starts with the evidence of its cell
        self.body_mask: Image = np.zeros_like(self._body)  # the same grid, from 0 to 1
        self._has_body = False  # some cell has evidence for it
        self._stands_for = 0.0  # s for which the camera may yet be taken to stand, with no gyro
        self._last_gyro: Vector | None = None
        self._gyro_power = 0.0  # the mean square of its shake

    def judge(self, tracks: Tracks, gyro: Vector | None, dt: float) -> Vector:
        """Bring the evidence up to date, and give each track's prior weight as the scene.

        `gyro` is the turn since the last frame, if that is trusted.
        """
        last, self._last_gyro, new = self._last_gyro, gyro, tracks.new
        if len(new):
            tracks.evidence["body"][new] = self._body.take(cells(tracks.places[new], BODY_GRID))
        prior, rate = 1 - on_body(tracks), -math.expm1(-dt / MEMORY)
        is_still = _still(tracks, rate) & (prior > 0.5)
        test = None
        if gyro is None:
            tracks.evidence["body"][roams := _roaming(tracks, dt)] *= 1 - rate
            stands = self._stands(tracks, is_still, dt)
            if not stands and (shake := shared_shake(tracks, prior > 0.5)) is not None:
                test = ShakeTest.of(tracks, shake)
                test = replace(test, stays=test.stays & ~roams)
        else:
            stands = math.hypot(*gyro) * tracks.focal < VISIBLE_SHAKE and spans_scene(
                tracks, is_still
            )
            if last is not None:
                test = ShakeTest.of(tracks, gyro - tracks.stretch * last)
                prior *= self._explained(tracks, test, rate)
            if says_little(tracks, test):
                prior[:] = 0
        self._learn_body(tracks, test, dt)
        return prior * is_still if stands else prior

    def _stands(self, tracks: Tracks, is_still: Vector, dt: float) -> bool:
        """It does from when the still tracks surround the rest, until they move.

        That verdict expires, since those that are left in the end may all be on the robot.
        """
        scene = tracks.evidence["scene"]
        has_stayed = 4 * scene @ ~is_still < scene.sum() and spans_scene(tracks, is_still)
        left = has_stayed * (self._stands_for - dt)
        self._stands_for = FORGETTING if surrounds(tracks.places, is_still) else left
        return self._stands_for > 0

    def _explained(self, tracks: Tracks, test: ShakeTest, rate: float) -> Vector:
        """No robot bobs without turning. So what jerks while the gyro is calm is not the scene."""
        unexplained = tracks.evidence["unexplained"]
        unexplained += rate * tracks.is_known * (test.residual - unexplained)
        power = float(test.expected.sum()) / len(tracks)
        self._gyro_power = max(power, self._gyro_power + rate * (power - self._gyro_power))
        excess = np.square(unexplained / (USUAL_NOISE**2 + 4 * self._gyro_power))
        return np.asarray(1 / (1 + excess * excess))

    def _learn_body(self, tracks: Tracks, test: ShakeTest | None, dt: float) -> None:
        body = tracks.evidence["body"]
        # However long its interval was, one frame is only one observation.
        fade, rate = math.exp(-dt / FORGETTING), min(-math.expm1(-dt / LEARNING), 0.1)
        self._body *= fade
        body *= fade
        if test:
            stays, follows = _body_votes(test)
            body += rate * (stays - follows - (stays + follows) * body)
            if self._has_body or np.count_nonzero(stays):
                stayed, followed = (_spread(tracks, votes) for votes in (stays, follows))
                total = stayed + followed
                self._body += (
                    rate * (stayed - followed - total * self._body) / np.maximum(total, 0.5)
                )
                self._has_body = True
        if self._has_body:  # a trace that is left would never make a difference
            self.body_mask, self._has_body = _ignored(self._body), self._body.max() > 1e-3


def _body_votes(test: ShakeTest) -> tuple[Vector, Vector]:
    """Each track's, for the body and against it."""
    follows = 1.0 * (test.follows & (test.expected > VISIBLE_SHAKE**2))
    # If few tracks follow, the shake may be wrong, and the scene would be taken for the body.
    # So it would under a vibration that bends the rows, where many move against it.
    fewest = max(FEWEST_TRACKS, 2 * int(np.count_nonzero(test.opposes)))
    if not np.count_nonzero(test.stays) or np.count_nonzero(follows) < fewest:
        return np.zeros(len(follows)), follows
    return test.stays * np.minimum(test.expected / CLEAR_SHAKE**2, 1.0), follows


def on_body(tracks: Tracks) -> Vector:
    """From 0 to 1 for each."""
    return _ignored(tracks.evidence["body"])


def moves_by_itself(tracks: Tracks, turn: Turn) -> Vector:
    """Tells movers from near scenery, which the scene's fit drops too.

    Parallax runs along the line to the heading, all of it outwards or all of it inwards.
    """
    if (heading := turn.heading) is None:
        return np.zeros(len(tracks), bool)
    travel = tracks.focal * tracks.plain_residual(turn.vector)
    lines = heading[:2] - heading[2] * tracks.middle
    lines /= np.sqrt(squares(lines))[:, None] + 1e-9
    along = (travel * lines).sum(axis=1, keepdims=True)
    way = np.sign(tracks.evidence["scene"] @ along)
    residual = travel - lines * way * np.maximum(way * along, 0)
    return np.asarray(np.sqrt(squares(residual)) > PARALLAX + FOLLOWS * np.sqrt(squares(travel)))


def _still(tracks: Tracks, rate: float) -> Vector:
    motion = tracks.evidence["motion"]
    now = np.minimum(tracks.focal**2 * squares(tracks.flow), VISIBLE_SHAKE**2)
    # A new track has yet to show that it is still, unless all are new.
    motion[tracks.new] = VISIBLE_SHAKE**2 if len(tracks.new) < len(now) else now
    motion += rate * (now - motion)
    return np.asarray(np.maximum(motion, now) < USUAL_NOISE**2)


def _roaming(tracks: Tracks, dt: float) -> Vector:
    """What keeps going the whole picture's way is no part of the robot, whose parts go their own.

    With no gyro, a near floor that jerks would else make a body of all that is far.
    """
    course, power = tracks.evidence["course"], tracks.evidence["power"]
    rate = -math.expm1(-dt / LEARNING)
    course += rate * (tracks.flow - course)
    power += rate * (squares(tracks.flow) - power)
    own, shared = squares(course), course @ course.sum(axis=0) / len(course)
    return np.asarray((2 * own > power + (USUAL_NOISE / tracks.focal) ** 2) & (2 * shared > own))


def _ignored(evidence: Matrix) -> Matrix:
    if not np.count_nonzero(evidence > IGNORED[0]):  # as with most robots, and far quicker
        return np.zeros(evidence.shape)
    return np.interp(evidence, IGNORED, (0.0, 1.0))


def _spread(tracks: Tracks, votes: Vector) -> Matrix:
    """The votes in each cell. One counts fully in its own, and less in those around it."""
    sums = np.bincount(cells(tracks.places, BODY_GRID), votes, math.prod(BODY_GRID))
    return 2 * math.pi * cv2.GaussianBlur(sums.reshape(BODY_GRID[::-1]), (0, 0), 1.0)
