"""Least-squares fits of a 2-D motion to matches. Each is a 2×3 matrix, as in OpenCV."""

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.estimators.estimator import Matches


def fit_small_turn(matches: Matches) -> Matrix:
    """A shift and a small angle θ (Zhu, Guo and Ge, eq. 2 and 6)."""
    turn = _complex_gain(matches).imag
    return _through_centroids(np.array([[1, -turn], [turn, 1]]), matches)


def fit_similarity(matches: Matches) -> Matrix:
    """A shift, a turn and a zoom (Dong et al., eq. 1)."""
    gain = _complex_gain(matches)
    return _through_centroids(np.array([[gain.real, -gain.imag], [gain.imag, gain.real]]), matches)


def residuals(motion: Matrix, matches: Matches) -> Vector:
    """How far each match ends from where `motion` takes it."""
    moved = matches.before @ motion[:, :2].T + motion[:, 2]
    return np.asarray(np.linalg.norm(moved - matches.after, axis=1))


def chosen(matches: Matches, which: Vector) -> Matches:
    return Matches(matches.before[which], matches.after[which])


def _complex_gain(matches: Matches) -> complex:
    """The g that best gives after = g · before, with points as complex numbers about their mean."""
    before, after = ((p - p.mean(axis=0)) @ (1, 1j) for p in (matches.before, matches.after))
    spread = np.vdot(before, before).real
    return complex(np.vdot(before, after) / spread) if spread else 1 + 0j


def _through_centroids(linear: Matrix, matches: Matches) -> Matrix:
    shift = matches.after.mean(axis=0) - linear @ matches.before.mean(axis=0)
    return np.column_stack([linear, shift])
