"""Decides whether the gyro agrees with the image, and so may be used.

It is judged on the changes of the turn from frame to frame. Shake moves everything in view alike,
so a moving object, however large, hardly alters those changes; nor do parallax and bias.
"""

import math

from eis_ros.arrays import Vector
from eis_ros.errors import Problem

MEMORY = 0.7  # s
QUIET = 0.3  # reference pixels; smaller changes may be noise, and prove nothing
PROVEN_BELOW, REFUTED_ABOVE = 0.25, 0.5  # of `mismatch`
LEAST_EVIDENCE = 0.15  # s of evidence before any verdict
FASTEST = 35.0  # rad/s, or 2000°/s: beyond the range of common gyros
IMPLAUSIBLE = 7.0  # rad/s; an unproven gyro that reads this is likelier to be in degrees
IMPLAUSIBLE_MEMORY = 5.0  # s for which such a reading is held against it
TOO_STRONG = 15.0  # times the image's motion
STEADIED = "a gimbal, or a camera that stabilizes itself"


class GyroTrust:
    def __init__(self) -> None:
        self.proven = False  # it agrees with the image, or the camera is too still to tell
        self.refuted = False
        self.mismatch = 0.0  # the share of the changes' power that it fails to explain
        self._last: tuple[Vector, Vector] | None = None
        self._is_out_of_range = False
        self._miss = self._image_power = self._gyro_power = self._evidence_time = self._speed = 0.0

    def allows(self, has_vision: bool) -> bool:
        """Until it is proven, a gyro is used only where there is nothing else."""
        if self._is_out_of_range:
            return False
        return self.proven or not (has_vision or self.refuted or self._speed > IMPLAUSIBLE**2)

    def problem(self, auto_calibrate: bool) -> Problem | None:
        if self.allows(has_vision=False):
            return None
        if not self.refuted or self._gyro_power > TOO_STRONG**2 * self._image_power:
            cause = f"reads far more than the image moves (degrees a second, {STEADIED})"
            cure = "set gyro_scale, or set use_imu to false"
        else:
            cause = f"disagrees with the image (wrong axes or offset, {STEADIED})"
            cure = "check camera_from_imu and time_offset"
        if auto_calibrate:
            cure = f"if calibration does not cure it, {cure}"
        return Problem("gyro_mismatch", f"the gyro {cause}, so vision runs alone; {cure}")

    def weigh(self, dt: float, gyro: Vector | None, vision: Vector | None, focal: float) -> None:
        """Take one frame's turn by each sensor."""
        fade = math.exp(-dt / MEMORY)
        if gyro is not None:
            speed = float(gyro @ gyro) / dt**2
            self._is_out_of_range = speed > FASTEST**2
            remembered = self._speed * math.exp(-dt / IMPLAUSIBLE_MEMORY)
            self._speed = max(min(speed, FASTEST**2), remembered)
        last, self._last = self._last, None if gyro is None or vision is None else (gyro, vision)
        if last is None or self._last is None:
            return
        measured, seen = (self._last[0] - last[0]) * focal, (self._last[1] - last[1]) * focal
        measured[2] /= 2  # a roll moves the picture about half as far
        seen[2] /= 2
        miss, power = float((seen - measured) @ (seen - measured)), float(seen @ seen)
        if self.proven:  # one bad frame must not undo a good record
            limit = 4 * self._image_power + QUIET**2
            miss, power = (value * min(1.0, limit / max(miss, 1e-12)) for value in (miss, power))
        self._miss += (1 - fade) * (miss - self._miss)
        self._image_power += (1 - fade) * (power - self._image_power)
        self._gyro_power += (1 - fade) * (float(measured @ measured) - self._gyro_power)
        self._evidence_time += dt
        floor = QUIET**2 * (1 - math.exp(-self._evidence_time / MEMORY))
        self.mismatch = self._miss / (self._image_power + floor / PROVEN_BELOW)
        is_clear = not PROVEN_BELOW <= self.mismatch <= REFUTED_ABOVE
        if is_clear and self._evidence_time >= LEAST_EVIDENCE:
            self.proven = self.mismatch < PROVEN_BELOW
            self.refuted = not self.proven
