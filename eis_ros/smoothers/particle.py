"""Dong et al., "Study on the particle-filter-based motion filtering algorithm for digital image
stabilization systems".

The state is the frame-to-frame motion, filtered on each axis separately. The paper stops at that
motion. Summed, its errors would carry the view to the border, so the view also leaks to the centre.
"""

import math
from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.smoothers.paper_rate import paper_frames_a_second
from eis_ros.smoothers.smoother import Waypoint

PAPER_PIXEL = 2.0  # reference pixels: the paper's video is 320×240
RADIUS = 7.0  # B, the paper's "transmission radius", in its pixels a frame
SIGMA = 5.0  # σ, which the paper does not give: each frame then moves the estimate about a seventh
RESAMPLE_BELOW = 0.5  # N_th / N
LEAK = 0.97  # the share of the correction that is left after a frame


class MotionParticles:
    """The paper's filter, in its pixels and frames. Each row of the arrays is one axis."""

    def __init__(self, axes: int, count: int, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self.motions: Matrix = self._random.uniform(-RADIUS, RADIUS, (axes, count))  # eq. 3
        self.weights: Matrix = np.full((axes, count), 1 / count)

    def filter(self, measured: Vector, frames: float = 1.0) -> Vector:
        radius = RADIUS * math.sqrt(frames)
        self.motions += self._random.uniform(-radius, radius, self.motions.shape)  # eq. 4
        errors = np.abs(self.motions - measured[:, None])  # eq. 5: not squared
        errors -= errors.min(axis=1, keepdims=True)  # so that the weights cannot all underflow
        self.weights *= np.exp(-frames * errors / (2 * SIGMA**2))  # eq. 6
        self.weights += np.finfo(float).tiny
        self.weights /= self.weights.sum(axis=1, keepdims=True)
        estimate = (self.weights * self.motions).sum(axis=1)  # eq. 7
        self._resample()
        return np.asarray(estimate)

    def _resample(self) -> None:
        """Systematic resampling, of each axis whose effective count has fallen too low."""
        count = self.weights.shape[1]
        effective = 1 / (self.weights**2).sum(axis=1)
        for axis in np.flatnonzero(effective < RESAMPLE_BELOW * count):
            comb = (np.arange(count) + self._random.random()) / count
            chosen = np.searchsorted(np.cumsum(self.weights[axis])[:-1], comb)
            self.motions[axis] = self.motions[axis, chosen]
            self.weights[axis] = 1 / count


class Particle:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._paper_rate = paper_frames_a_second(config)
        self._particles: MotionParticles | None = None
        self._last_position = np.empty(0)

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        position, frames = window[0].position, window[0].dt * self._paper_rate
        if self._particles is None:
            self._particles = MotionParticles(len(view), self._config.particles, self._config.seed)
            self._last_position = position
        unit = PAPER_PIXEL * frames
        motion = self._particles.filter((position - self._last_position) / unit, frames) * unit
        leak = (1 - LEAK**frames) * (self._last_position - view)
        self._last_position = position
        return np.asarray(view + motion + leak)
