"""Learns how the camera answers a command to turn: on which axes, how much, and how late.

    s[t] = g · u[t − delay] + the rest

For each axis and each of a few delays, g is a generalized least-squares fit: both sides go through
the filter that whitens the rest. So the evidence is that the camera's rate *changes* when the
command does, which another robot's commands seldom match. Each delay counts by its likelihood,
beside the odds that the commands mean nothing.
"""

import math

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.kernels import compiled
from eis_ros.smoothers.elastic.autoregression import FIRST_VARIANCE, LEAST_VARIANCE, Autoregression

# In s: a late camera shifts the response, and a sluggish robot spreads it out too.
LATE, SLUGGISH = np.arange(21) / 30, np.array([2, 3, 4.5, 6, 8, 11, 15]) / 30
DELAYS, SPREADS = np.r_[LATE, SLUGGISH], 0.014 + np.r_[0 * LATE, 0.3 * SLUGGISH]
LONGEST_RESPONSE = 1.0  # s
USUAL_GAIN = 640.0  # px/rad; the deviation of the prior on g
MEMORY, NOISE_MEMORY = 20.0, 8.0  # s
ROBUSTNESS = 0.15  # how little a large innovation counts
INEXACT = 0.2  # of a response, by which even a true one may miss, as when it comes a frame late
EVEN_ODDS = 8.0  # the χ² at which a response is as likely as none
CUSUM_LIMIT = 4.0  # χ² by which commands may mislead before all is forgotten, as when blocked
TUNING = np.array([LEAST_VARIANCE, ROBUSTNESS, INEXACT, CUSUM_LIMIT, USUAL_GAIN, EVEN_ODDS])


class CommandResponse:
    """For steps that take `step` seconds: `order` + 1 up to now, and `horizon` after."""

    def __init__(self, size: int, step: float, order: int, horizon: int) -> None:
        lags = math.ceil(LONGEST_RESPONSE / step)
        self.needed = order + lags  # commands, one for each step up to now
        ago = step * np.arange(lags)[::-1, None]
        kernels = np.exp(-0.5 * ((ago - DELAYS) / np.maximum(SPREADS, step / 3)) ** 2)
        self._kernels = step * kernels / kernels.sum(axis=0)
        # The commands before each step. The newest is taken to last.
        windows = np.arange(order + 1 + horizon)[:, None] + np.arange(lags)
        self._windows = np.minimum(windows, self.needed - 1)
        self._step = self._age = step
        self._fit = np.zeros((3, size, len(DELAYS)))
        self._noise = np.array([np.zeros(size), np.full(size, FIRST_VARIANCE)])

    def explain(
        self, commands: Vector, steps: Matrix, rest: Autoregression, share: float
    ) -> Matrix:
        """Learn from the newest step, and give the commands' part in each step, past and future."""
        turns = commands[self._windows] @ self._kernels  # for each step and each delay
        x, y = rest.whitening @ turns[: len(steps)], rest.innovations(steps)
        self._age += (seconds := share * self._step)
        fade = min(seconds / min(self._age, NOISE_MEMORY), 1.0)
        is_steered = len(set(commands.tolist())) > 1  # nothing is forgotten on a long straight
        memory = math.exp(-is_steered * seconds / MEMORY)
        self._fit, self._noise = learned_response(
            x, y, self._fit, self._noise, share, fade, memory, TUNING
        )
        return np.asarray(turns @ self._fit[2].T)


@compiled
def learned_response(
    x: Matrix,
    y: Vector,
    fit: Matrix,
    noise: Matrix,
    share: float,
    fade: float,
    memory: float,
    tuning: Vector,
    /,
) -> tuple[Matrix, Matrix]:
    """One step of y ≈ g·x, for each axis and each delay.

    `fit` has Σx·y, Σx² and g, and `noise` has each axis's CUSUM statistic and residual variance.
    """
    (products, squares, gains), (cusum, variance) = fit, noise
    least, robustness, inexact, limit, usual_gain, even_odds = tuning.tolist()
    e, response = y - (gains * x).sum(axis=1), gains.sum(axis=1) * np.abs(x).max(axis=1)
    variance = variance + (e * e + least - variance) * fade
    w = share / (variance + robustness * e * e + (inexact * response) ** 2)

    cusum = np.maximum(cusum + w * (e * e - y * y), 0.0)  # Page's CUSUM test
    kept = (cusum < limit) * memory
    products = kept[:, None] * products + (w * y)[:, None] * x
    squares = kept[:, None] * squares + w[:, None] * x * x

    gains = products / (squares + usual_gain**-2)
    evidence = gains * products
    best = evidence.max(axis=1, keepdims=True, initial=even_odds)
    odds, odds_of_none = np.exp((evidence - best) / 2), np.exp((even_odds - best) / 2)
    gains = gains * odds / (odds.sum(axis=1, keepdims=True) + odds_of_none)
    return np.array([products, squares, gains]), np.array([cusum * kept, variance])
