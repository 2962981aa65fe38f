"""The nine-state Kalman filter of Smith et al. (2010): three angles, rates and gyro biases.

It departs from the paper in four ways. The angles are a small error on a rotation matrix, so that
they survive full turns. The rates are means over the last interval, which makes vision, a turn
between two frames, a measurement of them and not of the angles. The rates are a Gauss-Markov
process of our own choosing, where the paper's are constant (eq. 14), so that they follow a gait
and fade when no sensor speaks. And no measurement revises the angles of earlier frames, since
their poses are out already.
"""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.config import Config
from eis_ros.geometry import rotations
from eis_ros.kernels import compiled
from eis_ros.vision.egomotion import Turn

ANGLE, RATE, BIAS = slice(0, 3), slice(3, 6), slice(6, 9)
RATE_SIGMA, RATE_TIME = 3.0, 0.05  # rad/s and s: with no sensor, little is known, and not for long
TURN_ON_BIAS = 0.02  # rad/s; a MEMS gyro starts further off than it ever drifts
SCALE_ERROR = 0.005  # of the rate: what calibration leaves of the scale, the mount and the offset
GATE = 11.3  # χ² with 3 degrees of freedom, at 99%
I9 = np.eye(9)


@dataclass(frozen=True, eq=False)
class Attitude:
    orientation: Matrix  # world from optical frame
    orientation_covariance: Matrix
    rate: Vector  # rad/s in optical axes, over the last interval
    rate_covariance: Matrix


class NineStateFilter:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.orientation = rotations.BODY_FROM_OPTICAL
        self.x = np.zeros(9)  # the angle error (always reset to 0), the rate, the bias in IMU axes
        self.P = np.diag([0.0] * 3 + [RATE_SIGMA**2] * 3 + [0.0] * 3)
        self.nis = 0.0  # vision's last normalized innovation squared; 3 on average, at most
        self.forget_bias()

    @property
    def bias(self) -> Vector:
        return self.x[BIAS]

    def forget_bias(self) -> None:
        self.x[BIAS] = self.P[BIAS] = self.P[:, BIAS] = 0
        self.P[BIAS, BIAS] = np.diag(np.square(self.config.gyro_bias_sigma) + TURN_ON_BIAS**2)

    def step(self, dt: float, gyro: Vector | None, mount: Matrix, vision: Turn | None) -> None:
        """`gyro` is the turn that it measured over `dt`, in optical axes, with its bias."""
        self._predict(dt)
        if gyro is not None:
            rate = gyro / dt
            variance = self.config.gyro_noise**2 / dt + SCALE_ERROR**2 * (rate @ rate)
            H = np.concatenate([I9[RATE, : BIAS.start], mount], axis=1)
            self.x, self.P, _ = kalman_update(self.x, self.P, H, rate, variance * I3, dt, np.inf)
        if vision is not None:
            gate = np.inf if gyro is None else GATE
            z, R = vision.vector / dt, vision.covariance / dt**2
            self.x, self.P, self.nis = kalman_update(self.x, self.P, I9[RATE], z, R, dt, gate)

        turn = rotations.exp(self.x[RATE] * dt)
        self.orientation = self.orientation @ turn
        self.P = propagated(self.P, turn.T)

    @property
    def attitude(self) -> Attitude:
        P = self.P.copy()
        return Attitude(self.orientation, P[ANGLE, ANGLE], self.x[RATE].copy(), P[RATE, RATE])

    def level(self, tilt: Vector, gain: float, variance: float) -> None:
        """Turn by `gain` of a `tilt` that gravity shows, in world axes. It says nothing of yaw."""
        self.orientation = rotations.exp(gain * tilt) @ self.orientation
        up = self.orientation[2]
        K = gain * (I3 - up[:, None] * up)
        self.P = propagated(self.P, I3 - K)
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
    x: Vector, P: Matrix, H: Matrix, z: Vector, R: Matrix, dt: float, gate: float, /
) -> tuple[Vector, Matrix, float]:
    """The new x and P, and the normalized innovation squared."""
    y = z - H @ x
    PHt = P @ H.T
    S = H @ PHt + R
    S_inverse = cv2.invert(S)[1]
    nis = float(y @ S_inverse @ y)
    if nis > gate:  # widen R until the measurement lies well within the gate
        widening = (nis / gate) ** 2
        R, S_inverse = R + (widening - 1) * S, S_inverse / widening
    K = PHt @ S_inverse
    K[ANGLE] = dt * K[RATE]
    x = np.concatenate([x[ANGLE], x[3:] + K[3:] @ y])
    A = I9 - K @ H
    return x, A @ P @ A.T + K @ R @ K.T, nis  # Joseph form: it holds for any gain


@lru_cache(maxsize=64)
def _transition(
    dt: float, bias_times: tuple[float, ...], bias_sigmas: tuple[float, ...]
) -> tuple[Matrix, Matrix]:
    """F and Q. Noise refills what decays: for the biases by eq. 10 to 12, and the rates alike."""
    decay = np.exp(-dt / np.array([np.inf] * 3 + [RATE_TIME] * 3 + [*bias_times]))
    sigma = np.array([0.0] * 3 + [RATE_SIGMA] * 3 + [*bias_sigmas])
    integrate = I9.copy()
    integrate[ANGLE, RATE] = dt * I3
    return integrate * decay, integrate * (sigma**2 * (1 - decay**2)) @ integrate.T
