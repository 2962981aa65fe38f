"""The nine-state Kalman filter of Smith et al. (2010): three angles, rates and gyro biases.

It departs from the paper in four ways. The angles are a small error on a rotation matrix, so that
they survive full turns. The rates are means over the last interval, which makes vision, a turn
between two frames, a measurement of them and not of the angles. The rates are a Gauss-Markov
process of our own choosing, where the paper's are constant (eq. 14), so that they follow a gait
and fade when no sensor speaks. And no measurement revises the angles of earlier frames, since
their poses are out already.

Five errors last too long to average out, and no sensor tells them from motion: the turn that travel
feigns about each axis, the focal length and the gyro's scale. They are not estimated, but the
covariance carries them, each in units of its own deviation (Schmidt, 1966).
"""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.config import Config
from eis_ros.geometry import rotations
from eis_ros.kernels import compiled

ANGLE, RATE, BIAS = slice(0, 3), slice(3, 6), slice(6, 9)
FEIGNED, FOCAL, SCALE = slice(9, 12), 12, 13
ESTIMATED, STATES = 9, 14
FEIGNED_TIME = 5.0  # s
UNKNOWN_TILT, FINEST = 0.3, 1e-4  # rad, until gravity shows it; a variance of 0 would mean unknown
RATE_SIGMA, RATE_TIME = 3.0, 0.05  # rad/s and s: with no sensor, little is known, and not for long
TURN_ON_BIAS = 0.02  # rad/s; a MEMS gyro starts further off than it ever drifts
SCALE_ERROR = 0.005  # of the rate: what calibration leaves of the scale, the mount and the offset
GATE = 11.3  # χ² with 3 degrees of freedom, at 99%
IDENTITY = np.eye(STATES)


@dataclass(frozen=True, eq=False)
class Attitude:
    orientation: Matrix  # world from optical frame
    orientation_covariance: Matrix
    rate: Vector  # rad/s in optical axes, over the last interval
    rate_covariance: Matrix


@dataclass(frozen=True, eq=False)
class Measurement:
    """Of the turn in one interval, in optical axes."""

    turn: Vector
    covariance: Matrix | None = None
    feigned: Vector | float = 0.0  # the deviation of its lasting error, about each axis


