"""Decides whether the gyro agrees with the image, and so may be used.

Each frame votes, by as much as it shakes. It confirms the gyro if any spread-out part of the
picture follows the gyro's shake: feet, an overlay or a swaying object need not be asked. A picture
that says little is no evidence against a gyro.
"""

import math

import numpy as np

from eis_ros.arrays import I3, Vector
from eis_ros.geometry.flow import flow_of, solved
from eis_ros.geometry.robust import robust_fit
from eis_ros.vision.measurement import Observation
from eis_ros.vision.shake import (
    CLEAR_SHAKE,
    FEWEST_TRACKS,
    SMALLEST_PART,
    ShakeTest,
    says_little,
    spans_scene,
)
from eis_ros.vision.tracks import USUAL_NOISE, Tracks

MEMORY = 0.7  # s
PROVEN_ABOVE, REFUTED_BELOW = 0.75, 0.5  # shares of the votes
SIGNIFICANT = 100.0  # the χ² at which a vote against counts half; a poor picture's tracks err alike
LEAST_EVIDENCE = 0.15  # s before any verdict
FASTEST = 35.0  # rad/s, or 2000°/s: beyond the range of common gyros
IMPLAUSIBLE = 7.0  # rad/s; an unproven gyro that reads this is likelier to be in degrees
SUSPICION = 10.0  # s over which such a reading is forgotten


class GyroTrust:
    def __init__(self) -> None:
        self.proven = False  # it agrees with the image, or the image cannot tell
        self.refuted = self.was_proven = False
        self._last_turn: Vector | None = None
        self._is_out_of_range = self._rests = False
        self._confirming = self._votes = 0.0
        self._gyro = self._picture = 0.0  # the mean square shake of each
        self._evidence_time = self._speed = 0.0

    @property
    def strength(self) -> float:
        """How many times the picture's shake a gyro reads that is set aside."""
        if self._is_out_of_range or not self.refuted:
            return math.inf
        return math.sqrt(self._gyro / (self._picture + 1e-9))

    def allows(self, has_vision: bool) -> bool:
        """Until it is proven, a gyro is used only where there is nothing else."""
        if self._is_out_of_range:
            return False
        return self.proven or not (has_vision or self.refuted or self._speed > IMPLAUSIBLE)

    def weigh(self, dt: float, turn: Vector | None, seen: Observation) -> None:
        """Take one frame's turn by the gyro, and what the image showed."""
        last, self._last_turn = self._last_turn, turn
        if turn is None:
            return
        speed = math.hypot(*turn) / dt
        self._is_out_of_range = speed > FASTEST
        self._speed = max(min(speed, FASTEST), self._speed * math.exp(-dt / SUSPICION))
        # While all votes agree, every other one is enough.
        self._rests = not self._rests and self.proven and self._confirming >= 0.99 * self._votes
        if last is not None and (tracks := seen.tracks) and not self._rests:
            is_able = tracks.is_known & (seen.on_body < 1)
            if np.count_nonzero(is_able) >= 3:
                self._vote(tracks, turn - tracks.stretch * last, is_able, dt)

    def _vote(self, tracks: Tracks, shake: Vector, is_able: Vector, dt: float) -> None:
        test = ShakeTest.of(tracks, shake)
        follows, count = test.follows & is_able, np.count_nonzero(is_able)
        followers = np.count_nonzero(follows)
        # What stays put may be the robot, and so needs no outvoting.
        moving = np.count_nonzero(is_able & ~test.stays)
        is_part = followers >= max(SMALLEST_PART * count, min(FEWEST_TRACKS, count / 2))
        confirms = is_part and (2 * followers > moving or spans_scene(tracks, follows))
        gyro, picture = test.expected @ is_able / count, test.seen @ is_able / count
        weight = min(max(gyro, picture), CLEAR_SHAKE**2)
        if not confirms and says_little(tracks, test):  # it counts like a frame with no shake
            confirms, weight = self._speed < IMPLAUSIBLE, 0.0
        weight, rate = weight + USUAL_NOISE**2, -math.expm1(-dt / MEMORY)
        if not confirms:
            weight *= _significance(tracks, shake, is_able)
        self._votes += rate * (weight - self._votes)
        self._confirming += rate * (confirms * weight - self._confirming)
        self._gyro += rate * (gyro - self._gyro)
        self._picture += rate * (picture - self._picture)
        self._evidence_time += dt
        share = self._confirming / (self._votes + 1e-12)
        if self._evidence_time >= LEAST_EVIDENCE and not REFUTED_BELOW <= share <= PROVEN_ABOVE:
            self.proven = bool(share > PROVEN_ABOVE)
            self.refuted, self.was_proven = not self.proven, self.was_proven or self.proven


def _significance(tracks: Tracks, shake: Vector, is_able: Vector) -> float:
    """From 0 to 1: how surely the tracks share another shake than this one."""
    innovation = tracks.change - flow_of(tracks.basis, shake)
    fit = robust_fit(tracks.basis, innovation, 1.0 * is_able, I3, (USUAL_NOISE / tracks.focal) ** 2)
    chi_squared = float(fit.solution @ solved(fit.covariance, fit.solution))
    return chi_squared / (chi_squared + SIGNIFICANT)
