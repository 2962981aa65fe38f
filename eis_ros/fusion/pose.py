"""The real camera's pose, and the IMU's record. They outlast a stream of frames."""

import math

import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.calibration.lens.intrinsics import Lens
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import ProblemLog
from eis_ros.fusion.gravity.levelling import Leveller
from eis_ros.fusion.gravity.upward import Upward
from eis_ros.fusion.nine_state import RATE, Attitude, NineStateFilter
from eis_ros.fusion.slack import Slack
from eis_ros.fusion.trust import GyroTrust
from eis_ros.geometry import rotations
from eis_ros.timing.imu_readings import UpReading

MOUNT_CHECK_TIME = 0.5  # s that gravity waits for the image to judge the mount
FOLLOWED = 0.2  # of a joint's turn may be wrong, where only the picture has shown it
GIVEN_MOUNT, ASSUMED_MOUNT = 3.0, 20.0  # degrees that each may be off, until it is determined


class ImuRecord:
    """How far each of its sensors can be believed, under one calibration and one lens."""

    def __init__(self, problems: ProblemLog) -> None:
        self.trust, self.slack, self.upward = GyroTrust(), Slack(), Upward(problems)


class Pose:
    def __init__(self, config: Config, calibration: Calibration, problems: ProblemLog) -> None:
        self.kalman = NineStateFilter(config)
        self.position: Vector = np.zeros(3)  # m, in the filter's world
        self.calibration, self.imu = calibration, ImuRecord(problems)
        self._problems, self._leveller = problems, Leveller()
        self._is_level = False  # by a mount that was determined, so a new one means that it moved

    def use(self, calibration: Calibration, lens: Lens, has_new_lens: bool) -> None:
        """Take each frame's calibration. A record that was made under another says nothing."""
        self.kalman.doubt_focal(lens.focal_sigma)
        last, self.calibration, slack = self.calibration, calibration, self.imu.slack
        if calibration is last and not has_new_lens:
            return
        moved = last.turned(slack.turn)
        change = calibration.camera_from_imu @ last.camera_from_imu.T
        if has_new_lens or not (calibration.is_near(last) or calibration.is_near(moved)):
            self.kalman.forget_bias()
            self.imu = ImuRecord(self._problems)
            if not self._is_level:
                self._leveller = Leveller()
                self.kalman.forget_tilt()
        elif calibration.camera_from_imu is not last.camera_from_imu:
            was_known = "camera_from_imu" in last.uncertainty
            slack.settle(change if was_known else None)
            self.kalman.refine_mount(moved.camera_from_imu, self.mount)

    @property
    def mount(self) -> Matrix:
        """The calibrated one, with what the picture has shown of a joint since."""
        turn, mount = self.imu.slack.turn, self.calibration.camera_from_imu
        return mount if turn is I3 else turn @ mount

    @property
    def bias(self) -> Vector:
        """The gyro's, in optical axes."""
        return np.asarray(self.mount @ self.kalman.bias)

    @property
    def up(self) -> Vector | None:
        """In optical axes, if gravity is known."""
        return self.kalman.orientation[2] if self._leveller.knows_up else None

    @property
    def attitude(self) -> Attitude:
        """The filter's, with what gravity leaves open: it is only as true as the mount."""
        attitude = self.kalman.attitude
        if (up := self.up) is None:
            return attitude
        prior = ASSUMED_MOUNT if self.calibration.is_mount_assumed else GIVEN_MOUNT
        mount = math.radians(self.calibration.uncertainty.get("camera_from_imu", prior))
        # That deviation is of the mount's worst axis, and here it is spread over three.
        joint = 0.0 if (turn := self.imu.slack.turn) is I3 else FOLLOWED * math.dist(turn @ up, up)
        tilt = (mount**2 / 3 + joint**2 + self._leveller.residual**2) * (I3 - up[:, None] * up)
        attitude.orientation_covariance[:] += tilt  # it is a copy of the filter's
        return attitude

    def level(self, reading: UpReading, dt: float, has_vision: bool) -> None:
        """A wrong mount would turn the world upside down, so the image first has its say."""
        imu, turn = self.imu, rotations.exp(self.kalman.x[RATE] * dt)
        believed = UpReading(problems=reading.problems) if imu.trust.refuted else reading
        if (up := imu.upward.find(believed, self.mount, turn, dt)) is None:
            return
        self._leveller.add(self.kalman.orientation @ up, dt)
        if imu.trust.proven or self._leveller.age > MOUNT_CHECK_TIME or not has_vision:
            self._leveller.level(self.kalman, dt)
            self._is_level |= "camera_from_imu" in self.calibration.uncertainty