class NineStateFilter:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.orientation = rotations.BODY_FROM_OPTICAL
        self.x = np.zeros(STATES)  # the angle error (reset to 0), the rate, the bias in IMU axes
        self.P = np.diag([0.0] * 3 + [RATE_SIGMA**2] * 3 + [0.0] * 3 + [1.0] * (STATES - ESTIMATED))
        self._has_begun = False
        self.focal_sigma = self._widest_focal = 0.0  # relative
        self.nis = 0.0  # vision's last normalized innovation squared; 3 on average, at most
        self.forget_bias()

    @property
    def bias(self) -> Vector:
        return self.x[BIAS]

    def forget_bias(self) -> None:
        self.x[BIAS] = self.P[BIAS] = self.P[:, BIAS] = 0
        self.P[BIAS, BIAS] = np.diag(np.square(self.config.gyro_bias_sigma) + TURN_ON_BIAS**2)

    def forget_tilt(self) -> None:
        up = self.orientation[2]
        self.P[ANGLE, ANGLE] += UNKNOWN_TILT**2 * (I3 - up[:, None] * up)

    def doubt_focal(self, sigma: float) -> None:
        """A focal length that proves worse than it was thought has been so all along."""
        if sigma > self._widest_focal > 0:
            growth, shared = sigma / self._widest_focal, self.P[:ESTIMATED, FOCAL].copy()
            self.P[:ESTIMATED, :ESTIMATED] += (growth**2 - 1) * shared[:, None] * shared
            self.P[:ESTIMATED, FOCAL] = self.P[FOCAL, :ESTIMATED] = growth * shared
        self.focal_sigma, self._widest_focal = sigma, max(sigma, self._widest_focal)

    def refine_mount(self, old: Matrix, new: Matrix) -> None:
        """The bias stays put in the camera's axes, since no true turn has shown it from a new side.

        Gravity has pulled the orientation by the difference.
        """
        A, error = IDENTITY.copy(), rotations.log(new @ old.T)
        A[BIAS, BIAS] = new.T @ old
        self.x, self.P = A @ self.x, propagated(self.P, A)
        up = self.orientation[2]
        error -= up * (up @ error)
        self.P[ANGLE, ANGLE] += error[:, None] * error

    def step(
        self, dt: float, gyro: Measurement | None, mount: Matrix, vision: Measurement | None
    ) -> None:
        """The gyro's turn has its bias in it, and its covariance is beyond the gyro's own noise."""
        self._predict(dt)
        if gyro:
            z, H = gyro.turn / dt, IDENTITY[RATE].copy()
            H[:, BIAS], H[:, SCALE] = mount, SCALE_ERROR * z
            R = (self.config.gyro_noise**2 / dt + SCALE_ERROR**2 * (z @ z)) * I3
            R = R if gyro.covariance is None else R + gyro.covariance / dt**2
            # A gyro cannot show its own bias: the rate's prior would take a long turn for one.
            self.x, self.P, _ = kalman_update(self.x, self.P, H, z, R, dt, np.inf, BIAS.start)
        if vision and vision.covariance is not None:
            z, H, gate = vision.turn / dt, IDENTITY[RATE].copy(), GATE if gyro else np.inf
            H[:, FEIGNED], H[:2, FOCAL] = vision.feigned / dt * I3, self.focal_sigma * z[:2]
            R = vision.covariance / dt**2
            self.x, self.P, self.nis = kalman_update(self.x, self.P, H, z, R, dt, gate, ESTIMATED)

        turn = rotations.exp(self.x[RATE] * dt)
        self.orientation = self.orientation @ turn
        self.P = propagated(self.P, turn.T)
        if not self._has_begun:  # the first frame's heading is the world's
            self._has_begun, self.P[ANGLE], self.P[:, ANGLE] = True, 0, 0
            self.P[ANGLE, ANGLE] = FINEST**2 * I3
            self.forget_tilt()

    @property
    def attitude(self) -> Attitude:
        P = self.P.copy()
        return Attitude(self.orientation, P[ANGLE, ANGLE], self.x[RATE].copy(), P[RATE, RATE])

    def level(self, tilt: Vector, gain: float, variance: float) -> None:
        """Turn by `gain` of a `tilt` that gravity shows, in world axes. It says nothing of yaw."""
        before, self.orientation = self.orientation, rotations.exp(gain * tilt) @ self.orientation
        up = self.orientation[2]
        K = gain * (I3 - up[:, None] * up)
        self.P = propagated(self.P, (I3 - K) @ self.orientation.T @ before)
        self.P[ANGLE, ANGLE] += variance * gain * K

    def _predict(self, dt: float) -> None:
        F, Q = _transition(round(dt, 5), self.config.gyro_bias_time, self.config.gyro_bias_sigma)
        self.x = self.x * F.diagonal()
        self.P = propagated(self.P, F) + Q


@compiled
def propagated(P: Matrix, A: Matrix, /) -> Matrix:
    """A·P·Aᵀ. A smaller A acts on the first states alone."""
    whole = np.eye(len(P))
    whole[: len(A), : len(A)] = A
    return np.asarray(whole @ P @ whole.T)


@compiled
def kalman_update(
    x: Vector, P: Matrix, H: Matrix, z: Vector, R: Matrix, dt: float, gate: float, estimated: int, /
) -> tuple[Vector, Matrix, float]:
    """The new x and P, and the normalized innovation squared. Only the first states change."""
    y = z - H @ x
    PHt = P @ H.T
    S = H @ PHt + R
    S_inverse = cv2.invert(S)[1]
    nis = float(y @ S_inverse @ y)
    if nis > gate:  # widen R until the measurement lies well within the gate
        widening = (nis / gate) ** 2
        R, S_inverse = R + (widening - 1) * S, S_inverse / widening
    K = PHt @ S_inverse
    K[ANGLE], K[estimated:] = dt * K[RATE], 0
    x = np.concatenate([x[ANGLE], x[3:] + K[3:] @ y])
    A = np.eye(len(x)) - K @ H
    return x, A @ P @ A.T + K @ R @ K.T, nis  # Joseph form: it holds for any gain


@lru_cache(maxsize=64)
def _transition(
    dt: float, bias_times: tuple[float, ...], bias_sigmas: tuple[float, ...]
) -> tuple[Matrix, Matrix]:
    """F and Q. Noise refills what decays: for the biases by eq. 10 to 12, and the rates alike."""
    times = [np.inf] * 3 + [RATE_TIME] * 3 + [*bias_times] + [FEIGNED_TIME] * 3 + [np.inf] * 2
    sigma = np.array([0.0] * 3 + [RATE_SIGMA] * 3 + [*bias_sigmas] + [1.0] * (STATES - ESTIMATED))
    decay, integrate = np.exp(-dt / np.array(times)), IDENTITY.copy()
    integrate[ANGLE, RATE] = dt * I3
    return integrate * decay, integrate * (sigma**2 * (1 - decay**2)) @ integrate.T
