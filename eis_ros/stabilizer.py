"""The pipeline.

    IMU ──► align ──► predict ─┐
                               ├─► fuse ─► smooth ─► constrain ─► render ─► image, pose
    frame ─► measure motion ───┘

It has no clock, thread or file: the same input in the same order gives the same output.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.calibration.calibrator import Calibrator
from eis_ros.calibration.lens.intrinsics import Intrinsics, Lens
from eis_ros.config import Config
from eis_ros.errors import ProblemLog
from eis_ros.fusion.diagnosis import GyroDiagnosis
from eis_ros.fusion.fuser import Fuser
from eis_ros.fusion.gyro import reach
from eis_ros.fusion.motion import Motion
from eis_ros.fusion.odometry import Odometer
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.rendering.filling.memory import Memory
from eis_ros.rendering.steering import Steering
from eis_ros.results import DepthOutlet, StabilizedDepth, StabilizedFrame, Status, finished_frame
from eis_ros.samples import DepthFrame, Frame, ImuSample
from eis_ros.timing.alignment import AlignedFrame, Aligner
from eis_ros.vision.faults import ImageFaults
from eis_ros.vision.measurement import Vision


class Stabilizer:
    """Takes frames, depth, IMU samples and commands as they arrive, and gives frames back.

    `mask` is 0 where nothing should be tracked. `camera` overrides each frame's own.
    """

    def __init__(
        self, config: Config | None = None, mask: Image | None = None, camera: Camera | None = None
    ) -> None:
        self._config, self._mask, self._camera = config or Config(), mask, camera
        self._mount: Matrix | None = None
        self._problems = ProblemLog()
        self._aligner = Aligner(self._problems)
        self._intrinsics = Intrinsics(self._problems)
        self._vision = Vision(self._config, mask)
        self._image_faults = ImageFaults(self._problems)
        self._calibrator = Calibrator(self._config, self._mount, self._problems)
        self._fuser = Fuser(self._config, self._calibrator.calibration, self._problems)
        self._diagnosis = GyroDiagnosis(self._problems)
        self._odometer = Odometer(self._problems)
        self._steering, self._memory = Steering(self._config), Memory()
        self._depths = DepthOutlet()
        self._unfinished: deque[tuple[AlignedFrame, Motion]] = deque()

    def add_frame(self, frame: Frame) -> list[StabilizedFrame]:
        """Take a frame, and return those that are now finished."""
        offset = self._calibrator.calibration.time_offset
        self._aligner.time_offset = offset if self._config.use_imu else None
        self._aligner.add_frame(frame)
        return self._run_due()

    def add_imu(self, *samples: ImuSample) -> list[StabilizedFrame]:
        """Take any number of samples, and return the frames that were waiting for them."""
        for sample in samples if self._config.use_imu else ():
            self._aligner.add_imu(sample)
        return self._run_due()

    def add_depth(self, depth: DepthFrame) -> list[StabilizedFrame]:
        """Take depth, and return the frames that were waiting for it. See `take_depths`."""
        if self._config.use_depth:
            self._aligner.depths.add_depth(depth)
        return self._run_due()

    def take_depths(self) -> list[StabilizedDepth]:
        """The depth of finished frames, each once and in order. It may follow its frame late."""
        return self._depths.take()

    def add_command(self, yaw_rate: float) -> None:
        """Take what the robot has just been told, as `cmd_vel`'s `angular.z`."""
        if self._config.use_cmd_vel:
            self._aligner.commands.add(yaw_rate)

    def _run_due(self) -> list[StabilizedFrame]:
        if not self.waiting:
            return []
        ahead = reach(self._calibrator.calibration) if self._config.use_imu else -math.inf
        return self._run(self._aligner.due(ahead, self.patience, self._is_rigid))

    @property
    def _is_rigid(self) -> bool:
        return self._config.motion_model == "rigid"

    def _run(self, frames: Iterable[AlignedFrame]) -> list[StabilizedFrame]:
        finished = []
        for aligned in frames:
            if aligned.starts_stream:
                finished += self._start_stream()
            self._step(aligned)
            finished += self._finish(keeping=self._config.lookahead)
        return finished

    def _step(self, aligned: AlignedFrame) -> None:
        frame, timeline = aligned.frame, self._aligner.timeline
        camera = (lens := self._choose_lens(frame)).camera
        gyro = self._fuser.predict(aligned, timeline, self._calibrator.calibration)
        expected = self._fuser.expected_motion(gyro)
        seen = self._vision.measure(frame.image, camera, expected, aligned.dt)
        motion = self._fuser.fuse(aligned.dt, gyro, seen, reference_focal(camera))
        motion = self._odometer.follow(aligned, motion, camera, self._is_rigid)
        self._check_sensors(aligned, lens, motion)
        self._steering.push(aligned, camera, motion)
        self._unfinished.append((aligned, motion))

    def _choose_lens(self, frame: Frame) -> Lens:
        calibrator, is_pinned = self._calibrator, not self._config.auto_calibrate
        field_of_view, focal = calibrator.calibration.field_of_view, calibrator.focal
        lens = self._intrinsics.lens_for(frame, self._camera, field_of_view, focal, is_pinned)
        if calibrator.use(lens):
            self._fuser.judge_afresh()
        return lens

    def _check_sensors(self, aligned: AlignedFrame, lens: Lens, motion: Motion) -> None:
        """Learn from this frame for the next: the calibration, the stamps, and what is wrong."""
        time, timeline, vision = aligned.imu_time, self._aligner.timeline, motion.vision
        self._image_faults.note(motion.seen, aligned.dt)
        self._aligner.weigh_clock(aligned, vision.scene.turn if vision else None)
        if motion.seen.is_repeat:
            return
        self._intrinsics.observe(motion.seen)
        self._calibrator.observe(time, vision, timeline, self._fuser.trust.refuted)
        if slip := self._fuser.find_slip(aligned, motion, timeline, reference_focal(lens.camera)):
            self._aligner.slip(slip, reach(self._calibrator.calibration))
        if not lens.is_refuted:  # no gyro could agree with it
            self._diagnosis.note(motion, aligned.period, self._fuser.trust, self._calibrator)

    def _finish(self, keeping: int) -> list[StabilizedFrame]:
        finished = []
        while len(self._unfinished) > keeping:
            view = self._steering.pop()  # smooth and constrain; the result renders on demand
            aligned, motion = self._unfinished.popleft()
            painter = self._memory.add(aligned, motion, view, self._config.fill_age)
            finished.append(finished_frame(aligned, motion, view, painter))
            self._depths.add(aligned, view)
        return finished

    def _start_stream(self) -> list[StabilizedFrame]:
        finished = self._finish(keeping=0)
        self._vision, self._steering = Vision(self._config, self._mask), Steering(self._config)
        self._memory.clear()
        self._calibrator.restart()
        self._fuser.restart()
        self._odometer.restart()
        return finished

    def release(self) -> list[StabilizedFrame]:
        """Stop waiting for the IMU and depth. A live caller does so after `patience`."""
        return self._run(self._aligner.drain())

    def flush(self) -> list[StabilizedFrame]:
        """The stream has ended or paused: return every frame that is held, lookahead included."""
        return self.release() + self._finish(keeping=0)

    def reset(self) -> list[StabilizedFrame]:
        """Flush, forget the pose, the calibration and past pictures, and centre the view."""
        finished = self.flush()
        self._intrinsics = Intrinsics(self._problems)
        self._calibrator = Calibrator(self._config, self._mount, self._problems)
        self._fuser = Fuser(self._config, self._calibrator.calibration, self._problems)
        self._diagnosis = GyroDiagnosis(self._problems)
        self._odometer.forget_position()
        self._steering.recentre()
        self._memory.clear()
        return finished

    def reconfigure(
        self, config: Config, mask: Image | None = None, camera: Camera | None = None
    ) -> list[StabilizedFrame]:
        """Replace all three of the constructor's arguments, with no jump in the picture."""
        finished = self._finish(keeping=config.lookahead)
        self._config, self._mask, self._camera = config, mask, camera
        self._vision.reconfigure(config, mask)
        self._calibrator.reconfigure(config, self._mount)
        self._fuser.reconfigure(config)
        self._steering.reconfigure(config)
        return finished

    def set_mount(self, camera_from_imu: Matrix) -> None:
        """Give the mount from the robot's model. A `camera_from_imu` in the config overrides it."""
        checked = Config(camera_from_imu=tuple(np.ravel(camera_from_imu))).camera_from_imu
        self._mount = np.reshape(checked, (3, 3))
        self._calibrator.reconfigure(self._config, self._mount)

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
        ahead = max(reach(self._calibrator.calibration), 0.0) + self._aligner.slip_wait
        return ahead + self._config.imu_timeout

    @property
    def status(self) -> Status:
        gyro = "absent" if self._aligner.imu_is_silent else self._fuser.gyro_state
        gyro = gyro if self._config.use_imu else "off"
        return Status(gyro, self._calibrator.reported, self._problems.current)
