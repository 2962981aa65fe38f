"""Follows the camera from frame to frame, with whichever sensors can be believed."""

import math
from dataclasses import replace

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.gravity import Leveller
from eis_ros.fusion.gyro import GyroReading, reach, read_gyro
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.nine_state import I3, NineStateFilter
from eis_ros.fusion.trust import GyroTrust
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.egomotion import Turn
from eis_ros.vision.measurement import ExpectedMotion, VisionReading

SHIFT_CHANGE = 0.5  # reference pixels by which a near scene's shift may change in a frame
OFF_CENTRE = 120.0  # reference pixels to one side at which the scene's shift is half believed
SMALL_SCENE = 0.15  # share of the tracks; a smaller scene may be only an object's edge
COASTING = 0.5  # s over which the last shift fades while vision is lost
BLIND_COASTING = 0.1  # s over which the last turn fades with no sensor at all
MOUNT_CHECK_TIME = 0.5  # s that gravity waits for the image to judge the mount

IMU_LATE = Problem(
    "imu_late",
    "the IMU's samples come too late for their frames, so vision runs alone; raise imu_timeout, "
    "or check the stamps",
)
NOTHING_TO_TRACK = Problem(
    "nothing_to_track",
    "the image is too blank, blurred or small to track, so only a gyro can steady it; check the "
    "light, the focus and the mask",
)
NO_GRAVITY = Problem(
    "no_gravity",
    "horizon_lock has no gravity to level by; it needs a calibrated IMU that gives acceleration "
    "or orientation",
)


class Fuser:
    def __init__(self, config: Config, calibration: Calibration, problems: ProblemLog) -> None:
        self._config, self._calibration, self._problems = config, calibration, problems
        self.kalman = NineStateFilter(config)
        self.trust = GyroTrust()
        self._leveller = Leveller()
        self._shift, self._rate = np.zeros(3), np.zeros(3)
        self._up: Vector | None = None

    def reconfigure(self, config: Config) -> None:
        self._config = self.kalman.config = config

    @property
    def gyro_state(self) -> str:
        return "in use" if self.trust.allows(has_vision=False) else "distrusted"

    def predict(
        self, aligned: AlignedFrame, timeline: ImuTimeline, calibration: Calibration
    ) -> GyroReading | None:
        """What the gyro measured, whether or not it is to be believed."""
        if calibration is not self._calibration and not calibration.is_near(self._calibration):
            self.kalman.forget_bias()
            self.trust, self._leveller = GyroTrust(), Leveller()
        self._calibration = calibration
        self._up = timeline.take_up(aligned.imu_time + calibration.time_offset)
        if not (self._config.use_imu and aligned.is_in_order):
            return None
        if aligned.imu_is_heard and timeline.newest < aligned.imu_time + reach(calibration):
            self._problems.note(IMU_LATE, after=1.5)
        return read_gyro(timeline, aligned.imu_time, aligned.dt, calibration, self.kalman.bias)

    def expected_motion(self, gyro: GyroReading | None) -> ExpectedMotion | None:
        """Only a proven gyro may guide the tracker."""
        return ExpectedMotion(gyro.turn, gyro.row_turns) if gyro and self.trust.proven else None

    def fuse(
        self, dt: float, reading: GyroReading | None, vision: VisionReading | None, focal: float
    ) -> Motion:
        self.trust.weigh(
            dt, reading.turn if reading else None, vision.scene.turn if vision else None, focal
        )
        gyro = reading if self.trust.allows(has_vision=vision is not None) else None
        mount = self._calibration.camera_from_imu
        seen = vision.turn if vision else None
        if seen and gyro:
            seen = Turn(seen.vector - gyro.blur, seen.covariance)
        self.kalman.step(dt, gyro.measured if gyro else None, mount, seen)
        self._level(mount, dt)
        attitude, bias = self.kalman.attitude, mount @ self.kalman.bias
        if gyro:  # the filter's rate is the mean since the last frame; a gyro gives it at the stamp
            noisier = attitude.rate_covariance + gyro.bandwidth * self._config.gyro_noise**2 * I3
            attitude = replace(attitude, rate=gyro.rate - bias, rate_covariance=noisier)
        self._report(reading, vision)
        up = attitude.orientation[2] if self._leveller.knows_up else None
        turn = self._follow_picture(dt, gyro, vision, focal)
        return Motion(attitude, turn, gyro.row_turns if gyro else None, up, bias, reading, vision)

    def _level(self, mount: Matrix, dt: float) -> None:
        """A wrong mount would turn the world upside down, so the image first has its say."""
        if self._up is None or not self._config.use_imu or self.trust.refuted:
            return
        self._leveller.add(self.kalman.orientation @ mount @ self._up, dt)
        is_checked = self.trust.proven or self._leveller.age > MOUNT_CHECK_TIME
        if is_checked or self._config.estimator == "none":
            self._leveller.level(self.kalman, dt)

    def _follow_picture(
        self, dt: float, gyro: GyroReading | None, vision: VisionReading | None, focal: float
    ) -> Vector:
        """The gyro's turn, plus the shift that travel gives a near scene, as far as it is seen."""
        if vision and gyro:
            gain = 1 / (1 + vision.scene.variance * (focal / SHIFT_CHANGE) ** 2)
            seen = (vision.scene.turn - gyro.turn) * _belief(vision, focal)
            self._shift += gain * (seen - self._shift)
        else:
            self._shift *= math.exp(-dt / COASTING)
        if gyro:
            self._rate = (gyro.turn + self._shift) / dt
        elif vision:
            self._rate = vision.scene.turn / dt
        else:
            self._rate = self._rate * math.exp(-dt / BLIND_COASTING)
        return np.asarray(self._rate * dt)

    def _report(self, reading: GyroReading | None, vision: VisionReading | None) -> None:
        if reading and (problem := self.trust.problem(self._config.auto_calibrate)):
            self._problems.note(problem)
        if vision is None and self._config.estimator != "none":
            self._problems.note(NOTHING_TO_TRACK, after=0.3)
        if self._config.horizon_lock and not self._leveller.knows_up:
            self._problems.note(NO_GRAVITY, after=1.0)


def _belief(vision: VisionReading, focal: float) -> float:
    """From 0 to 1. A strip of scene beside a passing object streams outwards, which is no shift."""
    weights = vision.scene.weights
    aside = focal * (weights @ vision.tracks.middle[:, 0]) / weights.sum()
    return float(min(weights.mean() / SMALL_SCENE, 1.0) ** 2 / (1 + (aside / OFF_CENTRE) ** 4))
