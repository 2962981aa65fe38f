"""How points on the image plane move when the camera turns a little."""

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.kernels import compiled

# The flow of a turn is linear in 1, x, y, x², xy and y² (Longuet-Higgins and Prazdny, 1980).
_TURN = np.array(
    [
        [[0, 1, 0], [-1, 0, 0]],
        [[0, 0, 0], [0, 0, 1]],
        [[0, 0, -1], [0, 0, 0]],
        [[0, 1, 0], [0, 0, 0]],
        [[-1, 0, 0], [0, 1, 0]],
        [[0, 0, 0], [-1, 0, 0]],
    ],
    float,
)
CENTRE = _TURN[0, :, :2]  # the part of a tilt's and a pan's flow that every point shares


def turn_basis(plane: Points) -> Matrix:
    """Points × 2 × 3: times a turn, it gives where each point was before, less where it is now.

    Taken at the middle of each point's way, this is exact to second order in the turn.
    """
    x, y = plane.T
    monomials = np.array([x * 0 + 1, x, y, x * x, x * y, y * y])
    return np.asarray(monomials.T @ _TURN.reshape(6, 6)).reshape(-1, 2, 3)


def plane_basis(plane: Points) -> Matrix:
    """Points × 2 × 8: the flow of any flat scene, whatever the camera's turn and travel."""
    (x, y), zero = plane.T, np.zeros(len(plane))
    across = [zero + 1, x, y, zero, zero, zero, x * x, x * y]
    down = [zero, zero, zero, zero + 1, x, y, x * y, y * y]
    return np.ascontiguousarray(np.array([across, down]).transpose(2, 0, 1))


@compiled
def flow_of(basis: Matrix, turn: Vector, /) -> Points:
    """The same as `basis @ turn`, which NumPy would work out one point at a time."""
    return (basis.reshape(-1, len(turn)) @ turn).reshape(basis.shape[:2])


def row_flow(basis: Matrix, row_turns: Matrix, heights: Vector) -> Points:
    """What a rolling shutter took from each point. `heights` run from 0 at the top to 1."""
    x, y, z = turns_at(row_turns, heights)
    return np.asarray(basis[..., 0] * x + basis[..., 1] * y + basis[..., 2] * z)


def turns_at(row_turns: Matrix, heights: Vector) -> list[Matrix]:
    """A column for each axis."""
    rows = np.arange(len(row_turns)) / (len(row_turns) - 1)
    return [np.interp(heights, rows, turns)[:, None] for turns in row_turns.T]


@compiled
def normal_equations(basis: Matrix, flow: Points, weights: Vector, /) -> tuple[Matrix, Vector]:
    """Σ w basisᵀ basis, and Σ w basisᵀ flow."""
    rows = basis.reshape(-1, basis.shape[2])
    weighted = rows.T * weights.repeat(basis.shape[1])
    return weighted @ rows, weighted @ flow.ravel()


def weighted_fit(basis: Matrix, flow: Points, weights: Vector, damping: float = 1e-9) -> Vector:
    """Least squares. A freedom that the points leave open stays at zero."""
    normal, gradient = normal_equations(basis, flow, weights)
    normal.flat[:: len(normal) + 1] += damping
    return solved(normal, gradient)


@compiled
def solved(normal: Matrix, gradient: Vector, /) -> Vector:
    """x of normal · x = gradient, for a positive definite matrix."""
    return np.asarray(cv2.solve(normal, gradient[:, None], flags=cv2.DECOMP_CHOLESKY)[1]).ravel()
