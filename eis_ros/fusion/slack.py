"""How far the camera turns without its gyro, axis by axis, as on a joint or a flexing mast.

Let d be the picture's turn less the gyro's. With σ the most that vision errs by in one frame of
this scene, and τ the most that it errs by for long:

    D = mean(d·dᵀ / σ²) + mean(d)·mean(d)ᵀ / τ²

Along an eigenvector of D with an eigenvalue over 1, vision cannot be the cause. The gyro's noise is
widened there, so that the poses follow the picture. Along the others, vision's noise is, by the
part of d that the white noise of the two does not explain.
"""

import math
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.geometry import rotations
from eis_ros.vision.measurement import Observation, VisionReading
from eis_ros.vision.tracks import USUAL_NOISE

# `python -m bench.poses` is the bench for these.
MEMORY, LONG_MEMORY = 0.4, 1.0  # s, of the two means
LARGEST = 2.5  # in units of σ; d is cut to this, so that no one frame decides
BLAMED = (0.7, 1.3)  # the eigenvalues at which the gyro begins to take the blame, and has it all
SLOP = 0.05  # of the turn: what a rough calibration leaves
LASTING = 0.3  # of the noise and of the travel's flow
MIRAGE = 2.5  # times that flow more in a flat scene, which two motions explain equally well
CORRELATION = 4.0  # such errors last for frames, and so weigh more than white noise does
# Seconds for which half the scene must be covered, and for which what is left may be the cover.
COVERED, WARY = 0.15, 4.0
MOVED = math.radians(5)  # a joint that swings less leaves the mount as it is on average
FADING = 10.0  # s of blame over which `turn` fades, so that an unknown bias cannot add up for ever


@dataclass(frozen=True, eq=False)
class Widening:
    """Covariances of one frame's turn, to add to each sensor's own."""

    gyro: Matrix | None = None
    vision: Matrix | None = None


