"""The half of the default smoother that looks ahead: the best path through the frames in hand.

It minimizes acceleration and jerk within the bounds, by Newton's method on a penalty. The spring
has run ahead to the newest frame; joining its course from there is the cost of all that follows.
"""

from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.smoothers.smoother import Waypoint

PAST = 3  # views that the jerk reaches back to
JERK_TIME = 0.1  # s; quicker changes than this cost more as jerk than as acceleration
STILLNESS = 0.2  # 1/s², the cost of speed
CENTRING = 3.0  # 1/s⁴, the cost of being off centre
JOINING = 1.0  # the time allowed to join the spring, in windows
SOFT_EDGE, SOFT_COST = 0.6, 100.0  # share of the margin; 1/s⁴
HARD_COST = 1e8  # 1/s⁴
MOST_STEPS = 12


def plan(
    window: Sequence[Waypoint], past: Matrix, past_dts: Vector, guess: Matrix, spring_state: Matrix
) -> Matrix:
    """A view for each waypoint. `spring_state` is the view and velocity at the last one."""
    count, size = guess.shape
    positions = np.array([waypoint.position for waypoint in window])
    normals = np.array([waypoint.normals for waypoint in window])
    limits = np.array([waypoint.limits for waypoint in window])
    dts = np.concatenate([past_dts, [waypoint.dt for waypoint in window]])

    # The unknowns are corrections; `cost` acts on each axis of the whole path alike.
    cost, pull = _smoothness(dts, spring_state - [positions[0], np.zeros(size)])
    path = np.concatenate([past, positions]) - positions[0]
    slope = (cost @ path - pull)[PAST:]
    weights = dts[-count:, None]
    hessian = np.kron(cost[PAST:, PAST:] + np.diag(CENTRING * dts[-count:]), np.eye(size))

    corrections, frames, springs = guess - positions, np.arange(count), None
    for _ in range(MOST_STEPS):
        reached = (normals @ corrections[..., None])[..., 0]
        soft = weights * SOFT_COST * (reached > SOFT_EDGE * limits)
        hard = weights * HARD_COST * (reached > limits)
        if springs is not None and np.array_equal(springs, soft + hard):
            break
        springs = soft + hard
        bounded = hessian.reshape(count, size, count, size).copy()
        bounded[frames, :, frames] += (normals * springs[..., None]).swapaxes(1, 2) @ normals
        rest = (((soft * SOFT_EDGE + hard) * limits)[:, None] @ normals)[:, 0]
        corrections = np.linalg.solve(bounded.reshape(hessian.shape), (rest - slope).ravel())
        corrections = corrections.reshape(count, size)
    return np.asarray(positions + corrections)


def _smoothness(dts: Vector, spring_state: Matrix) -> tuple[Matrix, Matrix]:
    """The cost ½ xᵀ·cost·x − xᵀ·pull of a path x whose points are `dts` apart."""
    path = np.eye(len(dts) + 1)
    velocity = np.diff(path, axis=0) / dts[:, None]
    spans = (dts[1:] + dts[:-1])[:, None] / 2
    acceleration = np.diff(velocity, axis=0) / spans
    jerk = np.diff(acceleration, axis=0) / dts[1:-1, None]
    cost = STILLNESS * velocity.T @ (velocity * dts[:, None])
    cost += acceleration.T @ (acceleration * spans)
    cost += JERK_TIME**2 * jerk.T @ (jerk * dts[1:-1, None])

    # The least squared acceleration that closes a gap in position and velocity within `time`.
    time = JOINING * max(dts[PAST:].sum(), dts[-1])
    joining = np.array([[12 / time**3, 6 / time**2], [6 / time**2, 4 / time]])
    end = np.array([path[-1], velocity[-1]])
    return cost + end.T @ joining @ end, end.T @ joining @ spring_state
