"""The mount that the robot's model gives, and what the picture shows of that model."""

import math

from eis_ros.arrays import Matrix
from eis_ros.calibration.values import Calibration
from eis_ros.errors import Problem
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL, angle_between
from eis_ros.messages.transforms import Transforms

SAME_AXES = math.radians(25)  # far less than the 120° between a body's axes and optical ones
ROUGH_MODEL = 5.0  # degrees that a robot's model may be off with no fault


class Mounting:
    """For one camera's frame and one IMU's. With `may_guess`, calibration can undo a wrong guess.

    An image's frame must be optical (REP 103), but simulators often name the camera's link, with x
    forward. The tree or the name suggests that, and calibration decides.
    """

    def __init__(self, transforms: Transforms, camera: str, imu: str, may_guess: bool) -> None:
        self.frames, self.chain = (camera, imu), transforms.mounting(camera, imu)
        self._claimed = claimed = self.chain.rotation() if self.chain else None
        self._is_proven = "optical" not in camera and transforms.has_optical_child(camera)
        is_link = "link" in camera and "optical" not in camera
        is_upright = claimed is not None and claimed[2, 2] > math.cos(2 * SAME_AXES)
        self.is_optical = not (self._is_proven or (may_guess and is_link and is_upright))
        self.problems = [_not_optical(camera)] if self._is_proven else []
        self._checked: Calibration | None = None
        self.mount: Matrix | None = claimed
        if claimed is not None and not self.is_optical:
            self.mount = BODY_FROM_OPTICAL.T @ claimed

    def check(self, calibration: Calibration) -> None:
        """Take each frame's, which is mostly the last one's."""
        if calibration is self._checked:
            return
        self._checked = calibration
        if self._claimed is None or "camera_from_imu" not in calibration.uncertainty:
            return
        as_optical, as_body = (
            angle_between(calibration.camera_from_imu, mount)
            for mount in (self._claimed, BODY_FROM_OPTICAL.T @ self._claimed)
        )
        self.is_optical = as_body > SAME_AXES and (as_optical < SAME_AXES or not self._is_proven)
        self.problems = [] if self.is_optical else [_not_optical(self.frames[0])]
        error = math.degrees(as_optical if self.is_optical else as_body)
        if error > ROUGH_MODEL + 3 * calibration.uncertainty["camera_from_imu"]:
            self.problems.append(_overruled(*self.frames, error))


def _not_optical(frame: str) -> Problem:
    return Problem(
        "frame_not_optical",
        f"the image's frame {frame} is not optical: it has x forward and not z, which is made up "
        "for; give the image the name of the camera's optical frame",
    )


def _overruled(camera: str, imu: str, degrees: float) -> Problem:
    how = "mirrored against" if math.isinf(degrees) else f"{degrees:.0f}° from"
    return Problem(
        "mount_overruled",
        f"the picture shows a mount that is {how} the robot's transform from {imu} to {camera}, "
        "so that is overruled; check the model, and that the IMU's data are in its frame's axes",
    )
