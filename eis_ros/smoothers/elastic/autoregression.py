"""Forecasts each axis's steps from those of the last second, which holds a stride of any gait.

    s[t] = a · (s[t−p] … s[t−1]) + e[t]

The coefficients a are a Bayesian least-squares fit. Its prior is a few imagined frames of a typical
camera, so it is sound before it has seen any, and old frames fade, so it follows a change of gait.
"""

import math

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.kernels import compiled

SPAN, FEWEST_LAGS = 1.0, 4  # s that it looks back on
MEMORY = 15.0  # s
VARIANCE_MEMORY = 0.5  # s
FIRST_VARIANCE, LEAST_VARIANCE = 5.0, 0.02  # px², of e
ROBUSTNESS = 1.1  # how little a large innovation teaches: a turn's start is no part of the gait
REFIT_TIME = 0.09  # s

# The typical camera's rate is white noise, turns that last, and a sway. Powers are in those of the
# noise.
PRIOR_TIME = 0.1  # s
TURN_POWER, TURN_TIME = 140.0, 0.9  # s
PITCH_SHARE, ROLL_SHARE = 0.06, 0.01  # of the turns' power; the second holds for any further axis
SWAY_POWER, SWAY_RATE, SWAY_TIME = 130.0, 1.4, 1.1  # Hz, s
RIDGE = 29.0  # 1/s; the longer ago a step was, the less it is expected to matter


class Autoregression:
    """For steps that take `step` seconds. Arrays of steps have a row for each, oldest first.

    Each row of `sums` says which of the steps to come add up to one forecast.
    """

    def __init__(self, size: int, step: float, sums: Matrix) -> None:
        self.order = max(round(SPAN / step), FEWEST_LAGS)
        self._step, self._sums = step, sums
        shares = [1.0, PITCH_SHARE] + [ROLL_SHARE] * (size - 2)
        self._prior = np.array([_prior(self.order, step, share) for share in shares])
        self._moments = np.zeros_like(self._prior)  # Σ w·s·sᵀ of each axis
        self._recent = np.zeros((self.order, size))
        self._age = step  # s, with the first variance counted as one step
        self._variance: Vector = np.full(size, FIRST_VARIANCE)
        self._refit()

    def innovations(self, steps: Matrix) -> Vector:
        """Each axis's e, for the last of `order` + 1 steps."""
        return np.asarray((self.whitening @ steps).diagonal())

    def learn(self, steps: Matrix, share: float) -> None:
        """Take the last `order` + 1 steps, of which `share` of one is new."""
        dt, e = share * self._step, self.innovations(steps)
        self._age += dt
        fade = min(dt / min(self._age, VARIANCE_MEMORY), 1.0)
        memory, tuning = math.exp(-dt / MEMORY), (LEAST_VARIANCE, ROBUSTNESS)
        self._moments, self._variance = learned_moments(
            self._moments, self._variance, steps, e, share, fade, memory, *tuning
        )
        self._recent = steps[1:]
        if self._age - self._fitted_at > REFIT_TIME:
            self._refit()

    def forecast(self) -> tuple[Matrix, Matrix]:
        """Each sum of the steps to come, and its deviation."""
        shifts = (self._to_shifts @ self._recent.T[..., None])[..., 0]
        return shifts.T, np.sqrt(self._growth.T * self._variance)

    def _refit(self) -> None:
        fitted = fitted_forecast(self._moments + self._prior, self._sums)
        self.whitening, self._to_shifts, self._growth = fitted
        self._fitted_at = self._age


@compiled
def learned_moments(
    moments: Matrix,
    variance: Vector,
    steps: Matrix,
    e: Vector,
    share: float,
    fade: float,
    memory: float,
    least: float,
    robustness: float,
    /,
) -> tuple[Matrix, Vector]:
    """Each axis's moments and the variance of its e, after one more step."""
    variance = variance + (e * e + least - variance) * fade
    weighted = steps * (share / (variance + robustness * e * e))  # as for Student's t
    return memory * moments + weighted.T[:, :, None] * steps.T[:, None], variance


@compiled
def fitted_forecast(moments: Matrix, sums: Matrix, /) -> tuple[Matrix, Matrix, Matrix]:
    """For each axis: (−a, 1); the sums as a map of the last steps; and their variances over e's."""
    p, H = moments.shape[1] - 1, sums.shape[1]
    a = np.linalg.solve(moments[:, :p, :p], moments[:, :p, p:])[..., 0]
    whitening = np.concatenate([-a, np.ones((len(a), 1))], axis=1)
    # Each row of A whitens one step to come, so that A·(past, future) = e.
    A = np.zeros((len(a), H, p + H + 1))
    A[..., : p + 1] = whitening[:, None]
    A = A.reshape(len(a), -1)[:, :-H].reshape(len(a), H, p + H)  # each row starts one later
    shifts_from_e = sums @ np.linalg.inv(A[..., p:])
    return whitening, -shifts_from_e @ A[..., :p], (shifts_from_e**2).sum(axis=2)


def _prior(order: int, step: float, turn_share: float) -> Matrix:
    """The moments of the imagined steps, scaled to an innovation of 1."""
    lags, omega = np.arange(order + 1), 2 * math.pi * SWAY_RATE
    t = step * np.abs(np.arange(-1, order + 2))
    sway = np.exp(-t / SWAY_TIME) * (np.cos(omega * t) + np.sin(omega * t) / (omega * SWAY_TIME))
    covariances = -SWAY_POWER * np.diff(sway, 2) / (omega * step) ** 2
    covariances += turn_share * TURN_POWER * np.exp(-lags * step / TURN_TIME) + (lags == 0)
    moments = covariances[np.abs(lags[:, None] - lags)]
    moments *= np.linalg.inv(moments)[-1, -1]
    return np.asarray(PRIOR_TIME / step * (moments + np.diag(RIDGE * step * lags[::-1])))
