"""The moving-object detector of Smith et al. (2010), which sets vision's noise in the filter.

The paper's 1000 and 500 were the largest tracking error and feature count of its OpenCV; ours
stand in their place. Its pixels are taken as reference pixels.
"""

import math

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.estimators.features import CELLS

LARGEST_ERROR = 30.0  # grey levels
MOST_TRACKS = 2 * CELLS  # between searches, two tracks may share a cell


def detector_covariance(errors: Vector, focal: float) -> Matrix:
    """Of the turn about x, y and z, in rad², from each track's change of appearance."""
    D = min(errors.mean() / LARGEST_ERROR, 1.0) * max(1 - len(errors) / MOST_TRACKS, 0.0)  # eq. 8
    R_m, R_n, R_alpha = 1e-3 * math.exp(8 * D), 0.1 * math.exp(6 * D), 1e-3 * math.exp(18 * D)
    return np.diag([R_m / focal**2, R_n / focal**2, R_alpha * math.radians(1) ** 2])  # eq. 22
