"""Estimate projection (Jia and Evans, eq. 6): the likeliest state that shows no border."""

import numpy as np

from eis_ros.smoothers.constant_velocity import Estimate
from eis_ros.smoothers.smoother import Waypoint


def projected(estimate: Estimate, waypoint: Waypoint) -> Estimate:
    """The state within the waypoint's bounds that is nearest to `estimate`, weighted by P⁻¹."""
    excess = waypoint.normals @ (estimate.position - waypoint.position) - waypoint.limits
    if not (excess > 0).any():
        return estimate
    from scipy.optimize import nnls  # 45 MB, which a node with another smoother should not pay

    # The bounds hold the position alone. With H P Hᵀ = L Lᵀ and a move of L u, the problem is to
    # find the shortest u with G u ≥ h, which Lawson and Hanson solve by active sets, through NNLS.
    L = np.linalg.cholesky(estimate.position_covariance)
    G = -waypoint.normals @ L
    lengths = np.linalg.norm(G, axis=1)
    # The waypoint's own position is allowed, so in units of the way there |u| ≤ 1.
    unit = np.linalg.norm(np.linalg.solve(L, waypoint.position - estimate.position))
    E = np.vstack([G.T, excess / unit]) / lengths
    f = np.eye(len(E))[-1]
    residual = E @ nnls(E, f, maxiter=100 * len(excess))[0] - f
    u = -unit * residual[:-1] / residual[-1]
    return estimate.moved_to(estimate.position + L @ u)
