"""What a track says of the camera's turn: basis · turn = flow, on the plane."""

import numpy as np

from eis_ros.arrays import Matrix, Points
from eis_ros.geometry.flow import row_flow, turn_basis
from eis_ros.kernels import compiled


@compiled
def track_equations(
    plane: Points,
    sightings: Points,
    along: Points,
    precision: Points,
    last_rows: Matrix | None,
    rows: Matrix | None,
    /,
) -> tuple[Points, Points, Matrix, Matrix, Matrix]:
    """`middle`, `plain_flow`, `plain_basis`, `whitening` and `basis`, as in `Tracks`.

    The first two arguments hold each track before and after. The last two are the rolling shutter's
    turns in those frames.
    """
    before, after = plane
    basis, flow = turn_basis(middle := (before + after) / 2), before - after
    if last_rows is not None:
        flow = flow + row_flow(basis, last_rows, sightings[0, :, 1])
    if rows is not None:
        flow = flow - row_flow(basis, rows, sightings[1, :, 1])
    (x, y), (best, worst) = along.T, np.sqrt(precision).T
    lost = worst - best
    mixed = lost * x * y
    entries = np.array([best + lost * x * x, mixed, mixed, best + lost * y * y])
    whitening = entries.T.reshape(-1, 2, 2)
    return middle, flow, basis, whitening, whitening @ basis


@compiled
def whitened(whitening: Matrix, vectors: Points, /) -> Points:
    return np.asarray(np.einsum("nij,nj->ni", whitening, vectors))
