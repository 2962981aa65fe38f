"""The pipeline. docs/architecture.md has its diagram, which `Stabilizer._step` follows.

It has no clock, thread or file: the same input in the same order gives the same output.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.blur.sharpening import Blur, Sharpening
from eis_ros.blur.smear import Exposed
from eis_ros.calibration.calibrator import Calibrator
from eis_ros.calibration.lens.intrinsics import Intrinsics, Lens
from eis_ros.config import Config
from eis_ros.errors import ProblemLog
from eis_ros.fusion.diagnosis import GyroDiagnosis
from eis_ros.fusion.fuser import Fuser
from eis_ros.fusion.gyro import reach
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.odometry import Odometer
from eis_ros.fusion.pose import Pose
from eis_ros.fusion.shedding import Shedding
from eis_ros.geometry.camera import Camera
from eis_ros.gimbal.requests import Requests
from eis_ros.gimbal.steering import Steering
from eis_ros.rendering.filling.memory import Memory
from eis_ros.rendering.points import RawFlow
from eis_ros.results import DepthOutlet, StabilizedDepth, StabilizedFrame, Status, finished_frame
from eis_ros.samples import DepthFrame, Frame, ImuSample, ScaledDepth
from eis_ros.timing.alignment import AlignedFrame, Aligner
from eis_ros.vision.faults import ImageFaults
from eis_ros.vision.measurement import Vision


class _Knowledge:
    """What has been learned of the sensors and the pose. It lasts until a reset."""

    def __init__(self, config: Config, mount: Matrix | None, problems: ProblemLog) -> None:
        self.intrinsics = Intrinsics(problems)
        self.calibrator = Calibrator(config, mount, problems)
        self.pose = Pose(config, self.calibrator.calibration, problems)
        self.diagnosis = GyroDiagnosis(problems)


class _Perception:
    """What rests on past pictures. It lasts until a reset, or until a new stream begins."""

    def __init__(self, vision: Vision, pose: Pose, problems: ProblemLog) -> None:
        self.vision, self.faults = vision, ImageFaults(problems)
        self.fuser, self.memory, self.shedding = Fuser(pose, problems), Memory(), Shedding(problems)
        self.sharpening: Sharpening | None = None


class _VirtualCamera:
    """It lasts until a new stream begins. At a reset it glides to the centre, with no jump."""

    def __init__(self, config: Config, requests: Requests, problems: ProblemLog) -> None:
        self.odometer, self.steering = Odometer(problems), Steering(config, requests)
        self.unfinished: deque[tuple[AlignedFrame, Motion, Exposed | None]] = deque()
        self.row_turns: Matrix | None = None  # of the last frame that was finished


class Stabilizer:
    """Takes frames, depth, IMU samples and commands as they arrive, and gives frames back.

    `mask` is 0 where nothing should be tracked. `camera` overrides each frame's own.
    """

    def __init__(
        self, config: Config | None = None, mask: Image | None = None, camera: Camera | None = None
    ) -> None:
        self._config, self._mask, self._camera = config or Config(), mask, camera
        self._mount: Matrix | None = None
        self._is_overloaded = self._is_behind = self._is_blur_wanted = False
        self._problems = ProblemLog()
        self._aligner, self._depths = Aligner(self._problems), DepthOutlet()
        self._requests = Requests(self._problems)
        self._known = _Knowledge(self._config, self._mount, self._problems)
        self._start_stream()

    def add_frame(self, frame: Frame) -> list[StabilizedFrame]:
        """Take a frame, and return those that are now finished."""
        offset = self._known.calibrator.calibration.time_offset
        self._aligner.add_frame(frame, offset if self._config.use_imu else None)
        return self._run_due()

    def add_imu(self, *samples: ImuSample) -> list[StabilizedFrame]:
        """Take any number of samples, and return the frames that were waiting for them."""
        for sample in samples if self._config.use_imu else ():
            self._aligner.add_imu(sample)
        return self._run_due()

    def add_depth(self, depth: DepthFrame) -> list[StabilizedFrame]:
        """Take depth, and return the frames that were waiting for it. See `take_depths`."""
        if self._config.use_depth:
            self._aligner.depths.add_depth(ScaledDepth.of(depth, self._config.depth_unit))
        return self._run_due()

    def take_depths(self) -> list[StabilizedDepth]:
        """The depth of finished frames, each once and in order. It may follow its frame late."""
        return self._depths.take()

    def add_command(self, yaw_rate: float) -> None:
        """Take what the robot has just been told, as `cmd_vel`'s `angular.z`."""
        if self._config.use_cmd_vel:
            self._aligner.commands.add(yaw_rate)

    def look_at(
        self, point: Sequence[float] | Vector, stamp_ns: int = 0, *, virtual: bool = False
    ) -> None:
        """Follow what lay that way in the real optical frame, or in the `virtual` one.

        A stamp of 0 means the newest finished frame. A bad point raises an `InputError`.
        """
        self._requests.add("virtual" if virtual else "real", point, stamp_ns)

    def look_at_pixel(self, x: float, y: float, stamp_ns: int = 0) -> None:
        """The same for what the steady picture showed there."""
        self._requests.add("pixel", (x, y), stamp_ns)

    def look_ahead(self) -> None:
        """Stop following, and ease back."""
        self._requests.release()

    def _run_due(self) -> list[StabilizedFrame]:
        if not self.waiting:
            return []
        calibration = self._known.calibrator.calibration.at(self._aligner.next_imu_time)
        ahead = reach(calibration, self._exposure) if self._config.use_imu else -math.inf
        return self._run(self._aligner.due(ahead, self.patience, self._is_rigid))

    @property
    def _is_rigid(self) -> bool:
        return self._config.motion_model == "rigid"

    @property
    def _exposure(self) -> float:
        """What the gyro must cover of each row, in seconds, for its smear to be known."""
        return sharpening.finder.exposure if (sharpening := self._perception.sharpening) else 0.0

    def _run(self, frames: Iterable[AlignedFrame]) -> list[StabilizedFrame]:
        finished = []
        for aligned in frames:
            if aligned.starts_stream:
                finished += self._finish(keeping=0)
                self._start_stream()
            self._step(aligned)
            finished += self._finish(keeping=self._config.lookahead)
        return finished

    def _start_stream(self) -> None:
        vision = Vision(self._config, self._mask)
        self._perception = _Perception(vision, self._known.pose, self._problems)
        self._virtual = _VirtualCamera(self._config, self._requests, self._problems)
        self._known.calibrator.restart()

    def _step(self, aligned: AlignedFrame) -> None:
        vision, fuser, virtual = self._perception.vision, self._perception.fuser, self._virtual
        camera = (lens := self._calibrate(aligned)).camera
        gyro = fuser.predict(aligned, self._aligner.timeline)
        expected = fuser.expected_motion(gyro)
        sheds = self._is_overloaded and expected is not None and not self._is_rigid
        if self._perception.shedding.skips_tracking(sheds):
            seen = vision.skip()
        else:
            seen = vision.measure(aligned.frame.image, camera, expected, fuser.span)
        motion = fuser.fuse(gyro, seen, by_gyro_alone=sheds)
        motion = virtual.odometer.follow(aligned, motion, camera, self._is_rigid)
        self._known.pose.position = motion.position
        exposed = self._measure_blur(aligned, motion, camera)
        self._learn(aligned, lens, motion)
        virtual.steering.push(aligned, camera, motion)
        virtual.unfinished.append((aligned, motion, exposed))

    def _calibrate(self, aligned: AlignedFrame) -> Lens:
        """Choose the lens and the calibration for this frame."""
        calibrator, is_pinned = self._known.calibrator, not self._config.auto_calibrate
        lens = self._known.intrinsics.lens_for(
            aligned.frame, self._camera, calibrator.calibration, calibrator.focal, is_pinned
        )
        has_new_lens = calibrator.use(lens, aligned.imu_time)
        self._known.pose.use(calibrator.calibration, lens, has_new_lens)
        return lens

    def _measure_blur(
        self, aligned: AlignedFrame, motion: Motion, camera: Camera
    ) -> Exposed | None:
        config, perception = self._config, self._perception
        if not (config.deblur or config.sharp_rate or self._is_blur_wanted):
            perception.sharpening = None
            return None
        if not perception.sharpening or perception.sharpening.finder.start != config.exposure_time:
            perception.sharpening = Sharpening(config.exposure_time)
        timeline, calibration = self._aligner.timeline, self._known.pose.calibration
        return perception.sharpening.measure(aligned, motion, camera, timeline, calibration)

    def _learn(self, aligned: AlignedFrame, lens: Lens, motion: Motion) -> None:
        """Learn from this frame for the next: the calibration, the stamps, and what is wrong."""
        known, perception, vision = self._known, self._perception, motion.vision
        timeline, trust, slack = self._aligner.timeline, known.pose.imu.trust, known.pose.imu.slack
        perception.faults.note(motion.seen, aligned.dt)
        self._aligner.weigh_clock(aligned, vision.scene.turn if vision else None)
        if motion.seen.is_repeat:
            return
        known.intrinsics.observe(motion.seen, known.calibrator.is_stirred)
        # An untimed gyro seems to move all the time, and calibration must get its turn.
        determined = known.pose.calibration.uncertainty
        has_fitted = "camera_from_imu" in determined or (
            motion.uses_gyro and "time_offset" in determined
        )
        if slack.has_moved and motion.gyro and has_fitted:
            known.calibrator.doubt_mount()
        gyro_turn = motion.gyro.turn if motion.gyro else None
        known.calibrator.observe(aligned, vision, gyro_turn, timeline, trust.refuted)
        if slip := perception.fuser.find_slip(aligned, motion, timeline):
            self._aligner.slip(slip, reach(known.calibrator.calibration))
        if not lens.is_refuted:  # no gyro could agree with it
            known.diagnosis.note(motion, aligned.period, known.pose.imu, known.calibrator)

    def _finish(self, keeping: int) -> list[StabilizedFrame]:
        finished, config, perception = [], self._config, self._perception
        while len(self._virtual.unfinished) > keeping:
            view = self._virtual.steering.pop()  # smooth and constrain; a result renders on demand
            aligned, motion, exposed = self._virtual.unfinished.popleft()
            blur = None
            if exposed and perception.sharpening:
                undoes = config.deblur and not perception.shedding.skips_deblurring(self._is_behind)
                blur = Blur(exposed, aligned.frame, view.warp, motion.seen, undoes)
                blur = perception.sharpening.picked(blur, aligned, config.sharp_rate)
            image = blur.picture if blur and view.fills else aligned.frame.image
            painter = perception.memory.add(image, aligned.dt, motion, view, config.fill_age)
            flow = RawFlow(motion, view.warp, self._virtual.row_turns)
            self._virtual.row_turns = view.warp.row_turns
            finished.append(finished_frame(aligned, flow, view, painter, blur))
            self._depths.add(aligned, view)
        return finished

    def release(self) -> list[StabilizedFrame]:
        """Stop waiting for the IMU and depth. A live caller does so after `patience`."""
        return self._run(self._aligner.drain())

    def flush(self) -> list[StabilizedFrame]:
        """The stream has ended or paused: return every frame that is held, lookahead included."""
        return self.release() + self._finish(keeping=0)

    def pause(self) -> list[StabilizedFrame]:
        """Flush, and let what comes next begin a new stream, with the same calibration."""
        finished = self.flush()
        self._aligner.pause()
        return finished

    def reset(self) -> list[StabilizedFrame]:
        """Flush, forget the pose, the calibration and all past pictures, and centre the view."""
        finished = self.flush()
        vision = Vision(self._config, self._mask, predecessor=self._perception.vision)
        self._known = _Knowledge(self._config, self._mount, self._problems)
        self._perception = _Perception(vision, self._known.pose, self._problems)
        self._virtual.steering.recentre()
        return finished

    def reconfigure(
        self, config: Config, mask: Image | None = None, camera: Camera | None = None
    ) -> list[StabilizedFrame]:
        """Replace all three of the constructor's arguments, with no jump in the picture."""
        finished = self._finish(keeping=config.lookahead)
        self._config, self._mask, self._camera = config, mask, camera
        self._perception.vision.reconfigure(config, mask)
        self._known.calibrator.reconfigure(config, self._mount)
        self._known.pose.kalman.config = config
        self._virtual.steering.reconfigure(config)
        return finished

    def set_mount(self, camera_from_imu: Matrix) -> None:
        """Give the mount from the robot's model. A `camera_from_imu` in the config overrides it."""
        checked = Config(camera_from_imu=tuple(np.ravel(camera_from_imu))).camera_from_imu
        self._mount = np.reshape(checked, (3, 3))
        self._known.calibrator.reconfigure(self._config, self._mount)

    def set_overloaded(self, is_overloaded: bool, *, is_behind: bool = False) -> None:
        """While it is, most frames are not tracked if a trusted gyro can do without.

        While frames queue up, so that the caller `is_behind`, none is deblurred.
        """
        self._is_overloaded, self._is_behind = is_overloaded, is_behind

    def set_blur_wanted(self, is_wanted: bool) -> None:
        """While it is, results have a `blur` even with `deblur` and `sharp_rate` off."""
        self._is_blur_wanted = is_wanted

    @property
    def config(self) -> Config:
        return self._config

    @property
    def waiting(self) -> int:
        """How many frames are held for the IMU to cover them, or for their depth."""
        return len(self._aligner)

    @property
    def patience(self) -> float:
        """The longest that a frame should wait, in seconds."""
        ahead = max(reach(self._known.calibrator.calibration, self._exposure), 0.0)
        return ahead + self._aligner.slip_wait + self._config.imu_timeout

    @property
    def status(self) -> Status:
        calibrator = self._known.calibrator
        gyro = "in use" if self._known.pose.imu.trust.allows(has_vision=False) else "distrusted"
        if self._aligner.imu_is_silent or self._perception.fuser.lacks_gyro:
            gyro = "absent"
        gyro = gyro if self._config.use_imu else "off"
        gimbal = self._virtual.steering.state
        return Status(gyro, calibrator.reported, self._problems.current, calibrator.given, gimbal)