class Slack:
    def __init__(self) -> None:
        self.blame: Matrix | None = None  # projects onto the axes about which the gyro is wrong
        self.agrees = False  # in the newest frame, as well as vision can tell
        self.is_biased = False  # the gyro drifts from the picture by more than travel could feign
        self.rate = 0.0  # rad/s RMS about those axes
        self.turn = self._reported = I3  # of the mount, since it was last found
        self.has_moved = False  # `turn` has just gone on by `MOVED`
        self._squares, self._mean = np.zeros((3, 3)), np.zeros(3)
        self._widening, self._wary_for, self._covered_for = Widening(), 0.0, 0.0
        self.mark()

    def mark(self) -> None:
        """Keep the evidence so far, for `rewind`. None of its arrays is ever changed in place."""
        self._marked = self._squares, self._mean, self.turn, self._reported

    def rewind(self) -> None:
        """The frames since the mark were held against the wrong stretch of the gyro."""
        self._squares, self._mean, self.turn, self._reported = self._marked

    @property
    def axis(self) -> Vector | None:
        """The only one about which the gyro is wrong, if there is just one."""
        if self.blame is None or not 0.9 < self.blame.trace() < 1.1:
            return None
        return np.asarray(np.linalg.eigh(self.blame)[1][:, -1])

    def weigh(
        self, dt: float, gyro: Vector, doubt: float, white: float, seen: Observation, is_used: bool
    ) -> Widening:
        """Variances of d: `doubt` is from the bias and the focal length, and `white` the gyro's."""
        self.has_moved = self.agrees = False
        if (vision := seen.reading) is None:
            self._cover(bool(seen.tracks), dt)
            return self._widening
        d, turn = vision.turn.vector - gyro, vision.turn
        stated = turn.covariance.diagonal().tolist()
        noise = 9 * sum(stated) + (USUAL_NOISE / vision.tracks.focal) ** 2
        shared = 9 * doubt + SLOP**2 * float(gyro @ gyro)
        mirage = MIRAGE * turn.flatness**2
        variance, square = (turn.travel * (1 + mirage)) ** 2 + noise + shared, float(d @ d)
        lasting = (turn.travel * (LASTING + mirage)) ** 2 + LASTING**2 * noise + shared
        cut = d / math.sqrt(max(variance, square / LARGEST**2))
        rate = -math.expm1(-dt / MEMORY)
        self._squares = self._squares + rate * (cut * cut[:, None] - self._squares)
        relative = cut * math.sqrt(variance / lasting)
        self._mean = self._mean - math.expm1(-dt / LONG_MEMORY) * (relative - self._mean)
        self.is_biased = math.hypot(*self._mean[:2]) * math.sqrt(lasting) > MIRAGE * turn.travel

        self.agrees = square < variance
        is_wary = is_used and self.blame is None and self._is_wary(vision, seen, dt)
        self.blame = None if is_wary else _blame(self._squares, self._mean)
        spread = CORRELATION * variance * self._squares
        if (blame := self.blame) is None:
            self._widening, self.rate = Widening(), 0.0
            self._mean = 0 * self._mean if is_wary else self._mean
            explained = [CORRELATION * (white + each) for each in stated]
            return Widening(vision=_beyond(spread, explained))
        self.rate = math.sqrt(self.rate**2 + rate * (float(d @ blame @ d) / dt**2 - self.rate**2))
        self._widening = Widening(gyro=blame @ (spread + CORRELATION * d * d[:, None]) @ blame)
        return Widening(self._widening.gyro, (I3 - blame) @ spread @ (I3 - blame))

    def follow(self, camera: Vector, gyro: Vector, dt: float, creep: float) -> None:
        """Take the turn of each in one frame. So much of a turn, in rad, may be the bias."""
        faded = rotations.exp(rotations.log(self.turn) * math.exp(-dt / FADING))
        self.turn = rotations.exp(-camera) @ rotations.exp(gyro) @ faded
        ahead = rotations.log(self.turn @ self._reported.T)
        angle = math.hypot(*ahead)
        self.has_moved = angle > MOVED
        share = 1.0 if self.has_moved else min(creep / (angle + 1e-12), 1.0)
        self._reported = rotations.exp(share * ahead) @ self._reported

    def settle(self, change: Matrix | None) -> None:
        """The mount has been found anew, or else it has caught up with `turn` by that change."""
        if change is None or self.blame is None:
            self.turn = self._reported = I3
        else:
            self.turn, self._reported = self.turn @ change.T, self._reported @ change.T
        self.mark()

    def _is_wary(self, vision: VisionReading, seen: Observation, dt: float) -> bool:
        """A joint moves the whole picture, while a passing thing first hides the scene."""
        self._wary_for -= dt * (WARY / MEMORY if self.agrees else 1)
        weights = vision.scene.weights
        in_scene = np.count_nonzero(weights > weights[weights.argmax()] / 20)  # quicker than max
        self._cover(bool(2 * in_scene < np.count_nonzero(seen.on_body < 0.5)), dt)
        return self._wary_for > 0

    def _cover(self, is_covered: bool, dt: float) -> None:
        self._covered_for = self._covered_for + dt if is_covered else 0.0
        self._wary_for = WARY if self._covered_for > COVERED else self._wary_for


def _beyond(covariance: Matrix, explained: list[float]) -> Matrix | None:
    """Less those variances on its axes: the filter allows for the sensors' own noise already."""
    pairs = zip(covariance.diagonal().tolist(), explained, strict=True)
    shares = [math.sqrt(1 - part / whole) if whole > part else 0.0 for whole, part in pairs]
    return (covariance * shares).T * shares if any(shares) else None


def _blame(squares: Matrix, mean: Vector) -> Matrix | None:
    if sum(squares.diagonal().tolist()) + mean @ mean <= BLAMED[0]:  # the trace of D
        return None
    values, axes = np.linalg.eigh(squares + mean * mean[:, None])
    shares = np.interp(values, BLAMED, (0.0, 1.0))
    return np.asarray(axes * shares @ axes.T) if shares[-1] else None
