"""How a detector's subject moves against the patch of picture that is followed.

If the patch lies on the subject, the difference is the detector's noise. If it does not, it is the
subject's whole motion. So a bank of Kalman filters runs from a fixed offset to a quick manoeuvre,
and they are weighed by their likelihoods (Magill, 1965). Each takes the third or the fourth
derivative for white noise, and they forecast across the detector's delay.
"""

import math

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.rendering.easing import damped

# `python -m bench.gimbal` is the bench for these. Variances are in units of the detector's.
DENSITIES = (1e1, 1e2, 1e3, 1e4, 1e5)
CREEP = 0.05  # 1/s, of the patch on the subject
USUAL_NOISE, USUAL_COUNT = 2.0, 2.0  # reference pixels, and how many reports that guess is worth
MEMORY = 3.0  # s, of the likelihoods
FIXED_ODDS = 30.0  # of the fixed offset against each other filter: a patch mostly holds
LONGEST_LEAD = 0.7  # s past the last report
RATE = 5.8  # rad/s at which a report's correction eases in: more follows closer, and jitters more

MODELS = [(3, 0.0), *((3, q) for q in DENSITIES), *((4, q) for q in DENSITIES[1:])]
STATES = np.arange(4)  # the offset, and its derivatives
FACTORIALS = np.array([1, 1, 2, 6])


class Slip:
    """Reference pixels, on two axes. It starts with a report of zero."""

    def __init__(self, seconds: float) -> None:
        self.seconds = self._now = seconds  # of the last report, and of the last frame
        self._x = np.zeros((len(MODELS), len(STATES), 2))
        self._P = np.array([np.diag([1.0, q, q, q * (order > 3)]) for order, q in MODELS])
        self._count, self._squares, self._logs = 0.0, np.zeros((len(MODELS), 2)), np.zeros(1)
        self._mean, self._gap, self._speed = self._x[0], np.zeros(2), np.zeros(2)

    def forecast(self, seconds: float) -> Vector:
        lead = min(seconds - self.seconds, LONGEST_LEAD)
        return np.asarray(lead**STATES / FACTORIALS @ self._mean)

    def advance(self, seconds: float) -> Vector:
        """The forecast for a frame, with no jump at a report."""
        self._gap, self._speed = damped(self._gap, self._speed, RATE, seconds - self._now)
        self._now = seconds
        return np.asarray(self.forecast(seconds) + self._gap)

    def add(self, seconds: float, offset: Vector) -> None:
        before = self.forecast(self._now)
        dt, self.seconds = max(seconds - self.seconds, 0.0), max(seconds, self.seconds)
        steps = np.abs(STATES - STATES[:, None])
        F = np.triu(dt**steps / FACTORIALS[steps])
        noises = {order: _process_noise(order, dt) for order in (3, 4)}
        x, P = F @ self._x, F @ self._P @ F.T + [q * noises[order] for order, q in MODELS]
        P[:, 0, 0] += CREEP * dt
        y, S = offset - x[:, 0], P[:, :1, 0] + 1
        K = P[..., :1] / S[..., None]
        self._x, self._P = x + K * y[:, None], P - K * P[:, :1]

        # The detector's variance is unknown, so each filter gets the one that suits it best.
        fade = math.exp(-dt / MEMORY)
        self._count = fade * self._count + 1
        self._squares, self._logs = fade * self._squares + y**2 / S, fade * self._logs + np.log(S)
        squares = self._squares + USUAL_COUNT * USUAL_NOISE**2
        costs = (self._count + USUAL_COUNT) * np.log(squares) + self._logs
        costs[0] -= 2 * math.log(FIXED_ODDS)
        weights = np.exp((costs.min(axis=0) - costs) / 2)  # for each axis, as few subjects bounce
        self._mean = (self._x * (weights / weights.sum(axis=0))[:, None]).sum(axis=0)
        self._gap = self._gap + before - self.forecast(self._now)


def _process_noise(order: int, dt: float) -> Matrix:
    """Q, if that derivative is white noise of unit density."""
    integrals, Q = np.arange(order)[::-1], np.zeros((len(STATES), len(STATES)))
    powers, factorials = integrals + integrals[:, None] + 1, FACTORIALS[integrals]
    Q[:order, :order] = dt**powers / (powers * factorials * factorials[:, None])
    return Q
