"""Chooses the camera model for each frame."""

import math
from functools import lru_cache

from eis_ros.errors import InputError, Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.samples import Frame

SAME_SHAPE = 0.01  # aspect ratios this close differ by rounding only
DEAD_BAND, SLEW = 0.01, 0.02  # shares of the field of view: a new estimate must not jolt the view

NO_CAMERA = Problem(
    "no_camera_info",
    "no camera_info, so field_of_view stands in and the lens is not corrected; give camera_info "
    "or a calibration file",
)


class Intrinsics:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._field_of_view: float | None = None
        self.is_nominal = True

    def camera_for(self, frame: Frame, override: Camera | None, field_of_view: float) -> Camera:
        height, width = frame.image.shape[:2]
        self.is_nominal = False
        if (camera := override or frame.camera) is None:
            self._problems.note(NO_CAMERA, after=0.5)
        elif fitted := _fitted(camera, width, height):
            return fitted
        else:
            message = (
                f"the camera's calibration is for {camera.width}×{camera.height}, which does not "
                f"scale to frames of {width}×{height}, so field_of_view stands in; calibrate it "
                "at this size"
            )
            self._problems.note(Problem("camera_size", message))
        self.is_nominal = True
        return _nominal(width, height, self._approach(field_of_view))

    def _approach(self, field_of_view: float) -> float:
        if self._field_of_view is None:
            self._field_of_view = field_of_view
        if abs(gap := math.log(field_of_view / self._field_of_view)) > DEAD_BAND:
            self._field_of_view *= math.exp(max(-SLEW, min(gap, SLEW)))
        return self._field_of_view


_nominal = lru_cache(maxsize=16)(Camera.nominal)  # one instance keeps its cached matrices


@lru_cache(maxsize=16)
def _fitted(camera: Camera, width: int, height: int) -> Camera | None:
    if (camera.width, camera.height) == (width, height):
        return camera
    if abs(width * camera.height / (height * camera.width) - 1) > SAME_SHAPE:
        return None
    try:
        return camera.resized(width, height)
    except InputError:  # rounding took a value that was at its limit past it
        return None
