"""Says why a gyro is set aside, and names no cause that the evidence does not point to."""

import math

from eis_ros.calibration.search import NO_MATCH, Match
from eis_ros.calibration.values import Calibration
from eis_ros.errors import Problem

SETTLING = 6.0  # s; calibration mends a wrong mount or offset in half that, given some motion
SEARCHING = 2.5  # s that the search for the cause may take, where nothing is calibrated
WRONG_OFFSET = 0.008  # s: one step of the search
WRONG_SCALE = 1.3  # times, either way
FAR_STRONGER = 3.0  # times, either way
SLOW_IMU = 60.0  # Hz; a footfall rings at up to half of that
SLOWER = 0.9  # of the frame rate; a slower IMU is a fault even while it agrees with the image
STEADIED = "a gimbal, or a camera that stabilizes itself"


def slow_imu(imu_rate: float) -> Problem:
    return Problem(
        "imu_slow",
        f"the IMU gives only {imu_rate:.0f} samples a second, too few to follow quick shake, so "
        "vision runs alone where they disagree; raise its rate to 100 Hz or more",
    )


def explain(strength: float, imu_rate: float, finding: Match | str, used: Calibration) -> Problem:
    """`strength` is the gyro's shake over the picture's, and `finding` is calibration's search."""
    if isinstance(finding, Match) and (faults := _faults(finding, used)):
        cause, cure = (" and ".join(words) for words in zip(*faults, strict=True))
        cause, cure = f"fits the image only {cause}", f"check {cure}"
    elif strength == math.inf:
        cause, cure = "reads faster turns than a gyro can", "publish rad/s, or set gyro_scale"
    elif strength > FAR_STRONGER:
        cause = f"reads far more than the image moves ({STEADIED}; or degrees a second)"
        cure = "set use_imu to false, or else gyro_scale"
    elif strength < 1 / FAR_STRONGER:
        cause = "reads far less than the image moves"
        cure = "check that it is alive, and that it turns with the camera"
    elif imu_rate < SLOW_IMU:
        return slow_imu(imu_rate)
    elif finding == NO_MATCH:
        cause = "fits the image with no mount and at no offset within half a second"
        cure = f"check that both are on one rigid body, or set use_imu to false for {STEADIED}"
    elif isinstance(finding, Match):
        cause = "disagrees with the image at times, though its axes and its offset fit"
        cure = "look for a loose camera, vibration or uneven stamps"
    else:
        cause, cure = "disagrees with the image", f"the cause does not show yet: {finding}"
    return Problem("gyro_mismatch", f"the gyro {cause}, so vision runs alone; {cure}")


def _faults(match: Match, used: Calibration) -> list[tuple[str, str]]:
    """Each value that differs from the one in use: how, and what to check."""
    found, faults = match.guess, []
    if not match.keeps_mount:
        faults.append(("on other axes", "the mount (camera_from_imu)"))
    if abs(found.time_offset - used.time_offset) > WRONG_OFFSET:
        faults.append((f"at an offset of {found.time_offset:+.2f} s", "time_offset"))
    ratio = found.gyro_scale / used.gyro_scale
    if not 1 / WRONG_SCALE < ratio < WRONG_SCALE:
        if 0.5 < found.gyro_scale / math.radians(1) < 2:
            faults.append(("in degrees a second", "gyro_scale"))
        else:
            steadied = f", or look for {STEADIED}" if ratio < 1 else ""
            cure = f"gyro_scale and the focal length{steadied}"
            faults.append((f"at {ratio:.2g} times its reading", cure))
    return faults
