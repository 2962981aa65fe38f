"""Tries the given lens against its rivals, a little in each frame, with or without a gyro."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.calibration.lens.misfit import Jolt, Misfit, jolt_of, misfit
from eis_ros.calibration.lens.rivals import Rival, rivals, zoomed
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.flows import Flows
from eis_ros.vision.measurement import Observation

JOLTS = 16  # in one round
FEWEST_ROUNDS, MOST_ROUNDS = 2, 5  # to a verdict, while some rival is ahead
PAUSE, LONGEST_PAUSE = 120, 960  # frames between comparisons; it doubles while they agree
# Leads in misfit. `python docs/lenses.py` shows which right and wrong lenses they tell apart.
CLEAR_LEAD, SLIGHT_LEAD = 0.2, 0.05
STANDARD_ERRORS = 2.5
SAME_SIZE = 0.2  # share by which the gyro's focal length may differ from a rival's that it backs


class LensTrial:
    """For one given lens."""

    def __init__(self, given: Camera) -> None:
        self.given = given
        self.winner = self._own = Rival(given)
        self.is_centre_proven = False  # the given one has beaten a rival that is centred
        self.focal: float | None = None  # the last that a gyro has shown, in reference pixels
        self._last: Flows | None = None
        self._seen = Observation()
        self._jolts: list[Jolt] = []  # of the last round
        self._allowed = (1.0, True)  # the last zoom that was asked about
        self._work = self._run()

    def observe(self, seen: Observation) -> None:
        """Take each frame that is no repeat, and do one slice of the work."""
        self._last, self._seen = self._seen.flows, seen
        next(self._work)

    def allows(self, zoom: float) -> bool:
        """Whether the picture's perspective goes with a zoom that the gyro suggests.

        A camera that swings on an arm before a near wall also moves the picture further than it
        turns. Its perspective is then that of the square root of this zoom.
        """
        if zoom != self._allowed[0] and self._jolts:
            whole, root = (
                misfit(zoomed(self.winner.camera, each), self._jolts).turning
                for each in (zoom, math.sqrt(zoom))
            )
            self._allowed = zoom, not _leads(root, whole, by=0.0)
        return self._allowed[1]

    def _run(self) -> Iterator[None]:
        pause = PAUSE
        while True:
            last, self.winner = self.winner, (yield from self._hear())
            pause = pause if self.winner == last else PAUSE
            yield from [None] * pause
            pause = min(2 * pause, LONGEST_PAUSE)

    def _hear(self) -> Generator[None, None, Rival]:
        """Rounds of evidence add up until a rival beats the lens in use, or none is ahead."""
        rounds: dict[Rival, list[Misfit]] = {each: [] for each in (self._own, *rivals(self.given))}
        for count in range(1, MOST_ROUNDS + 1):
            self._jolts = yield from self._collect()
            for rival, found in rounds.items():
                yield
                found.append(self._misfit(rival))
            misfits = {rival: Misfit(*np.hstack(found)) for rival, found in rounds.items()}
            held, own = misfits[self.winner], misfits[self._own]
            if centred := [fit for rival, fit in misfits.items() if rival.is_recentred]:
                self.is_centre_proven |= all(_leads(own.turning, fit.turning) for fit in centred)
            ahead = [rival for rival, fit in misfits.items() if fit.mean < held.mean]
            better = [rival for rival in ahead if self._beats(rival, misfits[rival], held)]
            if not ahead or (better and count >= FEWEST_ROUNDS):
                return min(better, key=lambda rival: misfits[rival].mean, default=self.winner)
        return self.winner

    def _collect(self) -> Generator[None, None, list[Jolt]]:
        jolts: list[Jolt] = []
        while len(jolts) < JOLTS:
            yield
            flows, on_body = self._seen.flows, self._seen.on_body
            if flows and self._last and on_body is not None:
                jolts += filter(None, [jolt_of(flows, self._last, on_body, self.given)])
        return jolts

    def _misfit(self, rival: Rival) -> Misfit:
        """A given lens that has only zoomed must not lose to one of another shape."""
        cameras = [rival.camera]
        if self.focal and rival is self._own:
            cameras.append(zoomed(self.given, self.focal / reference_focal(self.given)))
        return min((misfit(camera, self._jolts) for camera in cameras), key=lambda fit: fit.mean)

    def _beats(self, rival: Rival, fit: Misfit, held: Misfit) -> bool:
        """A lens that is given, or centred, is likely in itself. Another must show much more."""
        if rival.is_recentred and self.focal and self.winner is self._own:
            is_backed = abs(reference_focal(rival.camera) / self.focal - 1) < SAME_SIZE
            return is_backed or _leads(fit.turning, held.turning)
        if rival.is_recentred or rival is self._own:
            return _leads(fit.turning, held.turning)
        return _leads(fit.turning, held.turning, CLEAR_LEAD) and _leads(fit.sliding, held.sliding)


def _leads(first: Vector, second: Vector, by: float = SLIGHT_LEAD) -> bool:
    leads = second - first
    return bool(leads.mean() > max(by, STANDARD_ERRORS * leads.std() / math.sqrt(len(leads))))
