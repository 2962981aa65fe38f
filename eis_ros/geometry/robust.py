"""The one robust fit: iteratively reweighted least squares, with Geman and McClure's weights.

    minimize Σ w ρ(|flow − basis·x|² / σ²) + xᵀ·information·x,    ρ′(s) = 1 / (1 + s / WIDTH)²

Each point gives one equation or several, and σ² is the median of their squared residuals.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of

WIDTH = 10.0  # in units of σ²


@dataclass(frozen=True, eq=False)
class RobustFit:
    solution: Vector
    covariance: Matrix  # if the points' errors are independent
    residuals: Vector  # squared, for each point
    variance: Any  # σ²: a float, or one for each of several fits

    def inliers(self, widening: float = 1.0) -> Vector:
        """Each point's weight, from 1 with no residual to 0 for an outlier."""
        return _weights(self.residuals, widening * self.variance)


def robust_fit(
    basis: Matrix,
    flow: Points,
    weights: Vector | None,
    information: Matrix,
    floor: float,
    *,
    start: Vector | None = None,
    rounds: int = 2,
    votes: Vector | None = None,
    share: float = 0.5,
) -> RobustFit:
    """It starts from x = 0 by default. A freedom that the points leave open ends there.

    σ² is `floor` plus the quantile at `share`, by `votes` if those differ from `weights`. With no
    weights, `basis` and `flow` may have a leading axis, for several fits at once.
    """
    rows = basis.reshape(*basis.shape[:-3], -1, basis.shape[-1])
    wanted, votes = flow.reshape(*rows.shape[:-1], 1), weights if votes is None else votes
    residuals = squares(flow if start is None else flow - flow_of(basis, start))
    for _ in range(rounds):
        if votes is None:
            variance = floor + np.median(residuals, -1)[..., None]
        else:
            variance = floor + quantile(residuals, share, votes)
        robust = _weights(residuals, variance) * (1 if weights is None else weights) / variance
        weighted = rows.swapaxes(-1, -2) * robust.repeat(basis.shape[-2], -1)[..., None, :]
        covariance = _inverse(weighted @ rows + information)
        solution = covariance @ (weighted @ wanted)
        residuals = squares((wanted - rows @ solution).reshape(flow.shape))
    return RobustFit(solution[..., 0], covariance, residuals, variance)


def _inverse(matrix: Matrix) -> Matrix:
    """OpenCV is the quicker for a single one."""
    if matrix.ndim == 2:
        return np.asarray(cv2.invert(matrix, flags=cv2.DECOMP_CHOLESKY)[1])
    return np.linalg.inv(matrix)


def _weights(residuals: Vector, variance: Any) -> Vector:
    root = WIDTH * variance / (WIDTH * variance + residuals)
    return np.asarray(root * root)


def squares(vectors: Points) -> Vector:
    """The squared length of each, along the last axis."""
    products = vectors * vectors
    if vectors.shape[-1] == 2:  # several times quicker than a sum over so short an axis
        return np.asarray(products[..., 0] + products[..., 1])
    return np.asarray(products.sum(axis=-1))


def quantile(values: Vector, share: float, weights: Vector | None = None) -> float:
    """For a few values, at a fraction of the cost of NumPy's."""
    if weights is None:
        return float(np.sort(values)[int(share * len(values))])
    order = values.argsort()
    running = weights[order].cumsum()
    return float(values[order[running[:-1].searchsorted(running[-1] * share)]])
