"""One frame's tracks as equations for a heading and a turn (after Bruss and Horn, 1983).

Travel moves each point along the line to the point that the camera heads for, by an amount that
depends on its unknown depth. So only the flow across that line speaks of the turn:

    minimize Σ w e² / |l|² over the heading h and the change of turn Δ,
    e = h · (ray × (flow − basis Δ)),    l = the way from the heading's point to the track
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, plane_basis, turn_basis, weighted_fit
from eis_ros.geometry.robust import WIDTH, reweighted, squares
from eis_ros.kernels import compiled
from eis_ros.vision.tracks import FINEST_NOISE, USUAL_NOISE

CORRELATION = 2.0  # neighbouring tracks err alike, so each counts for less than one measurement
# `python -m bench.poses` is the bench for the next three lines.
HEADINGS = 48
HEADING_STEP = 0.3  # rad; without travel nothing else would hold the heading
SETTLED, MOST_STEPS = 0.05, 6  # rad in one step; a humanoid's heading sways 0.2 rad a frame
NEAR_HEADING = 1e-3  # keeps a point straight ahead from dividing by zero
CHANGE, HEADING = slice(0, 3), slice(3, 6)
_PRIOR = np.diag([1e-6] * 3 + [HEADING_STEP**-2] * 3)


class Course(NamedTuple):
    heading: Vector
    change: Vector  # the true turn, less the picture's
    covariance: Matrix  # of the change, and then the heading
    residuals: Vector  # squared, for each track
    variance: float  # their usual size


def _hemisphere(count: int) -> Matrix:
    """Evenly spread unit vectors, by the golden angle. Backwards would give the same lines."""
    z = 1 - np.arange(count) / count
    around, sine = np.arange(count) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - z**2)
    return np.column_stack([sine * np.cos(around), sine * np.sin(around), z])


_HEADINGS = _hemisphere(HEADINGS)


@dataclass(frozen=True, eq=False)
class EpipolarFit:
    plane: Points
    flow: Points
    weights: Vector
    focal: float

    def search(self) -> tuple[Vector, Vector]:
        """The best of several headings, and its change of turn, all solved at once."""
        (a, b, c), (x, y) = _HEADINGS.T[..., None], self.plane.T
        lengths = (c * x - a) ** 2 + (c * y - b) ** 2 + NEAR_HEADING
        crossed = _crossed(self.plane, self.flow)
        rows = (_HEADINGS @ crossed.reshape(3, -1)).reshape(len(_HEADINGS), 4, -1)
        normal = (rows * (self.weights / lengths)[:, None]) @ rows.swapaxes(1, 2)
        changes = np.linalg.solve(normal[:, :3, :3] + _PRIOR[:3, :3], normal[:, :3, 3:])[..., 0]
        best = (normal[:, 3, 3] - (changes * normal[:, :3, 3]).sum(axis=1)).argmin()
        return _HEADINGS[best], changes[best]

    def powers(self, heading: Vector, change: Vector) -> tuple[float, float, float]:
        """The mean squares of the travel's flow that a plane explains, of the rest, and of noise.

        The flow across the lines to the heading shows the noise.
        """
        travel = self.flow - flow_of(turn_basis(self.plane), change)
        lines, weights = heading[:2] - heading[2] * self.plane, self.weights / self.weights.sum()
        basis = plane_basis(self.plane)
        planar = flow_of(basis, weighted_fit(basis, travel, weights))
        across = travel[:, 0] * lines[:, 1] - travel[:, 1] * lines[:, 0]
        noise = float(weights @ (across**2 / (squares(lines) + 1e-12)))
        explained, rest = (float(weights @ squares(part)) for part in (planar, travel - planar))
        return explained, rest - 2 * noise, noise

    def settle(self, heading: Vector, change: Vector) -> Course:
        """The nearest course that fits."""
        weights, floor = self.weights / CORRELATION, (FINEST_NOISE / 2 / self.focal) ** 2
        limits = NEAR_HEADING, floor, WIDTH, SETTLED, MOST_STEPS
        return Course(*settled(self.plane, self.flow, weights, heading, change, _PRIOR, *limits))

    def misfit(self, course: Course) -> float:
        """The mean logarithm of the squared residuals, which a few wild tracks hardly move."""
        squared = course.residuals + (USUAL_NOISE / 2 / self.focal) ** 2
        return float(self.weights @ np.log(squared) / self.weights.sum())


@compiled
def settled(
    plane: Points,
    flow: Points,
    weights: Vector,
    heading: Vector,
    change: Vector,
    prior: Matrix,
    near: float,
    floor: float,
    width: float,
    rest: float,
    steps: int,
    /,
) -> tuple[Vector, Vector, Matrix, Vector, float]:
    """Gauss-Newton steps, until one moves the heading by less than `rest`."""
    for _ in range(steps):
        basis, errors = _equations(plane, flow, heading, change, near)
        information = prior.copy()
        information[HEADING, HEADING] += 1e6 * heading * heading[:, None]  # its length is fixed
        # With one equation a track, two thirds of the squares are below the variance.
        step, covariance, residuals, variance = reweighted(
            basis, errors, weights, weights, 2 / 3, information, floor, width, None, 2
        )
        heading, change = heading + step[HEADING], change + step[CHANGE]
        heading /= math.hypot(*heading)
        if math.hypot(*step[HEADING]) < rest:
            break
    return heading, change, covariance, residuals, variance


def _equations(
    plane: Points, flow: Points, heading: Vector, change: Vector, near: float
) -> tuple[Matrix, Points]:
    """The Jacobian of −e / |l|, and e / |l|."""
    (a, b, c), (x, y), crossed = heading.tolist(), plane.T, _crossed(plane, flow)
    along_x, along_y = c * x - a, c * y - b
    closeness = 1 / (along_x * along_x + along_y * along_y + near)
    left = crossed[:, 3] - change @ crossed[:, :3]
    errors = heading @ left
    lengthening = np.array([-along_x, -along_y, along_x * x + along_y * y])
    by_change = (heading @ crossed.reshape(3, -1)).reshape(4, -1)[:3]
    rows = np.vstack([by_change, lengthening * (errors * closeness) - left, errors])
    rows = (rows * np.sqrt(closeness)).T[:, None]
    return rows[..., :-1], rows[..., -1]


def _crossed(plane: Points, flow: Points) -> Matrix:
    """ray × flow, for each freedom of the turn and for the flow itself: 3 × 4 × tracks."""
    u, v = np.concatenate([turn_basis(plane), flow[..., None]], 2).transpose(1, 2, 0)
    return np.array([-v, u, plane[:, 0] * v - plane[:, 1] * u])
