"""The real camera's pose, and the IMU's record. They outlast a stream of frames."""

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import ProblemLog
from eis_ros.fusion.gravity import Leveller
from eis_ros.fusion.nine_state import RATE, NineStateFilter
from eis_ros.fusion.trust import GyroTrust
from eis_ros.fusion.upward import Upward
from eis_ros.geometry import rotations
from eis_ros.timing.imu_timeline import UpReading

MOUNT_CHECK_TIME = 0.5  # s that gravity waits for the image to judge the mount


class ImuRecord:
    """How far each of its sensors can be believed, under one calibration and one lens."""

    def __init__(self, problems: ProblemLog) -> None:
        self.trust, self.upward, self.leveller = GyroTrust(), Upward(problems), Leveller()


class Pose:
    def __init__(self, config: Config, calibration: Calibration, problems: ProblemLog) -> None:
        self.kalman = NineStateFilter(config)
        self.position: Vector = np.zeros(3)  # m, in the filter's world
        self.calibration, self.imu = calibration, ImuRecord(problems)
        self._problems = problems

    def use(self, calibration: Calibration, has_new_lens: bool) -> None:
        """Take each frame's calibration. A record that was made under another says nothing."""
        last, self.calibration = self.calibration, calibration
        if has_new_lens or not (calibration is last or calibration.is_near(last)):
            self.kalman.forget_bias()
            self.imu = ImuRecord(self._problems)

    @property
    def bias(self) -> Vector:
        """The gyro's, in optical axes."""
        return np.asarray(self.calibration.camera_from_imu @ self.kalman.bias)

    @property
    def up(self) -> Vector | None:
        """In optical axes, if gravity is known."""
        return self.kalman.orientation[2] if self.imu.leveller.knows_up else None

    def level(self, reading: UpReading, dt: float, has_vision: bool) -> None:
        """A wrong mount would turn the world upside down, so the image first has its say."""
        imu, turn = self.imu, rotations.exp(self.kalman.x[RATE] * dt)
        up = imu.upward.find(reading, self.calibration.camera_from_imu, turn, dt)
        if up is None or imu.trust.refuted:
            return
        imu.leveller.add(self.kalman.orientation @ up, dt)
        if imu.trust.proven or imu.leveller.age > MOUNT_CHECK_TIME or not has_vision:
            imu.leveller.level(self.kalman, dt)
