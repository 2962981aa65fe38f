"""Says why a gyro is set aside, and names no cause that the evidence does not point to."""

import math

import numpy as np

from eis_ros.calibration.calibrator import Calibrator
from eis_ros.calibration.search import KEEP_MOVING, NO_MATCH, OFFSET_STEP, Match
from eis_ros.calibration.values import Calibration
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.pose import ImuRecord
from eis_ros.fusion.slack import Slack

# Seconds for which a gyro is set aside before that is a fault: if calibration finds no match, and
# if it has one or waits for motion. With nothing to calibrate, half of the first will do.
HOPELESS, SETTLING = 5.0, 10.0
WRONG_SCALE = 1.3  # times, either way
FAR_STRONGER = 3.0  # times, either way
SLOW_IMU = 60.0  # Hz; a footfall rings at up to half of that
SLOWER = 0.9  # of the frame rate; a slower IMU is a fault even while it agrees with the image
ONE_AXIS = 0.9  # cosine; wrong axes in the plane of two others differ along a diagonal
LASTING = 3.0  # s; a head that turns once only changes the mount
AXES = ("tilt", "pan", "roll")  # about the optical x, y and z
LIKE_A_JOINT = ("time_offset", "gyro_scale")  # while calibration has not determined them
STEADIED = "a gimbal, or a camera that stabilizes itself"


class GyroDiagnosis:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._doubted_for = self._loose_for = 0.0

    def note(
        self,
        motion: Motion,
        period: float,
        imu: ImuRecord,
        calibrator: Calibrator,
    ) -> None:
        """Take each frame, and the typical interval between them."""
        if motion.gyro is None:
            return
        imu_rate, finding, trust = motion.gyro.bandwidth, calibrator.finding, imu.trust
        is_doubted = not trust.allows(has_vision=False)
        step = motion.span if is_doubted else -motion.span
        self._doubted_for = min(max(self._doubted_for + step, 0.0), 2 * SETTLING)
        patience = HOPELESS if finding in (NO_MATCH, KEEP_MOVING) else SETTLING
        if imu_rate < min(SLOW_IMU, SLOWER / period):
            self._problems.note(_slow_imu(imu_rate), after=1.0)
        elif is_doubted and self._doubted_for > (patience if calibrator.is_on else HOPELESS / 2):
            self._problems.note(_explain(imu, imu_rate, finding, calibrator.calibration))
        elif trust.proven and motion.vision:
            is_loose = imu.slack.blame is not None and imu.slack.blame.trace() > 0.9
            self._loose_for = min(
                max(self._loose_for + motion.span * (1 if is_loose else -2), 0.0), 2 * LASTING
            )
            if is_loose and self._loose_for > LASTING:
                self._problems.note(_loose(imu.slack, calibrator.calibration))


def _loose(slack: Slack, used: Calibration) -> Problem:
    axis = slack.axis
    unknown = " and ".join(name for name in LIKE_A_JOINT if name not in used.uncertainty)
    where = "in several axes" if axis is None else f"in {AXES[np.abs(axis).argmax()]}"
    return Problem(
        "gyro_joint",
        f"the picture turns against the gyro {where}, by {math.degrees(slack.rate):.0f}°/s, so the "
        "poses follow the picture there; if a joint or a flexing mast lies between the IMU and "
        "the camera, publish that on /tf, or use an IMU on the camera"
        + (f"; if not, check {unknown}" if unknown else ""),
    )


def _slow_imu(imu_rate: float) -> Problem:
    return Problem(
        "imu_slow",
        f"the IMU gives only {imu_rate:.0f} samples a second, too few to follow quick shake, so "
        "vision runs alone where they disagree; raise its rate to 100 Hz or more",
    )


def _explain(imu: ImuRecord, imu_rate: float, finding: Match | str, used: Calibration) -> Problem:
    """`finding` is calibration's search."""
    strength, axis = imu.trust.strength, imu.slack.axis
    if isinstance(finding, Match) and (faults := _faults(finding, used)):
        cause, cure = (" and ".join(words) for words in zip(*faults, strict=True))
        cause, cure = f"fits the image only {cause}", f"check {cure}"
    elif strength == math.inf:
        cause, cure = "reads faster turns than a gyro can", "publish rad/s, or set gyro_scale"
    elif axis is not None and np.abs(axis).max() > ONE_AXIS:
        cause = f"disagrees with the image in {AXES[np.abs(axis).argmax()]} alone"
        cure = "check that axis of the gyro, or publish on /tf a joint that turns about it"
    elif strength > FAR_STRONGER:
        cause = "reads far more than the image moves"
        cure = (
            f"set use_imu to false for {STEADIED}; else look for something that fills the view, "
            "for a quick vibration, or for a gyro in degrees a second"
        )
    elif strength < 1 / FAR_STRONGER:
        cause = "reads far less than the image moves"
        cure = "check that it is alive, and that it turns with the camera"
    elif imu_rate < SLOW_IMU:
        return _slow_imu(imu_rate)
    elif finding == NO_MATCH:
        cause = "fits the image with no mount and at no offset within half a second"
        cure = f"mount both on one body, free of vibration, or set use_imu to false for {STEADIED}"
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
    if found.clock_drift != used.clock_drift:
        faults.append((f"with its clock {found.clock_drift:+.0%} off in rate", "both clocks"))
    elif abs(found.time_offset - used.time_offset) > OFFSET_STEP:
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
