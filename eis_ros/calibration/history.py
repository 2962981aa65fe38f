"""The image's recent motion, in terms that do not depend on any calibration."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry import flow
from eis_ros.geometry.motion_models import LEVER
from eis_ros.kernels import compiled
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.measurement import VisionReading

LONGEST, MOST_FRAMES = 14.0, 450  # s, frames
FEWEST_FRAMES, SLOW = 24, 0.09  # the second in s between frames
FEWEST_CORNERS = 8  # for a shutter's skew and a lens's perspective; fewer give the turn alone

# With f the true focal length in reference pixels, and θ the turn about x, y and z:
SHIFT = slice(0, 3)  # f·θx, f·θy and LEVER·θz
SKEW = slice(3, 5)  # how much the first two grow from the top row to the bottom row
TURN, VARIANCE = slice(5, 8), 8  # the shift again, freed from travel; and the variance of that
LEAST_VARIANCE = 0.1**2
_UNSEEN = [np.nan] * 9


@dataclass(frozen=True, eq=False)
class MotionWindow:
    """Consecutive frames. Only changes of motion are compared: bias and steady travel drop out."""

    times: Vector  # before `time_offset`
    terms: Matrix  # of the motion since the frame before; NaN where it was not seen
    period: float  # the usual interval between them

    @property
    def fewest(self) -> int:
        """Changes that a fit needs. A slow camera's are larger, and each says more."""
        return FEWEST_FRAMES if self.period < SLOW else FEWEST_FRAMES * 2 // 3

    def drifting(self, clock_drift: float) -> MotionWindow:
        """With the times on a clock that gains so much, and agrees at the newest frame."""
        return replace(self, times=self.times + clock_drift * (self.times - self.times[-1]))

    @cached_property
    def changes(self) -> Matrix:
        return self.change(self.terms[1:, :VARIANCE])

    @cached_property
    def confidence(self) -> Vector:
        """Of each change of `TURN`: 1 if it is as well measured as most, less if doubtful."""
        variances = (
            np.nan_to_num(self.terms[1:-1, VARIANCE] + self.terms[2:, VARIANCE]) + LEAST_VARIANCE
        )
        return np.asarray(np.sqrt(np.minimum(np.median(variances) / variances, 1.0)))

    def change(self, steps: Matrix) -> Matrix:
        """From motions between frames (second-last axis) to their changes a frame."""
        return np.diff(steps * self._to_one_period, axis=-2)

    def usable(self, timeline: ImuTimeline, earliest: float, latest: float) -> Vector:
        """The changes that vision saw, and that the gyro covers at any offset in that range."""
        covered = timeline.covers_each(self.times[:-2] + earliest, self.times[2:] + latest)
        return np.asarray(covered & np.isfinite(self.changes[:, 0]))

    @cached_property
    def _to_one_period(self) -> Matrix:
        return np.asarray(self.period / np.diff(self.times)[:, None])


class MotionHistory:
    def __init__(self) -> None:
        self._rows: deque[Vector] = deque(maxlen=MOST_FRAMES)
        self.period = self.age = 0.0  # s; the second since the first frame, remembered or not

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, aligned: AlignedFrame, vision: VisionReading | None) -> None:
        time, self.period = aligned.imu_time, aligned.interval
        self.age += time - self._rows[-1][0] if self._rows else 0.0
        if self._rows and time <= self._rows[-1][0]:
            self._rows.clear()
        self._rows.append(np.array([time, *(_terms(vision) if vision else _UNSEEN)]))
        while time - self._rows[0][0] > LONGEST:
            self._rows.popleft()

    def keep_last(self, frames: int) -> None:
        while len(self._rows) > frames:
            self._rows.popleft()

    def window(self, frames: int = MOST_FRAMES) -> MotionWindow:
        rows = np.array(self._rows)[-frames:]
        return MotionWindow(rows[:, 0], rows[:, 1:], self.period)


def _terms(vision: VisionReading) -> list[float]:
    tracks, scene, turn = vision.tracks, vision.scene, vision.turn
    focal, picture = tracks.focal, [*scene.turn.tolist(), *_UNSEEN[:2]]
    if scene.weights @ tracks.cornerness >= FEWEST_CORNERS:
        basis = shutter_basis(tracks.basis, tracks.whitening, tracks.places)
        raw_flow = tracks.whitened(tracks.raw_flow)
        picture = flow.weighted_fit(basis, raw_flow, scene.weights)[:5].tolist()
    units = (focal, focal, LEVER, focal, focal, focal, focal, LEVER, focal**2)
    terms = *picture, *turn.vector.tolist(), sum(turn.covariance.diagonal().tolist())
    return [term * unit for term, unit in zip(terms, units, strict=True)]


@compiled
def shutter_basis(basis: Matrix, whitening: Matrix, places: Points, /) -> Matrix:
    """The turn, the skew of its shifts, and their perspective.

    Perspective gets freedoms of its own, so that a wrong focal length cannot bend the rest.
    """
    shifts = basis[..., :2]
    skews = shifts * (places[:, 1] - 0.5)[:, None, None]
    return np.concatenate([basis, skews, shifts - whitening @ flow.CENTRE], axis=2)
