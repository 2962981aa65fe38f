"""The one robust fit: iteratively reweighted least squares, with Geman and McClure's weights.

    minimize Σ w ρ(|flow − basis·x|² / σ²) + xᵀ·information·x,    ρ′(s) = 1 / (1 + s / WIDTH)²

Each point gives one equation or several, and σ² is the median of their squared residuals.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, normal_equations
from eis_ros.kernels import compiled

WIDTH = 10.0  # in units of σ²


@dataclass(frozen=True, eq=False)
class RobustFit:
    solution: Vector
    covariance: Matrix  # if the points' errors are independent
    residuals: Vector  # squared, for each point
    variance: float  # σ²

    def inliers(self, widening: float = 1.0) -> Vector:
        """Each point's weight, from 1 with no residual to 0 for an outlier."""
        return inlier_weights(self.residuals, WIDTH * widening * self.variance)


def robust_fit(
    basis: Matrix,
    flow: Points,
    weights: Vector,
    information: Matrix,
    floor: float,
    *,
    start: Vector | None = None,
    rounds: int = 2,
    votes: Vector | None = None,
    share: float = 0.5,
) -> RobustFit:
    """It starts from x = 0 by default. A freedom that the points leave open ends there.

    σ² is `floor` plus the quantile at `share`, by `votes` if those differ from `weights`.
    """
    votes = weights if votes is None else votes
    return RobustFit(
        *reweighted(basis, flow, weights, votes, share, information, floor, WIDTH, start, rounds)
    )


@compiled
def reweighted(
    basis: Matrix,
    flow: Points,
    weights: Vector,
    votes: Vector,
    share: float,
    information: Matrix,
    floor: float,
    width: float,
    start: Vector | None,
    rounds: int,
    /,
) -> tuple[Vector, Matrix, Vector, float]:
    residuals = squares(flow) if start is None else squared_residuals(basis, flow, start)
    for _ in range(rounds):
        variance = floor + weighted_quantile(residuals, share, votes)
        robust = inlier_weights(residuals, width * variance) * weights / variance
        normal, gradient = normal_equations(basis, flow, robust)
        covariance = cv2.invert(normal + information, flags=cv2.DECOMP_CHOLESKY)[1]
        solution = covariance @ gradient
        residuals = squared_residuals(basis, flow, solution)
    return solution, covariance, residuals, variance


@compiled
def inlier_weights(residuals: Vector, scale: float, /) -> Vector:
    root = scale / (scale + residuals)
    return np.asarray(root * root)


@compiled
def squared_residuals(basis: Matrix, flow: Points, turn: Vector, /) -> Vector:
    return squares(flow - flow_of(basis, turn))


@compiled
def squares(vectors: Points, /) -> Vector:
    """The squared length of each row."""
    products = vectors * vectors
    if vectors.shape[-1] == 2:  # several times quicker than a sum over so short an axis
        return np.asarray(products[..., 0] + products[..., 1])
    return np.asarray(products.sum(axis=-1))


def quantile(values: Vector, share: float, weights: Vector | None = None) -> float:
    """For a few values, at a fraction of the cost of NumPy's."""
    if weights is None:
        return float(np.sort(values)[int(share * len(values))])
    return weighted_quantile(values, share, weights)


@compiled
def weighted_quantile(values: Vector, share: float, weights: Vector, /) -> float:
    order = values.argsort()
    running = weights[order].cumsum()
    return float(values[order[running[:-1].searchsorted(running[-1] * share)]])
