"""Follows the camera from frame to frame, with whichever sensors can be believed."""

from dataclasses import replace
from functools import partial

import numpy as np

from eis_ros.arrays import I3
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.gyro import GyroReading, reach, read_gyro
from eis_ros.fusion.instant_rate import RateForecast
from eis_ros.fusion.lost_frames import LostFrames
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.nine_state import BIAS, RATE, Attitude, Measurement
from eis_ros.fusion.picture import PictureMotion
from eis_ros.fusion.pose import Pose
from eis_ros.fusion.slack import Widening
from eis_ros.geometry import rotations
from eis_ros.timing.alignment import SILENCE, AlignedFrame
from eis_ros.timing.imu_readings import UpReading
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.egomotion import Turn
from eis_ros.vision.measurement import ExpectedMotion, Observation

LONGEST_HOLD = 0.3  # s; a picture that is repeated for longer has frozen, and the pose goes on
# Of the flow that travel adds, the shares that vision takes for a tilt or a pan: in any scene, and
# beyond that in a flat one. `python -m bench.poses` shows how true they make the covariances.
FEIGNED, PASSING = (0.012, 0.4), (0.02, 0.45)  # for seconds on end, and in one frame
CAUTION = 400.0  # the second in a flat scene beside a sound gyro, which vision must not drag
TILT_AND_PAN = np.diag([1.0, 1.0, 0.0])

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
        self._unread_for = 0.0  # s of frames that no sound reading of the gyro has covered
        self._slip = 0.0  # s of lost frames that the orientation still lacks

    @property
    def _config(self) -> Config:
        return self._pose.kalman.config

    @property
    def lacks_gyro(self) -> bool:
        return self._unread_for > SILENCE

    def predict(self, aligned: AlignedFrame, timeline: ImuTimeline) -> GyroReading | None:
        """What the gyro measured over the `span`, believed or not."""
        calibration, kalman = self._pose.calibration, self._pose.kalman
        self.span += aligned.dt
        self._up = timeline.ups.take(aligned.imu_time + calibration.time_offset, self.span)
        if not (self._config.use_imu and aligned.is_in_order):
            return None
        if aligned.imu_is_heard and timeline.newest < aligned.imu_time + reach(calibration):
            self._problems.note(IMU_LATE, after=1.5)
        read = partial(read_gyro, timeline, calibration, kalman.bias)
        # No frame's interval held the turn of lost frames, and only now does the IMU cover it.
        slip, self._slip = self._slip, 0.0
        if slip and (lost := read(aligned.imu_time - self.span, slip)):
            kalman.orientation = kalman.orientation @ rotations.exp(lost.turn - self._lost.made_up)
            self._pose.imu.slack.rewind()
        return read(aligned.imu_time, self.span)

    def expected_motion(self, gyro: GyroReading | None) -> ExpectedMotion | None:
        """Only a proven gyro may guide the tracker."""
        is_proven = self._pose.imu.trust.proven
        return ExpectedMotion(gyro.turn, gyro.row_turns) if gyro and is_proven else None

    def fuse(
        self, reading: GyroReading | None, seen: Observation, *, by_gyro_alone: bool
    ) -> Motion:
        """With `by_gyro_alone`, the view ignores vision, which comes and goes."""
        pose, trust, vision = self._pose, self._pose.imu.trust, seen.reading
        if seen.is_repeat and self._last and self.span < LONGEST_HOLD:
            return self._repeat(self._last, reading if trust.proven else None, seen)
        span, self.span = self.span, 0.0
        self._unread_for = 0.0 if reading else self._unread_for + span
        trust.weigh(span, reading.turn if reading else None, seen)
        gyro = reading if trust.allows(has_vision=vision is not None) else None
        attitude = self._filter(span, reading, gyro is not None, seen)
        turn = self._picture.follow(span, gyro, None if by_gyro_alone and gyro else vision)
        self._last = Motion(
            attitude=attitude,
            position=pose.position,
            turn=0 * turn if seen.is_repeat else turn,
            camera_turn=Turn(pose.kalman.x[RATE] * span, pose.kalman.P[RATE, RATE] * span**2),
            row_turns=gyro.row_turns if gyro else None,
            up=pose.up,
            bias=pose.bias,
            gyro=reading,
            uses_gyro=gyro is not None,
            seen=seen,
            span=span,
        )
        return self._last

    def find_slip(self, aligned: AlignedFrame, motion: Motion, timeline: ImuTimeline) -> float:
        """The seconds that frames took which were lost with no gap in the stamps; mostly 0."""
        pose = self._pose
        self._lost.add(aligned, motion, pose.imu.trust.proven)
        if not self._lost.is_in_doubt:
            pose.imu.slack.mark()
        read = partial(read_gyro, timeline, pose.calibration, pose.kalman.bias)
        self._slip = self._lost.explain(aligned.period, read)
        return self._slip

    def _filter(
        self, dt: float, gyro: GyroReading | None, uses_gyro: bool, seen: Observation
    ) -> Attitude:
        pose, config, kalman = self._pose, self._config, self._pose.kalman
        slack, widening = pose.imu.slack, Widening()
        turn = seen.reading.turn if seen.reading else None
        bias = kalman.P[BIAS, BIAS].diagonal().max() * dt**2
        if gyro:
            gyro = gyro if slack.turn is I3 else gyro.turned(slack.turn)
            zoom = kalman.focal_sigma**2 * float(turn.vector @ turn.vector) if turn else 0.0
            white = config.gyro_noise**2 * dt
            widening = slack.weigh(dt, gyro.turn, bias + zoom, white, seen, uses_gyro)
        # The view waits for proof, but for the pose it is enough that nothing speaks against it.
        used = gyro if uses_gyro or (slack.agrees and not pose.imu.trust.refuted) else None
        kalman.step(
            dt,
            Measurement(used.measured, widening.gyro) if used else None,
            pose.mount,
            _seen_turn(turn, used, widening, slack.is_biased) if turn else None,
        )
        if gyro and turn and slack.blame is not None and pose.imu.trust.was_proven:
            slack.follow(kalman.x[RATE] * dt, gyro.turn - gyro.blur, dt, 3 * bias**0.5)
        if config.use_imu:
            pose.level(self._up, dt, has_vision=config.estimator != "none")
        if config.horizon_lock and pose.up is None:
            self._problems.note(NO_GRAVITY, after=1.0)
        self._forecast.observe(attitude := pose.attitude, dt)
        return self._with_gyro(attitude, used) if used else self._forecast.at_stamp(attitude)

    def _with_gyro(self, attitude: Attitude, gyro: GyroReading) -> Attitude:
        """A gyro gives the rate at the very stamp, about the axes on which it is right."""
        noise = gyro.bandwidth * self._config.gyro_noise**2 * I3
        rate, covariance = gyro.rate - self._pose.bias, self._pose.kalman.P[RATE, RATE] + noise
        if (blame := self._pose.imu.slack.blame) is not None:
            seen = self._forecast.at_stamp(attitude)
            rate = rate + blame @ (seen.rate - rate)
            covariance = covariance + blame @ seen.rate_covariance @ blame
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


def _seen_turn(
    turn: Turn, gyro: GyroReading | None, widening: Widening, is_biased: bool
) -> Measurement:
    """Travel can feign a tilt or a pan, but hardly a roll."""
    lasting, passing = (some + more * turn.flatness for some, more in (FEIGNED, PASSING))
    if gyro and widening.gyro is None and turn.heading is not None and not is_biased:
        passing += CAUTION * turn.flatness**3
    covariance = turn.covariance + (turn.travel * passing) ** 2 * TILT_AND_PAN
    if gyro and widening.vision is not None:
        covariance += widening.vision
    feigned = turn.travel * np.array([lasting, lasting, FEIGNED[0]])
    return Measurement(turn.vector - gyro.blur if gyro else turn.vector, covariance, feigned)
