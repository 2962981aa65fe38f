"""Names what misleads the camera, once it has lasted."""

import math

from eis_ros.errors import Problem, ProblemLog
from eis_ros.vision.measurement import Observation

LASTING = 1.5  # s
REPEATS_MEMORY, SEVERAL = 2.0, 2.5  # s, and repeats within it; a single one is no fault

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
REPEATED_FRAMES = Problem(
    "repeated_frames",
    "the same picture comes again under new stamps, so the view is held for it; the camera is "
    "slower than its stream, as in dim light: shorten its exposure, or publish at its true rate",
)


class ImageFaults:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._repeats = self._fixed_for = 0.0

    def note(self, seen: Observation, dt: float) -> None:
        self._repeats = self._repeats * math.exp(-dt / REPEATS_MEMORY) + seen.is_repeat
        if seen.is_repeat and self._repeats > SEVERAL:
            self._problems.note(REPEATED_FRAMES)
        if seen.pattern is not None:
            self._problems.note(FIXED_PATTERN, after=LASTING)
        if not seen.is_repeat:
            step = dt if seen.is_obstructed else -dt
            self._fixed_for = min(max(self._fixed_for + step, 0.0), 2 * LASTING)
        if self._fixed_for > LASTING:
            self._problems.note(FIXED_IN_VIEW)
