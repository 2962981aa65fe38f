"""When the picture moves more or less than the gyro turns, is it the focal length or the scale?

A gyro is within a few percent of its unit, or else far off, while a lens can be anywhere. So the
lens is suspected, unless the picture's roll is off too: no focal length changes that.
"""

import math
from dataclasses import replace

from eis_ros.calibration.lens.intrinsics import MeasuredFocal
from eis_ros.calibration.refine import Fit
from eis_ros.calibration.values import Calibration
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal

SAME_UNIT = 0.04  # parallax biases a fitted scale by more than a gyro's maker allows
SAME_FOCAL = 0.1  # twice the most that parallax has been seen to add to the picture's motion
ZOOMS = (1 / 3, 8.0)  # that a gain may be put down to


def focal_of(camera: Camera, calibration: Calibration) -> float:
    """The reference focal length that `field_of_view` means for a picture of this shape."""
    return reference_focal(Camera.nominal(camera.width, camera.height, calibration.field_of_view))


def with_focal(camera: Camera, calibration: Calibration, focal: float) -> Calibration:
    tangent = math.tan(math.radians(calibration.field_of_view) / 2)
    half_view = math.atan(tangent * focal_of(camera, calibration) / focal)
    return replace(calibration, field_of_view=min(2 * math.degrees(half_view), 160.0))


def zoom_in(fit: Fit, tried: float, units: tuple[float, ...], is_suspect: bool) -> float | None:
    """The zoom that explains the fit with the gyro at one of those units, if it takes one.

    `tried` is the zoom that the fit started from. A lens that `is_suspect` already needs less.
    """
    if (scale := fit.by_shift.value * tried) <= 0:
        return None
    unit = min(units, key=lambda unit: abs(math.log(scale / unit)))
    least = SAME_FOCAL / 2 if is_suspect else SAME_FOCAL + 2 * fit.by_shift.sigma / scale
    is_off = abs(math.log(scale / unit)) > least and ZOOMS[0] < scale / unit < ZOOMS[1]
    return scale / unit if is_off and not roll_prefers(fit, scale, unit) else None


def has_zoomed(fit: Fit) -> bool:
    """Whether the picture has lately moved by another gain than before."""
    earlier, recent = fit.earlier, fit.recent
    least = SAME_FOCAL * earlier.value + 3 * math.hypot(earlier.sigma, recent.sigma)
    return abs(recent.value - earlier.value) > least


def roll_prefers(fit: Fit, scale: float, other: float) -> bool:
    """Whether the picture's roll goes with this scale of the gyro, and rules out the other."""
    value, sigma = fit.by_roll
    return abs(value - other) > max(abs(value - scale), 3 * sigma + SAME_UNIT * other)


def measured_focal(fit: Fit, camera: Camera, stated: float) -> MeasuredFocal | None:
    """The fit's focal length, if it is known well enough to differ from the stated one."""
    found = fit.calibration
    focal, view = focal_of(camera, found), math.radians(found.field_of_view)
    sigma = math.radians(found.uncertainty["field_of_view"]) / math.sin(view)
    if abs(math.log(focal / stated)) < 3 * sigma:
        return None
    return MeasuredFocal(
        focal, roll_prefers(fit, found.gyro_scale, found.gyro_scale * focal / stated)
    )
