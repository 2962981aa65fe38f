"""Follows the camera from frame to frame, with whichever sensors can be believed."""

from dataclasses import replace
from functools import partial

from eis_ros.arrays import I3
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.gyro import GyroReading, reach, read_gyro
from eis_ros.fusion.instant_rate import RateForecast
from eis_ros.fusion.lost_frames import LostFrames
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.nine_state import RATE, Attitude
from eis_ros.fusion.picture import PictureMotion
from eis_ros.fusion.pose import Pose
from eis_ros.geometry import rotations
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline, UpReading
from eis_ros.vision.egomotion import Turn
from eis_ros.vision.measurement import ExpectedMotion, Observation

LONGEST_HOLD = 0.3  # s; a picture that is repeated for longer has frozen, and the pose goes on

IMU_LATE = Problem(
    "imu_late",
    "the IMU's samples come too late for their frames, so vision runs alone; raise imu_timeout, "
    "or check the stamps",
)
NO_GRAVITY = Problem(
    "no_gravity",
    "horizon_lock has no gravity to level by; it needs a calibrated IMU that gives acceleration "
    "or orientation",
)


class Fuser:
    """For one stream of frames, with which it moves the `pose` on."""

    def __init__(self, pose: Pose, problems: ProblemLog) -> None:
        self._pose, self._problems = pose, problems
        self._picture, self._forecast, self._lost = PictureMotion(), RateForecast(), LostFrames()
        self._up = UpReading()
        self._last: Motion | None = None
        self.span = 0.0  # s from the last picture that was no repeat to the newest frame
        self._slip = 0.0  # s of lost frames that the orientation still lacks

    @property
    def _config(self) -> Config:
        return self._pose.kalman.config

    def predict(self, aligned: AlignedFrame, timeline: ImuTimeline) -> GyroReading | None:
        """What the gyro measured over the `span`, believed or not."""
        calibration, kalman = self._pose.calibration, self._pose.kalman
        self.span += aligned.dt
        self._up = timeline.take_up(aligned.imu_time + calibration.time_offset, self.span)
        if not (self._config.use_imu and aligned.is_in_order):
            return None
        if aligned.imu_is_heard and timeline.newest < aligned.imu_time + reach(calibration):
            self._problems.note(IMU_LATE, after=1.5)
        read = partial(read_gyro, timeline, calibration, kalman.bias)
        # No frame's interval held the turn of lost frames, and only now does the IMU cover it.
        slip, self._slip = self._slip, 0.0
        if slip and (lost := read(aligned.imu_time - self.span, slip)):
            kalman.orientation = kalman.orientation @ rotations.exp(lost.turn)
        return read(aligned.imu_time, self.span)

    def expected_motion(self, gyro: GyroReading | None) -> ExpectedMotion | None:
        """Only a proven gyro may guide the tracker."""
        is_proven = self._pose.imu.trust.proven
        return ExpectedMotion(gyro.turn, gyro.row_turns) if gyro and is_proven else None

    def fuse(
        self, reading: GyroReading | None, seen: Observation, focal: float, *, by_gyro_alone: bool
    ) -> Motion:
        """With `by_gyro_alone`, the view ignores vision, which comes and goes."""
        pose, trust, vision = self._pose, self._pose.imu.trust, seen.reading
        if seen.is_repeat and self._last and self.span < LONGEST_HOLD:
            return self._repeat(self._last, reading if trust.proven else None, seen)
        span, self.span = self.span, 0.0
        trust.weigh(span, reading.turn if reading else None, seen, focal)
        gyro = reading if trust.allows(has_vision=vision is not None) else None
        attitude = self._filter(span, gyro, vision.turn if vision else None)
        turn = self._picture.follow(span, gyro, None if by_gyro_alone and gyro else vision, focal)
        self._last = Motion(
            attitude=attitude,
            position=pose.position,
            turn=0 * turn if seen.is_repeat else turn,
            camera_turn=Turn(pose.kalman.x[RATE] * span, pose.kalman.P[RATE, RATE] * span**2),
            row_turns=gyro.row_turns if gyro else None,
            up=pose.up,
            bias=pose.bias,
            gyro=reading,
            seen=seen,
            span=span,
        )
        return self._last

    def find_slip(
        self, aligned: AlignedFrame, motion: Motion, timeline: ImuTimeline, focal: float
    ) -> float:
        """The seconds that frames took which were lost with no gap in the stamps; mostly 0."""
        pose = self._pose
        self._lost.add(aligned, motion, pose.imu.trust.proven, focal)
        read = partial(read_gyro, timeline, pose.calibration, pose.kalman.bias)
        self._slip = self._lost.explain(aligned.period, read)
        return self._slip

    def _filter(self, dt: float, gyro: GyroReading | None, vision: Turn | None) -> Attitude:
        pose, config = self._pose, self._config
        if vision and gyro:
            vision = Turn(vision.vector - gyro.blur, vision.covariance)
        mount = pose.calibration.camera_from_imu
        pose.kalman.step(dt, gyro.measured if gyro else None, mount, vision)
        if config.use_imu:
            pose.level(self._up, dt, has_vision=config.estimator != "none")
        if config.horizon_lock and pose.up is None:
            self._problems.note(NO_GRAVITY, after=1.0)
        self._forecast.observe(attitude := pose.kalman.attitude, dt)
        return self._with_gyro(attitude, gyro) if gyro else self._forecast.at_stamp(attitude)

    def _with_gyro(self, attitude: Attitude, gyro: GyroReading) -> Attitude:
        """A gyro gives the rate at the very stamp."""
        noise = gyro.bandwidth * self._config.gyro_noise**2 * I3
        rate, covariance = gyro.rate - self._pose.bias, self._pose.kalman.P[RATE, RATE] + noise
        return Attitude(attitude.orientation, attitude.orientation_covariance, rate, covariance)

    def _repeat(self, last: Motion, gyro: GyroReading | None, seen: Observation) -> Motion:
        """The same pixels have the same pose. The next new picture makes up the time."""
        attitude = self._forecast.held(last.attitude)
        lead = gyro.turn if gyro else self._picture.rate * self.span
        return replace(
            last,
            attitude=self._with_gyro(attitude, gyro) if gyro else attitude,
            position=self._pose.position,
            turn=self._picture.hold(self.span),
            gyro=gyro,
            seen=seen,
            span=self.span,
            lead=None if last.seen.is_repeat else lead,  # a frozen picture will not catch up
        )
