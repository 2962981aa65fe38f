"""Chooses the camera model for each frame."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from eis_ros.calibration.gains import PARALLAX
from eis_ros.calibration.lens.candidates import off_centre_angle, zoomed
from eis_ros.calibration.lens.selection import LensSelection
from eis_ros.calibration.values import Calibration
from eis_ros.errors import InputError, Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import REFERENCE_DIAGONAL, reference_focal
from eis_ros.samples import Frame
from eis_ros.vision.measurement import Observation

SAME_SHAPE = 0.01  # aspect ratios this close differ by rounding only
# Shares of the focal length, and of the way to go: a new estimate must not jolt the view.
DEAD_BAND, SLEW, HASTE = 0.01, 0.02, 0.15
STATED, ASSUMED = 0.005, 0.5  # relative deviations of a given focal length, and of a guess
ASSUMED_CENTRE = 0.012 * REFERENCE_DIAGONAL  # how far a principal point usually is from the centre
REPLACED = "intrinsics estimated from the motion are used instead"

NO_CAMERA = Problem(
    "no_camera_info",
    "no camera_info, so field_of_view is used and the lens is not corrected; give camera_info "
    "or a calibration file",
)


@dataclass(frozen=True)
class Lens:
    """The model of one frame, and what calibration must know of it."""

    camera: Camera
    stated_focal: float | None = None  # reference pixels, before any zoom; None if it is nominal
    centre_sigma: float = 0.0  # rad; a principal point that is off looks just like a turned mount
    stand_in: Camera | None = None  # the candidate that has replaced the given lens
    is_refuted: bool = False  # and still in use, since it is pinned
    focal_sigma: float = ASSUMED  # relative


@dataclass(frozen=True)
class MeasuredFocal:
    """What the gyro shows, where that is not the stated focal length."""

    value: float  # reference pixels
    is_scale_proven: bool  # by the picture's roll, which no focal length changes


class Intrinsics:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._selection: LensSelection | None = None
        self._last: Camera | None = None
        self._field_of_view, self._zoom = _Slewed(), _Slewed()

    def lens_for(
        self,
        frame: Frame,
        override: Camera | None,
        calibration: Calibration,
        focal: MeasuredFocal | None,
        is_pinned: bool,
    ) -> Lens:
        height, width = frame.image.shape[:2]
        if (given := self._given(override or frame.camera, width, height)) is None:
            self._selection = None
            view = self._field_of_view.approach(calibration.field_of_view)
            sigma = calibration.uncertainty.get("field_of_view", ASSUMED * view) / view
            centre = ASSUMED_CENTRE / reference_focal(camera := _nominal(width, height, view))
            sigma = math.hypot(sigma, self._field_of_view.gap)
            return self._taken(Lens(camera, None, centre, focal_sigma=sigma))
        if self._selection is None or self._selection.given != given:
            self._selection, self._zoom, focal = LensSelection(given), _Slewed(), None

        source = "the calibration file" if override else "camera_info"
        best = self._selection.best
        if best.fault:
            outcome = "auto_calibrate is false, so it stays" if is_pinned else REPLACED
            self._problems.note(_unfit(source, best.fault, outcome, best.cure))
        if best.fault and not is_pinned:
            camera = stand_in = best.camera
            centre_sigma = best.is_recentred * ASSUMED_CENTRE / reference_focal(camera)
        else:
            camera, stand_in = given, None
            centre_sigma = 0.0 if self._selection.is_centre_proven else off_centre_angle(given)

        stated = reference_focal(camera)
        self._selection.focal = focal.value if focal else self._selection.focal
        zoom = focal.value / stated if focal else 1.0
        zoom = zoom if focal and self._selection.allows(zoom) else 1.0
        if focal and zoom != 1 and not stand_in:
            self._problems.note(_zoomed_in(source, given, zoom, focal.is_scale_proven))
        camera = zoomed(camera, self._zoom.approach(zoom))
        is_refuted = bool(best.fault) and is_pinned
        sigma = ASSUMED if is_refuted else PARALLAX if stand_in or zoom != 1 else STATED
        sigma = math.hypot(sigma, self._zoom.gap)
        return self._taken(Lens(camera, stated, centre_sigma, stand_in, is_refuted, sigma))

    def _taken(self, lens: Lens) -> Lens:
        """A focal length that has just changed was off by that much."""
        last, self._last = self._last, lens.camera
        if last is None or last is lens.camera:
            return lens
        change = math.log(reference_focal(lens.camera) / reference_focal(last))
        return replace(lens, focal_sigma=math.hypot(lens.focal_sigma, change))

    def observe(self, seen: Observation, is_stirred: bool) -> None:
        """Take each frame that is no repeat."""
        if self._selection:
            self._selection.observe(seen, is_stirred)

    def _given(self, camera: Camera | None, width: int, height: int) -> Camera | None:
        if camera is None:
            self._problems.note(NO_CAMERA, after=0.5)
            return None
        if (fitted := _fitted(camera, width, height)) is None:
            message = (
                f"the camera's calibration is for {camera.width}×{camera.height}, which does not "
                f"scale to frames of {width}×{height}, so field_of_view is used; calibrate it "
                "at this size"
            )
            self._problems.note(Problem("camera_size", message))
        return fitted


class _Slewed:
    """A positive value that follows its target in small steps."""

    def __init__(self) -> None:
        self._value: float | None = None
        self.gap = 0.0  # the logarithm of the target over the value, before the last step

    def approach(self, target: float) -> float:
        if self._value is None:
            self._value = target
        self.gap = gap = math.log(target / self._value)
        if abs(gap) > DEAD_BAND or target == 1:
            step = math.copysign(min(abs(gap), max(SLEW, HASTE * abs(gap))), gap)
            self._value = target if step == gap else self._value * math.exp(step)
        return self._value


def focal_of(camera: Camera, field_of_view: float) -> float:
    """The reference focal length that it means for a picture of this shape."""
    return reference_focal(_nominal(camera.width, camera.height, field_of_view))


def view_of(camera: Camera, focal: float) -> float:
    """The reverse, within the parameter's limits."""
    return min(max(2 * math.degrees(math.atan(focal_of(camera, 90.0) / focal)), 1.0), 160.0)


def _unfit(source: str, fault: str, outcome: str, cure: str) -> Problem:
    return Problem("unfit_lens", f"{source} does not fit the picture: {fault}; {outcome}; {cure}")


def _zoomed_in(source: str, given: Camera, zoom: float, is_scale_proven: bool) -> Problem:
    fault = f"its focal length is {given.fx:.0f} px, and the gyro shows {given.fx * zoom:.0f}"
    cure = "give the K that the camera has at this size and zoom"
    return _unfit(
        source, fault, REPLACED, cure if is_scale_proven else f"{cure}, or check gyro_scale"
    )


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
