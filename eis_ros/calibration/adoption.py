"""Which of a fit's values are used, and which of those count as determined."""

import math
from dataclasses import replace
from typing import Any

from eis_ros.calibration.gains import Separation
from eis_ros.calibration.lens.intrinsics import Lens, view_of
from eis_ros.calibration.refine import Fit
from eis_ros.calibration.values import Calibration
from eis_ros.geometry.rotations import angle_between

# The largest standard deviation of a value that is determined.
KNOWN_WITHIN = {
    "time_offset": 0.003,
    "camera_from_imu": 2.0,
    "readout_time": 0.004,
    "exposure_time": 0.005,
}
SLOW_CAMERA = 0.06  # of its frame interval will do for the offset
KNOWN_GAIN = 0.06  # relative, for the scale and for the focal length
REFUTED = 5.0  # deviations from the fit, at which a rough value is better than the one in use
SETTLED = {"time_offset": 0.1, "readout_time": 1.0, "exposure_time": 0.5}  # shares of the limits
SHORTEST_READOUT = 0.004  # s; correcting less is not worth the dearer warp


def adopted(
    used: Calibration, fit: Fit, gains: Separation, lens: Lens, period: float
) -> tuple[dict[str, Any], dict[str, float]]:
    """The values to use, and the deviations of those that are determined."""
    found, sigmas = fit.calibration, fit.calibration.uncertainty
    limits = KNOWN_WITHIN | {"time_offset": max(KNOWN_WITHIN["time_offset"], SLOW_CAMERA * period)}
    known = {name: sigma for name, sigma in sigmas.items() if sigma <= limits[name]}
    errors = {
        "time_offset": abs(found.time_offset - used.at(found.epoch or 0.0).time_offset),
        "camera_from_imu": math.degrees(angle_between(found.camera_from_imu, used.camera_from_imu)),
    }
    better = [name for name, error in errors.items() if min(error, 180) > REFUTED * sigmas[name]]
    if "time_offset" not in (*known, *better):  # at a wrong offset, the rest would mean nothing
        return {}, {}
    if abs(found.readout_time) < max(SHORTEST_READOUT, 3 * sigmas["readout_time"]):
        found = replace(found, readout_time=0.0)
    values = found.part([*known, *better])
    if "camera_from_imu" in known:
        centre = math.degrees(lens.centre_sigma)
        known["camera_from_imu"] = math.hypot(known["camera_from_imu"], centre)
    if fit.shift.sigma <= KNOWN_GAIN:  # the product is known, however it splits
        _add_gains(values, known, gains, lens)
    return values, known


def _add_gains(
    values: dict[str, Any], known: dict[str, float], gains: Separation, lens: Lens
) -> None:
    """Parallax biases a fitted scale by more than a gyro's maker allows, so a unit is kept."""
    values["gyro_scale"] = scale = gains.unit or gains.scale.value
    if gains.scale.sigma <= KNOWN_GAIN:
        known["gyro_scale"] = math.hypot(gains.scale.sigma * scale, gains.scale.value - scale)
    if not lens.stated_focal:  # a given lens overrides that parameter
        values["field_of_view"] = view = view_of(lens.camera, gains.focal.value)
        if gains.focal.sigma <= KNOWN_GAIN:
            known["field_of_view"] = math.degrees(math.sin(math.radians(view)) * gains.focal.sigma)


def has_settled(used: Calibration, found: Calibration) -> bool:
    """Whether a fit only confirms the offset and the shutter in use, and nothing is awaited."""
    used = used.at(found.epoch or 0.0)
    return not used.waiting_for and all(
        abs(getattr(found, name) - getattr(used, name)) < KNOWN_WITHIN[name] * share
        for name, share in SETTLED.items()
        if name in used.uncertainty
    )
