"""Compares the given lens with other candidates, a little in each frame. It needs no gyro."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.calibration.lens.candidates import Candidate, candidates, zoomed
from eis_ros.calibration.lens.misfit import FlowChange, Misfit, flow_change, misfit
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.measurement import Observation
from eis_ros.vision.tracks import Tracks

FRAMES = 16  # in one round
FEWEST_ROUNDS, MOST_ROUNDS = 2, 5  # to a verdict, while some candidate is ahead
PAUSE, LONGEST_PAUSE = 120, 960  # frames between comparisons, doubling; the second with no rival
# Leads in misfit. `python -m bench.lenses` shows which right and wrong lenses they tell apart.
CLEAR_LEAD, SLIGHT_LEAD = 0.2, 0.05
STANDARD_ERRORS = 2.5
SAME_SIZE = 0.2  # share by which the gyro's focal length may differ from a candidate's


class LensSelection:
    """For one given lens."""

    def __init__(self, given: Camera) -> None:
        self.given = given
        self.best = self._own = Candidate(given)
        self.is_centre_proven = False  # the given one has beaten a candidate that is centred
        self.focal: float | None = None  # the last that a gyro has shown, in reference pixels
        self._last: Tracks | None = None
        self._seen, self._is_stirred = Observation(), False
        self._is_unrivalled = False  # no candidate was ahead in the last round
        self._changes: list[FlowChange] = []  # of the last round
        self._allowed = (1.0, True)  # the last zoom that was asked about
        self._work = self._run()

    def observe(self, seen: Observation, is_stirred: bool) -> None:
        """Take each frame that is no repeat, and do one slice of the work."""
        self._last, self._seen, self._is_stirred = self._seen.tracks, seen, is_stirred
        next(self._work)

    def allows(self, zoom: float) -> bool:
        """Whether the picture's perspective goes with a zoom that the gyro suggests.

        A camera that swings on an arm before a near wall also moves the picture further than it
        turns. Its perspective is then that of the square root of this zoom.
        """
        if zoom != self._allowed[0] and self._changes:
            whole, root = (
                misfit(zoomed(self.best.camera, each), self._changes).turning
                for each in (zoom, math.sqrt(zoom))
            )
            self._allowed = zoom, not _leads(root, whole, by=0.0)
        return self._allowed[1]

    def _run(self) -> Iterator[None]:
        pause = PAUSE
        while True:
            last, self.best = self.best, (yield from self._select())
            pause = pause if self.best == last else PAUSE
            focal, rest = self.focal, LONGEST_PAUSE if self._is_unrivalled else pause
            for waited in range(rest):
                if waited >= pause and (self._is_stirred or self.focal != focal):
                    break
                yield
            pause = min(2 * pause, LONGEST_PAUSE)

    def _select(self) -> Generator[None, None, Candidate]:
        """Rounds of evidence add up until a candidate beats the lens in use, or none is ahead."""
        rounds: dict[Candidate, list[Misfit]] = {
            each: [] for each in (self._own, *candidates(self.given))
        }
        for count in range(1, MOST_ROUNDS + 1):
            self._changes = yield from self._collect()
            for candidate, found in rounds.items():
                for half in self._changes[: FRAMES // 2], self._changes[FRAMES // 2 :]:
                    yield  # so that no one frame is held up for long
                    found.append(self._misfit(candidate, half))
            misfits = {candidate: Misfit(*np.hstack(found)) for candidate, found in rounds.items()}
            in_use, own = misfits[self.best], misfits[self._own]
            if centred := [fit for candidate, fit in misfits.items() if candidate.is_recentred]:
                self.is_centre_proven |= all(_leads(own.turning, fit.turning) for fit in centred)
            ahead = [candidate for candidate, fit in misfits.items() if fit.mean < in_use.mean]
            better = [each for each in ahead if self._beats(each, misfits[each], in_use)]
            self._is_unrivalled = not ahead
            if not ahead or (better and count >= FEWEST_ROUNDS):
                return min(better, key=lambda candidate: misfits[candidate].mean, default=self.best)
        return self.best

    def _collect(self) -> Generator[None, None, list[FlowChange]]:
        changes: list[FlowChange] = []
        while len(changes) < FRAMES:
            yield
            if self._seen.tracks and self._last:
                changes += filter(None, [flow_change(self._seen.tracks, self._last, self.given)])
        return changes

    def _misfit(self, candidate: Candidate, changes: list[FlowChange]) -> Misfit:
        """A given lens that has only zoomed must not lose to one of another shape."""
        cameras = [candidate.camera]
        if self.focal and candidate is self._own:
            cameras.append(zoomed(self.given, self.focal / reference_focal(self.given)))
        return min((misfit(camera, changes) for camera in cameras), key=lambda fit: fit.mean)

    def _beats(self, candidate: Candidate, fit: Misfit, in_use: Misfit) -> bool:
        """A lens that is given, or centred, is likely in itself. Another must show much more."""
        if candidate.is_recentred and self.focal and self.best is self._own:
            is_backed = abs(reference_focal(candidate.camera) / self.focal - 1) < SAME_SIZE
            return is_backed or _leads(fit.turning, in_use.turning)
        if candidate.is_recentred or candidate is self._own:
            return _leads(fit.turning, in_use.turning)
        is_clear = _leads(fit.turning, in_use.turning, CLEAR_LEAD)
        return is_clear and _leads(fit.sliding, in_use.sliding)


def _leads(first: Vector, second: Vector, by: float = SLIGHT_LEAD) -> bool:
    leads = second - first
    return bool(leads.mean() > max(by, STANDARD_ERRORS * leads.std() / math.sqrt(len(leads))))
