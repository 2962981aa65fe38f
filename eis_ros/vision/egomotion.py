"""Tells the camera's true turn from the flow that its travel adds (after Bruss and Horn, 1983).

Travel moves each point along the line to the point that the camera heads for, by an amount that
depends on its unknown depth. So only the flow across that line speaks of the turn.

A plane's flow fits two headings, with turns that lie far apart (Longuet-Higgins, 1984). Only the
few points off the plane tell which is true, and only once both fits have settled.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import I3, Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, plane_basis, turn_basis, weighted_fit
from eis_ros.geometry.robust import RobustFit, robust_fit, squares
from eis_ros.kernels import compiled
from eis_ros.vision.scene import SceneFit
from eis_ros.vision.tracks import FINEST_NOISE, USUAL_NOISE, Tracks

FEWEST_TRACKS = 12  # with fewer, a heading would fit any noise
CORRELATION = 2.0  # neighbouring tracks err alike, so each counts for less than one measurement
PERSISTENCE = 4.0  # travel that is not taken out errs alike frame after frame, like a gyro's bias
OUTLIER_WEIGHT = 0.05  # a track with less weight than this may well be on a moving object
# `python -m bench.poses` shows what these do to the heading.
HEADINGS = 48
SEARCH_EVERY = 15  # frames, and whenever the last heading stops fitting
LOYALTY = 0.15  # the share by which a rival must fit better, to move the turn by the travel's flow
HEADING_STEP = 0.3  # rad; without travel nothing else would hold the heading
SETTLED, MOST_STEPS = 0.05, 6  # rad in one step; a humanoid's heading sways 0.2 rad a frame
NEAR_HEADING = 1e-3  # keeps a point straight ahead from dividing by zero
FLAT = 0.1  # a scene is half flat if one plane explains all but this share of the travel's flow
DEEP = 0.15  # one frame counts for no more than this share of the power
NOISY = 2.0  # times the noise, by which one frame may overstate the rest
SURVEY_EVERY, SURVEYS = 3, 8  # frames between two looks at that, and how many are remembered
CHANGE, HEADING = slice(0, 3), slice(3, 6)
_PRIOR = np.diag([1e-6] * 3 + [HEADING_STEP**-2] * 3)


@dataclass(frozen=True, eq=False)
class Turn:
    vector: Vector  # rad: last frame's optical axes from this frame's
    covariance: Matrix
    heading: Vector | None = None  # the line of travel, as a unit vector along it either way
    travel: float = 0.0  # rad: the RMS flow that travel adds
    flatness: float = 0.0  # from 0 to 1; before a flat scene, travel can pass for a turn


class _Course(NamedTuple):
    heading: Vector
    change: Vector  # the true turn, less the picture's
    fit: RobustFit  # of the last step towards both


class Egomotion:
    def __init__(self) -> None:
        self._last = np.array([0.0, 0.0, 1.0]), np.zeros(3)  # robots look where they go
        self._until_search = 0
        self._frames, self._travel, self._nonplanar = 0, 0.0, 0.0  # the last as a share of it all

    def turn(self, tracks: Tracks, fit: SceneFit) -> Turn:
        # Only a corner shows its flow across a line that may run any way.
        weights = fit.weights / fit.weights.max() * tracks.cornerness
        if len(keep := (weights > OUTLIER_WEIGHT).nonzero()[0]) < FEWEST_TRACKS:
            travel = squares(fit.residual) @ fit.weights / fit.total
            covariance = CORRELATION * fit.covariance * fit.total + PERSISTENCE * travel * I3
            return Turn(fit.turn, covariance, travel=math.sqrt(travel), flatness=1.0)

        plane, flow = tracks.middle.take(keep, 0), tracks.plain_residual(fit.turn).take(keep, 0)
        epipolar = _EpipolarFit(plane, flow, weights[keep] - OUTLIER_WEIGHT, tracks.focal)
        course = self._follow(epipolar)
        self._last = course.heading, course.change
        travel, flatness = self._survey(epipolar, course)
        # The survey is slow. What is taken off the picture's turn is flow of travel too, and at
        # once shows a fit that has taken the edge of a moving object for parallax.
        travel = max(travel, math.hypot(*course.change))
        covariance = course.fit.covariance[CHANGE, CHANGE]
        return Turn(fit.turn + course.change, covariance, course.heading, travel, flatness)

    def _follow(self, epipolar: "_EpipolarFit") -> _Course:
        """From the last frame's course, unless a search finds one that is worth the leap."""
        self._until_search -= 1
        kept, noise = epipolar.settle(*self._last), USUAL_NOISE / epipolar.focal
        if self._until_search > 0 and kept.fit.variance <= noise**2 / 2:
            return kept
        self._until_search = SEARCH_EVERY
        rival = epipolar.settle(*epipolar.search())
        leap = math.hypot(*rival.change - kept.change) / max(self._travel, noise)
        return rival if epipolar.misfit(rival) + LOYALTY * leap < epipolar.misfit(kept) else kept

    def _survey(self, epipolar: "_EpipolarFit", course: _Course) -> tuple[float, float]:
        """The travel and the flatness, which change slowly."""
        surveys, rest = divmod(self._frames, SURVEY_EVERY)
        self._frames += 1
        if not rest:
            planar, nonplanar, noise = epipolar.powers(course.heading, course.change)
            count = min(surveys + 1, SURVEYS)
            share = (nonplanar - NOISY * noise / count) / max(planar, 1e-30)
            self._nonplanar += (min(max(share, -DEEP), DEEP) - self._nonplanar) / count
            self._travel += (
                math.sqrt(max(planar + nonplanar - noise / 2, 0)) - self._travel
            ) / count
        return self._travel, 1 / (1 + (max(self._nonplanar, 0) / FLAT**2) ** 2)


