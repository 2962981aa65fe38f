"""Decides whether the gyro agrees with the image, and so may be used."""

import math

from eis_ros.arrays import Vector
from eis_ros.fusion.agreement import NOISE, Agreement, GyroComparison
from eis_ros.vision.measurement import Observation

MEMORY = 0.7  # s
PROVEN_BELOW, REFUTED_ABOVE = 0.25, 0.5  # share of the changes' power that it fails to explain
CLEAR_MISS = 5 * NOISE  # enough to refute a gyro that reads nothing
LEAST_EVIDENCE = 0.15  # s of evidence before any verdict
FASTEST = 35.0  # rad/s, or 2000°/s: beyond the range of common gyros
IMPLAUSIBLE = 7.0  # rad/s; an unproven gyro that reads this is likelier to be in degrees
IMPLAUSIBLE_MEMORY = 5.0  # s for which such a reading is held against it


class GyroTrust:
    def __init__(self) -> None:
        self.proven = False  # it agrees with the image, or the camera is too still to tell
        self.refuted = False
        self._comparison = GyroComparison()
        self._last_turn: Vector | None = None
        self._is_out_of_range = False
        self._miss = self._seen = self._picture = self._gyro = 0.0  # see `Agreement`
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
        return self.proven or not (has_vision or self.refuted or self._speed > IMPLAUSIBLE**2)

    def weigh(self, dt: float, turn: Vector | None, observation: Observation, focal: float) -> None:
        """Take one frame's turn by the gyro, and what the image showed."""
        if turn is not None:
            speed = float(turn @ turn) / dt**2
            self._is_out_of_range = speed > FASTEST**2
            remembered = self._speed * math.exp(-dt / IMPLAUSIBLE_MEMORY)
            self._speed = max(min(speed, FASTEST**2), remembered)
        last, self._last_turn = self._last_turn, turn
        if observation.flows is None or observation.on_body is None:
            return
        shake = None if turn is None or last is None else turn - last
        if agreement := self._comparison.measure(
            observation.flows, observation.on_body, shake, focal
        ):
            self._judge(dt, agreement)

    def _judge(self, dt: float, agreement: Agreement) -> None:
        miss, seen, rate = agreement.miss, agreement.seen, -math.expm1(-dt / MEMORY)
        # One bad frame must not undo a good record, nor bar the way to one for long.
        limit = 4 * max(self._gyro, agreement.gyro) + CLEAR_MISS**2
        limit = 4 * self._seen + NOISE**2 if self.proven else limit
        share = min(1.0, limit / max(miss, 1e-12))
        miss, seen = share * miss, share * seen
        self._miss += rate * (miss - self._miss)
        self._seen += rate * (seen - self._seen)
        self._picture += rate * (agreement.picture - self._picture)
        self._gyro += rate * (agreement.gyro - self._gyro)
        self._evidence_time += dt
        floor = NOISE**2 * -math.expm1(-self._evidence_time / MEMORY)
        mismatch = self._miss / (self._seen + floor / PROVEN_BELOW)
        is_clear = not PROVEN_BELOW <= mismatch <= REFUTED_ABOVE
        if is_clear and self._evidence_time >= LEAST_EVIDENCE:
            self.proven = mismatch < PROVEN_BELOW
            self.refuted = not self.proven
