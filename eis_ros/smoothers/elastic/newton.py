"""The planner's solver: Newton's method on a quadratic cost with soft, linear bounds."""

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.geometry.flow import solved
from eis_ros.kernels import compiled


@compiled
def minimized(
    c: Matrix,
    curvature: Matrix,
    slope: Matrix,
    edge: Matrix,
    normals: Matrix,
    limits: Matrix,
    variances: Matrix,
    steps: int,
    settled: float,
    /,
) -> Matrix:
    """The corrections of least cost, starting from `c`, which has a row for each time.

    `curvature` has a matrix for each axis. `edge`, `normals`, `limits` and `variances` are for each
    time and bound. It stops once the nearer half of the plan moves by less than `settled`.
    """
    count, size = c.shape
    rows, axes = np.arange(count), np.arange(size)
    smooth = np.zeros((count, size, count, size))
    smooth[:, axes, :, axes] = curvature
    flat = smooth.reshape(c.size, -1)
    for _ in range(steps):
        # E[z₊] and P(z > 0) for Student's t with two degrees: a forecast's errors have heavy tails.
        z = (normals @ c[..., None])[..., 0] - limits
        root = np.sqrt(z * z + variances)
        push = edge / 2 * (z + root)
        gradient = slope + (push[:, None] @ normals)[:, 0] + (flat @ c.ravel()).reshape(c.shape)
        hessian = smooth.copy()
        hessian[rows, :, rows] += (normals * (push / root)[..., None]).swapaxes(1, 2) @ normals
        step = solved(hessian.reshape(c.size, -1), gradient.ravel()).reshape(c.shape)
        c = c - step
        if np.abs(step[: count // 2]).max() < settled:
            break
    return c
