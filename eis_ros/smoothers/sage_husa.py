"""Zhu, Guo and Ge, "Real-time digital image stabilization algorithm using Sage-Husa filter".

A Kalman filter that learns Q and R from its innovations, and fades its memory when it diverges.
The paper gives no values for b, γ or the first Q and R. Its updates subtract, so they can leave a
covariance indefinite; here the eigenvalues of each are clipped to a positive range. Its fading
factor makes the view leap to the camera in one frame, so here it is spread over several.
"""

from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.smoothers.constant_velocity import Estimate
from eis_ros.smoothers.paper_rate import paper_frames_a_second
from eis_ros.smoothers.smoother import Waypoint

FORGETTING = 0.98  # b: a memory of 50 frames, which spans a few strides
DIVERGENCE = 4.0  # γ: an innovation of twice the expected size
MOST_FADING = 1.4  # a frame
FIRST_Q, FIRST_R = 0.003, 100.0  # px², as in the plain Kalman filter
FIRST_WEIGHT = 10.0  # frames of evidence that those count for; the paper's d(1) = 1 discards them
R_RANGE = (1.0, 1e6)  # px²
# Q as a share of R. A gait's sway is not white, so left to itself the filter learns to follow it.
Q_RANGE = (1e-6, 1e-4)


class SageHusa:
    def __init__(self, config: Config) -> None:
        self._paper_rate = paper_frames_a_second(config)
        self._weight = FIRST_WEIGHT
        self.estimate: Estimate | None = None
        self.Q = self.R = np.empty((0, 0))

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        z, frames = window[0].position, window[0].dt * self._paper_rate
        if self.estimate is None:
            self.estimate = Estimate.at_rest(view)
            self.Q, self.R = FIRST_Q * np.eye(2 * len(z)), FIRST_R * np.eye(len(z))
        d = self._learning_rate(frames)

        coasting = self.estimate.moved_to(view).predicted(frames, 0.0)  # eq. 8, and F P Fᵀ
        innovation = z - coasting.position  # eq. 12
        seen_R = np.outer(innovation, innovation) - coasting.position_covariance
        self.R = _clipped((1 - d) * self.R + d * seen_R, *R_RANGE)  # eq. 17

        Q = self.Q * frames
        faded = min(self._fading(innovation, coasting, Q), MOST_FADING**frames) * coasting.P
        prior = Estimate(coasting.x, faded + Q)  # eq. 9, 15
        self.estimate = prior.updated(z, self.R / frames)  # eq. 10, 11, 13

        step = self.estimate.x - prior.x  # K ε
        seen_Q = (np.outer(step, step) + self.estimate.P - coasting.P) / frames
        low, high = np.multiply(Q_RANGE, np.trace(self.R) / len(z))
        self.Q = _clipped((1 - d) * self.Q + d * seen_Q, low, high)  # eq. 18
        return self.estimate.position

    def _learning_rate(self, frames: float) -> float:
        """d(k) = (1 − b) / (1 − bᵏ), as the newest step's share of all the faded steps."""
        self._weight = self._weight * FORGETTING**frames + frames
        return float(frames / self._weight)

    def _fading(self, innovation: Vector, coasting: Estimate, Q: Matrix) -> float:
        """C(k): 1 while the innovation is about as large as the filter expects."""
        noise = np.trace(Q[: coasting.axes, : coasting.axes] + self.R)
        spread = np.trace(coasting.position_covariance)
        if innovation @ innovation <= DIVERGENCE * (spread + noise):  # eq. 14
            return 1.0
        return float((innovation @ innovation - noise) / spread)  # eq. 16


def _clipped(covariance: Matrix, low: float, high: float) -> Matrix:
    """The nearest symmetric matrix with every eigenvalue in that range."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.clip(values, low, high) @ vectors.T)