def _hemisphere(count: int) -> Matrix:
    """Evenly spread unit vectors, by the golden angle. Backwards would give the same lines."""
    z = 1 - np.arange(count) / count
    around, sine = np.arange(count) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - z**2)
    return np.column_stack([sine * np.cos(around), sine * np.sin(around), z])


_HEADINGS = _hemisphere(HEADINGS)


@dataclass(frozen=True, eq=False)
class _EpipolarFit:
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

    def settle(self, heading: Vector, change: Vector) -> _Course:
        """Gauss-Newton steps on both, until the heading rests.

        They minimize Σ w e² / |l|² over the change of turn Δ and the heading h. For each track,
        e = h · (ray × (flow − basis Δ)), and l is the way from the heading's point to the track.
        """
        weights, floor = self.weights / CORRELATION, (FINEST_NOISE / 2 / self.focal) ** 2
        for _ in range(MOST_STEPS):
            basis, flow = epipolar_equations(self.plane, self.flow, heading, change, NEAR_HEADING)
            information = _PRIOR.copy()
            information[HEADING, HEADING] += 1e6 * heading * heading[:, None]  # its length is fixed
            # With one equation a track, two thirds of the squares are below the variance.
            fit = robust_fit(basis, flow, weights, information, floor, share=2 / 3)
            step = fit.solution[HEADING]
            heading, change = heading + step, change + fit.solution[CHANGE]
            heading /= math.hypot(*heading.tolist())
            if step @ step < SETTLED**2:
                break
        return _Course(heading, change, fit)

    def misfit(self, course: _Course) -> float:
        """The mean logarithm of the squared residuals, which a few wild tracks hardly move."""
        squared = course.fit.residuals + (USUAL_NOISE / 2 / self.focal) ** 2
        return float(self.weights @ np.log(squared) / self.weights.sum())


@compiled
def epipolar_equations(
    plane: Points, flow: Points, heading: Vector, change: Vector, near: float, /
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
