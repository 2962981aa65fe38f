"""Jia and Evans, "Online motion smoothing for video stabilization via constrained multiple-model
estimation".

Constant-velocity filters that differ in process noise run side by side, each projected onto the
no-border bounds. As in section 5.2, x and y each have a steady and a manoeuvring mode, which makes
four, and the other axes have one. Where the bounds do not tie x to y, as under `translation`, the
four modes give exactly the two separate filters of section 5.1.
"""

import importlib
import itertools
from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.smoothers.constant_velocity import Estimate
from eis_ros.smoothers.paper_rate import paper_frames_a_second
from eis_ros.smoothers.projection import projected
from eis_ros.smoothers.smoother import Waypoint

PAPER_PIXEL = 0.925  # reference pixels: the paper's videos are 720×480
STEADY, MANOEUVRING = 0.0001, 0.1  # σp² T², in the paper's px²
LINEAR_PART = 0.003  # the same for roll, zoom and shear. Not given; midway between the two.
JITTER = 370.0  # σm². Not given; Table 1's raw acceleration is 6 σm².
STARTS, ENDS = 0.01, 0.25  # p₁₂ and p₂₁: a manoeuvre's chance of each in a frame
USUAL_ODDS = np.array([ENDS, STARTS]) / (STARTS + ENDS)


class Imm:
    def __init__(self, config: Config, shift_noises: tuple[float, float] = (STEADY, MANOEUVRING)):
        """Two equal `shift_noises` give the paper's single-model constrained filter."""
        importlib.import_module("scipy.optimize")  # now, or the first projection stalls a frame
        self._paper_rate = paper_frames_a_second(config)
        self._shift_noises = list(itertools.product(shift_noises, repeat=2))
        self.modes: list[Estimate] = []
        self.probabilities: Vector = np.kron(USUAL_ODDS, USUAL_ODDS)

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        now, frames = window[0], window[0].dt * self._paper_rate
        R = np.eye(len(view)) * JITTER * PAPER_PIXEL**2 / frames
        # joint[i, j]: the chance of mode i at the last frame and mode j at this one
        joint = self.probabilities[:, None] * _transitions(frames)
        expected = joint.sum(axis=0)
        last = self._following(view)
        priors = [
            _mixed(last, weights).predicted(frames, _process_noise(noises, len(view), frames))
            for weights, noises in zip((joint / expected).T, self._shift_noises, strict=True)
        ]  # eq. 11, 12

        # Algorithm 2: the first projection only judges the mode, and the second is kept.
        fits = np.array([_log_likelihood(projected(p, now), now.position, R) for p in priors])
        self.modes = [projected(prior.updated(now.position, R), now) for prior in priors]
        odds = expected * np.exp(fits - fits.max())  # eq. 13
        self.probabilities = odds / odds.sum()
        return self._position()

    def _following(self, view: Vector) -> list[Estimate]:
        """The last frame's modes, moved together if the pipeline overruled their answer."""
        if not self.modes:
            return [Estimate.at_rest(view)] * len(self.probabilities)
        overruled = view - self._position()
        return [mode.moved_to(mode.position + overruled) for mode in self.modes]

    def _position(self) -> Vector:
        return np.asarray(self.probabilities @ [mode.position for mode in self.modes])


def _transitions(frames: float) -> Matrix:
    """Eq. 10's matrix to the power `frames`, for x and y together."""
    memory = (1 - STARTS - ENDS) ** frames
    one_axis = memory * np.eye(2) + (1 - memory) * USUAL_ODDS
    return np.asarray(np.einsum("ik,jl->ijkl", one_axis, one_axis).reshape(4, 4))


def _process_noise(shift_noises: tuple[float, ...], axes: int, frames: float) -> Matrix:
    """Eq. 2, with σp² chosen so that the velocity wanders as fast at any frame rate."""
    spread = np.diag(np.sqrt([*shift_noises, *[LINEAR_PART] * (axes - 2)])) * PAPER_PIXEL
    G = np.vstack([spread * frames / 2, spread])
    return np.asarray(G @ G.T * frames)


def _mixed(modes: Sequence[Estimate], weights: Vector) -> Estimate:
    """The Gaussian with the mean and covariance of their mixture."""
    means = np.array([mode.x for mode in modes])
    x = weights @ means
    within = np.einsum("m,mij->ij", weights, [mode.P for mode in modes])
    return Estimate(x, within + (means - x).T * weights @ (means - x))


def _log_likelihood(prior: Estimate, z: Vector, R: Matrix) -> float:
    y, S = z - prior.position, prior.position_covariance + R
    return float(-(y @ np.linalg.solve(S, y) + np.linalg.slogdet(S)[1]) / 2)
