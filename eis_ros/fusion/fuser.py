"""Follows the camera from frame to frame, with whichever sensors can be believed."""

from dataclasses import replace

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.gravity import Leveller
from eis_ros.fusion.gyro import GyroReading, reach, read_gyro
from eis_ros.fusion.instant_rate import RateForecast
from eis_ros.fusion.lost_frames import LostFrames
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.nine_state import RATE, Attitude, NineStateFilter
from eis_ros.fusion.picture import PictureMotion
from eis_ros.fusion.rest import Rest
from eis_ros.fusion.trust import GyroTrust
from eis_ros.fusion.upward import Upward
from eis_ros.geometry import rotations
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline, UpReading
from eis_ros.vision.egomotion import Turn
from eis_ros.vision.measurement import ExpectedMotion, Observation

LONGEST_HOLD = 0.3  # s; a picture that is repeated for longer has frozen, and the pose goes on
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
        self._upward, self._leveller = Upward(problems), Leveller()
        self._picture, self._rest = PictureMotion(), Rest()
        self._forecast = RateForecast()
        self._up = UpReading()
        self._last: Motion | None = None
        self._lost = LostFrames()
        self._held = 0.0  # s for which the last picture has been repeated
        self._slip = 0.0  # s of lost frames that the orientation still lacks
        self._was_obstructed = False

    def restart(self) -> None:
        """A new stream begins. The orientation, the bias and the verdict on the gyro stay."""
        self._last, self._lost, self._held, self._slip = None, LostFrames(), 0.0, 0.0
        self._forecast = RateForecast()

    def judge_afresh(self) -> None:
        """The calibration or the lens has changed, and the IMU's record was made under the old."""
        self.kalman.forget_bias()
        self.trust, self._lost = GyroTrust(), LostFrames()
        self._upward, self._leveller = Upward(self._problems), Leveller()

    def reconfigure(self, config: Config) -> None:
        self._config = self.kalman.config = config

    @property
    def gyro_state(self) -> str:
        return "in use" if self.trust.allows(has_vision=False) else "distrusted"

    def predict(
        self, aligned: AlignedFrame, timeline: ImuTimeline, calibration: Calibration
    ) -> GyroReading | None:
        """What the gyro measured since the last new picture, believed or not."""
        if calibration is not self._calibration and not calibration.is_near(self._calibration):
            self.judge_afresh()
        self._calibration = calibration
        self._up = timeline.take_up(aligned.imu_time + calibration.time_offset)
        if not (self._config.use_imu and aligned.is_in_order):
            return None
        if aligned.imu_is_heard and timeline.newest < aligned.imu_time + reach(calibration):
            self._problems.note(IMU_LATE, after=1.5)
        span = self._held + aligned.dt
        if self._slip:
            self._make_up_slip(aligned.imu_time - span, timeline)
        return read_gyro(timeline, aligned.imu_time, span, calibration, self.kalman.bias)

    def expected_motion(self, gyro: GyroReading | None) -> ExpectedMotion | None:
        """Only a proven gyro may guide the tracker."""
        return ExpectedMotion(gyro.turn, gyro.row_turns) if gyro and self.trust.proven else None

    def fuse(
        self, dt: float, reading: GyroReading | None, seen: Observation, focal: float
    ) -> Motion:
        span, vision = self._held + dt, seen.reading
        if seen.is_repeat and self._last and span < LONGEST_HOLD:
            self._held = span
            return self._repeat(self._last, reading if self.trust.proven else None, seen)
        self._held = 0.0
        self.trust.weigh(span, reading.turn if reading else None, seen, focal)
        gyro = reading if self.trust.allows(has_vision=vision is not None) else None
        measured, picture = gyro.measured if gyro else None, vision.scene.turn if vision else None
        if self._rest.contradicts(picture, measured, span, focal):
            vision = None
            self._picture.forget_shift()
        if seen.is_obstructed and not self._was_obstructed:
            self._was_obstructed = True
            self.kalman.forget_bias()  # until now, what is fixed in view had a say in it
        attitude = self._filter(span, gyro, vision.turn if vision else None)
        self._report(seen)
        turn = self._picture.follow(span, gyro, vision, focal)
        self._last = Motion(
            attitude=attitude,
            turn=0 * turn if seen.is_repeat else turn,
            camera_turn=Turn(self.kalman.x[RATE] * span, self.kalman.P[RATE, RATE] * span**2),
            row_turns=gyro.row_turns if gyro else None,
            up=attitude.orientation[2] if self._leveller.knows_up else None,
            bias=self._calibration.camera_from_imu @ self.kalman.bias,
            gyro=reading,
            seen=seen,
            span=span,
        )
        return self._last

    def find_slip(
        self, aligned: AlignedFrame, motion: Motion, timeline: ImuTimeline, focal: float
    ) -> float:
        """The seconds that frames took which were lost with no gap in the stamps; mostly 0."""

        def turn_over(time: float, dt: float) -> Vector | None:
            gyro = read_gyro(timeline, time, dt, self._calibration, self.kalman.bias)
            return gyro.turn if gyro else None

        self._lost.add(aligned, motion, self.trust.proven, focal)
        self._slip = self._lost.explain(aligned.period, turn_over)
        return self._slip

    def _make_up_slip(self, until: float, timeline: ImuTimeline) -> None:
        """Add the turn that no frame's interval held. Only now does the IMU cover it."""
        slip, self._slip = self._slip, 0.0
        if gyro := read_gyro(timeline, until, slip, self._calibration, self.kalman.bias):
            self.kalman.orientation = self.kalman.orientation @ rotations.exp(gyro.turn)

    def _filter(self, dt: float, gyro: GyroReading | None, vision: Turn | None) -> Attitude:
        mount = self._calibration.camera_from_imu
        if vision and gyro:
            vision = Turn(vision.vector - gyro.blur, vision.covariance)
        self.kalman.step(dt, gyro.measured if gyro else None, mount, vision)
        self._level(mount, dt)
        self._forecast.observe(attitude := self.kalman.attitude, dt)
        return self._with_gyro(attitude, gyro) if gyro else self._forecast.at_stamp(attitude)

    def _with_gyro(self, attitude: Attitude, gyro: GyroReading | None) -> Attitude:
        """A gyro gives the rate at the very stamp."""
        if gyro is None:
            return attitude
        rate = gyro.rate - self._calibration.camera_from_imu @ self.kalman.bias
        noise = gyro.bandwidth * self._config.gyro_noise**2 * I3
        covariance = self.kalman.P[RATE, RATE] + noise
        return Attitude(attitude.orientation, attitude.orientation_covariance, rate, covariance)

    def _repeat(self, last: Motion, gyro: GyroReading | None, seen: Observation) -> Motion:
        """The same pixels have the same pose. The next new picture makes up the time."""
        lead = gyro.turn if gyro else self._picture.rate * self._held
        return replace(
            last,
            attitude=self._with_gyro(self._forecast.held(last.attitude), gyro),
            turn=self._picture.hold(self._held),
            gyro=gyro,
            seen=seen,
            span=self._held,
            lead=None if last.seen.is_repeat else lead,  # a frozen picture will not catch up
        )

    def _level(self, mount: Matrix, dt: float) -> None:
        """A wrong mount would turn the world upside down, so the image first has its say."""
        if not self._config.use_imu:
            return
        turn = rotations.exp(self.kalman.x[RATE] * dt)
        if (up := self._upward.find(self._up, mount, turn, dt)) is None or self.trust.refuted:
            return
        self._leveller.add(self.kalman.orientation @ up, dt)
        is_checked = self.trust.proven or self._leveller.age > MOUNT_CHECK_TIME
        if is_checked or self._config.estimator == "none":
            self._leveller.level(self.kalman, dt)

    def _report(self, seen: Observation) -> None:
        if seen.reading is None and not seen.is_repeat and self._config.estimator != "none":
            self._problems.note(NOTHING_TO_TRACK, after=0.3)
        if self._config.horizon_lock and not self._leveller.knows_up:
            self._problems.note(NO_GRAVITY, after=1.0)
