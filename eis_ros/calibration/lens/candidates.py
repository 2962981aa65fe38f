"""The lenses that a calibration would truly describe, if one of the usual mistakes was made."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from eis_ros.errors import InputError
from eis_ros.geometry.camera import Camera

OFF_CENTRE = 0.08  # of the width or the height; a lens is seldom mounted further off than that
SAME_SCALE = 0.05
BARREL_K1 = -0.15  # a plumb_bob lens's; a fisheye's own first coefficient is never so low
BARRELS = (-0.12, -0.24)  # k1 of ordinary wide lenses


@dataclass(frozen=True)
class Candidate:
    camera: Camera
    fault: str = ""  # what is wrong with the given lens if this one fits; empty for that lens
    cure: str = ""
    is_recentred: bool = False  # so its centre is only assumed


def candidates(given: Camera) -> list[Candidate]:
    found: list[Candidate] = []
    for mistakes in (_other_sizes, _other_distortions):
        with suppress(InputError):  # no lens could be like that
            found.extend(mistakes(given))
    return found


@lru_cache(maxsize=16)  # one instance keeps its tables
def zoomed(camera: Camera, zoom: float) -> Camera:
    with suppress(InputError):
        return replace(camera, fx=camera.fx * zoom, fy=camera.fy * zoom)
    return camera


def off_centre_angle(camera: Camera) -> float:
    """Radians from the principal point to the picture's centre, if that is suspiciously far."""
    x, y = camera.cx - (camera.width - 1) / 2, camera.cy - (camera.height - 1) / 2
    if max(abs(x) / camera.width, abs(y) / camera.height) < OFF_CENTRE:
        return 0.0
    return math.atan(math.hypot(x / camera.fx, y / camera.fy))


def _other_sizes(given: Camera) -> Iterator[Candidate]:
    """The principal point tells which size K was made for. To another shape, it may be cropped."""
    width, height = 2 * given.cx + 1, 2 * given.cy + 1
    if not off_centre_angle(given) or min(width, height) < 1:
        return
    fault = (
        f"its principal point ({given.cx:.0f}, {given.cy:.0f}) suits pictures of about "
        f"{width:.0f}×{height:.0f}, and these are {given.width}×{given.height}"
    )
    centred = replace(given, cx=(given.width - 1) / 2, cy=(given.height - 1) / 2)
    x, y = given.width / width, given.height / height
    for sx, sy in [(math.sqrt(x * y),) * 2] if abs(x / y - 1) < SAME_SCALE else [(x, x), (y, y)]:
        camera = replace(centred, fx=given.fx * sx, fy=given.fy * sy)
        yield Candidate(camera, fault, "calibrate the camera at this size", is_recentred=True)


def _other_distortions(given: Camera) -> Iterator[Candidate]:
    if given.is_pinhole:
        fault = "it gives no distortion, and the picture bends as in a wide lens"
        lenses = [replace(given, model="plumb_bob", distortion=(k1, k1**2)) for k1 in BARRELS]
        for camera in (*lenses, replace(given, model="equidistant")):
            yield Candidate(camera, fault, "calibrate the camera")
        return
    yield Candidate(
        replace(given, model="plumb_bob", distortion=()),
        "the picture does not show its distortion, as if it were rectified or zoomed in",
        "set rectified to true, or calibrate the camera as it is now",
    )
    coefficients = given.distortion
    if given.model != "equidistant" and coefficients[0] > BARREL_K1 and not any(coefficients[4:]):
        yield Candidate(
            replace(given, model="equidistant"),
            f"the picture bends as in a fisheye, and its model is {given.model}",
            "set distortion_model to equidistant, or calibrate it as a fisheye",
        )
