"""Names what misleads the camera, once it has lasted."""

import numpy as np

from eis_ros.errors import Problem, ProblemLog
from eis_ros.vision.measurement import Observation
from eis_ros.vision.shake import FEWEST_TRACKS

LASTING = 1.5  # s
BRIEF = 0.2  # s; a single repeated or blank picture is no fault

FIXED_IN_VIEW = Problem(
    "fixed_in_view",
    "something stays put in the image while the scene shakes (a part of the robot, an overlay, "
    "dirt), so it is ignored; see stabilized/debug/image, and cover it with a mask if it is "
    "always there",
)
FIXED_PATTERN = Problem(
    "fixed_pattern",
    "a fine pattern stays put all over the image (a projector's dots, dust, the sensor's grain), "
    "so it is taken out before tracking; switch a projector off, or use a camera that does not "
    "see it",
)
NOTHING_TO_TRACK = Problem(
    "nothing_to_track",
    "the image is too blank, blurred or small to track, so only a gyro can steady it; check the "
    "light, the focus and the mask",
)
REPEATED_FRAMES = Problem(
    "repeated_frames",
    "the same picture comes again under new stamps, so the view is held for it; the camera is "
    "slower than its stream, as in dim light: shorten its exposure, or publish at its true rate",
)


class ImageFaults:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._fixed_for = self._blank_for = 0.0

    def note(self, seen: Observation, dt: float) -> None:
        if seen.is_repeat:
            self._problems.note(REPEATED_FRAMES, after=BRIEF)
        if seen.pattern is not None:
            self._problems.note(FIXED_PATTERN, after=LASTING)
        if not seen.is_repeat:
            self._blank_for = _lasted(self._blank_for, seen.is_blank, dt, BRIEF + dt)
            self._fixed_for = _lasted(self._fixed_for, _is_obstructed(seen), dt, LASTING)
        if seen.is_blank and self._blank_for > BRIEF + dt:
            self._problems.note(NOTHING_TO_TRACK)
        if self._fixed_for > LASTING:
            self._problems.note(FIXED_IN_VIEW)


def _lasted(seconds: float, is_there: bool, dt: float, needed: float) -> float:
    """It counts up while a fault is there, and down while it is not."""
    return min(max(seconds + (dt if is_there else -dt), 0.0), 2 * needed)


def _is_obstructed(seen: Observation) -> bool:
    """In a blank sky a codec's own faint marks stay put too, but nothing is in the way."""
    if seen.tracks is None or np.count_nonzero(is_body := seen.on_body == 1) < FEWEST_TRACKS:
        return False
    return bool(seen.tracks.visibility @ is_body > FEWEST_TRACKS - 1)
