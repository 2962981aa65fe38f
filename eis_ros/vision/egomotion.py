"""Tells the camera's true turn from the flow that its travel adds, by following its heading.

A plane's flow fits two headings, with turns that lie far apart. In any one frame the wrong one may
fit a little better, so the further a rival would move the turn, the more evidence it must gather.
"""

import math
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.geometry.robust import squares
from eis_ros.vision.epipolar import CHANGE, CORRELATION, Course, EpipolarFit
from eis_ros.vision.scene import SceneFit
from eis_ros.vision.tracks import USUAL_NOISE, Tracks

FEWEST_TRACKS = 12  # with fewer, a heading would fit any noise
PERSISTENCE = 4.0  # travel that is not taken out errs alike frame after frame, like a gyro's bias
OUTLIER_WEIGHT = 0.05  # a track with less weight than this may well be on a moving object
SEARCH_EVERY = 15  # frames, and whenever the last heading stops fitting
LOYALTY = 0.4  # the lead that moves the turn by the travel's flow; see `python -m bench.poses`
FLAT = 0.1  # a scene is half flat if one plane explains all but this share of the travel's flow
DEEP = 0.15  # one frame counts for no more than this share of the power
NOISY = 2.0  # times the noise, by which one frame may overstate the rest
SURVEY_EVERY, SURVEYS = 3, 8  # frames between two looks at that, and how many are remembered


@dataclass(frozen=True, eq=False)
class Turn:
    vector: Vector  # rad: last frame's optical axes from this frame's
    covariance: Matrix
    heading: Vector | None = None  # the line of travel, as a unit vector along it either way
    travel: float = 0.0  # rad: the RMS flow that travel adds
    flatness: float = 0.0  # from 0 to 1; before a flat scene, travel can pass for a turn


class Egomotion:
    def __init__(self) -> None:
        self._last = np.array([0.0, 0.0, 1.0]), np.zeros(3)  # robots look where they go
        self._rival, self._lead = self._last, 0.0  # in misfit, summed over frames
        self._until_search = 0
        self._frames, self._travel, self._nonplanar = 0, 0.0, 0.0  # the last as a share of it all

    def turn(self, tracks: Tracks, fit: SceneFit) -> Turn:
        # Only a corner shows its flow across a line that may run any way.
        weights = fit.weights / fit.weights[fit.weights.argmax()] * tracks.cornerness
        if len(keep := (weights > OUTLIER_WEIGHT).nonzero()[0]) < FEWEST_TRACKS:
            travel = squares(fit.residual) @ fit.weights / fit.total
            covariance = CORRELATION * fit.covariance * fit.total + PERSISTENCE * travel * I3
            return Turn(fit.turn, covariance, travel=math.sqrt(travel), flatness=1.0)

        plane, flow = tracks.middle.take(keep, 0), tracks.plain_residual(fit.turn).take(keep, 0)
        epipolar = EpipolarFit(plane, flow, weights[keep] - OUTLIER_WEIGHT, tracks.focal)
        course = self._follow(epipolar)
        self._last = course.heading, course.change
        travel, flatness = self._survey(epipolar, course)
        # The survey is slow. What is taken off the picture's turn is flow of travel too, and at
        # once shows a fit that has taken the edge of a moving object for parallax.
        travel = max(travel, math.hypot(*course.change.tolist()))
        covariance = course.covariance[CHANGE, CHANGE]
        return Turn(fit.turn + course.change, covariance, course.heading, travel, flatness)

    def _follow(self, epipolar: EpipolarFit) -> Course:
        """From the last frame's course. A rival is followed beside it for as long as it leads."""
        self._until_search -= 1
        kept, noise = epipolar.settle(*self._last), USUAL_NOISE / epipolar.focal
        if self._lead:
            rival = epipolar.settle(*self._rival)
        elif self._until_search <= 0 or kept.variance > noise**2 / 2:
            rival, self._until_search = epipolar.settle(*epipolar.search()), SEARCH_EVERY
        else:
            return kept
        lead = max(self._lead + epipolar.misfit(kept) - epipolar.misfit(rival), 0.0)
        travel = max(self._travel, math.sqrt(squares(epipolar.flow).mean()), noise)
        has_won = lead > LOYALTY * math.hypot(*rival.change - kept.change) / travel
        self._rival, self._lead = (rival.heading, rival.change), 0.0 if has_won else lead
        return rival if has_won else kept

    def _survey(self, epipolar: EpipolarFit, course: Course) -> tuple[float, float]:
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
