"""Runs the search and the fit in slices, and adopts each value once the motion has shown it."""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.adoption import adopted, has_settled
from eis_ros.calibration.agreement import Agreement
from eis_ros.calibration.gains import Separation, separate
from eis_ros.calibration.history import MotionHistory
from eis_ros.calibration.lens.intrinsics import Lens, MeasuredFocal, focal_of
from eis_ros.calibration.refine import RECENT_FRAMES, SAME_MOUNT, Fit, refine
from eis_ros.calibration.search import KEEP_MOVING, MOST_FRAMES, NO_MATCH, NO_OVERLAP, Match, search
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.geometry.rotations import angle_between
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.measurement import VisionReading

SLICE_EVERY, MOST_SLICES = 1 / 31, 6  # s; a slow camera's frame takes several slices of the work
FIRST_STEPS = 4
PAUSE, LONGEST_REST = 12, 240  # slices between later steps; it doubles while the values stay put
LONG_PAUSE = 45  # slices between searches that may adopt nothing
WORST_RESIDUAL = 0.4  # share of the motion; a fit that leaves more has lost its way
CLOSE_RESIDUAL = 0.15  # the same with no search behind it to tell one stride from the next
DRIFTS = (0, -0.03, 0.03, -0.015, 0.015, 0, -0.045, 0.045)  # tried in turn while nothing matches
GYRO_UNITS = (1.0, math.pi / 180)
WRONG_LENS = 0.05  # the chance that a stated focal length is wrong, until something says so
MORE_AXES = "go on turning the camera, about more than one axis"
TOO_GENTLE = "the motion is too gentle to time; add a few sharp turns"

DEGREES = Problem(
    "gyro_degrees",
    "the gyro reads in degrees a second or a like unit, which calibration has made up for; "
    "publish rad/s, or set gyro_scale",
)


class Calibrator:
    """Its values are for the picture's axes, which rectification may have turned."""

    def __init__(self, config: Config, mount: Matrix | None, problems: ProblemLog) -> None:
        self._problems = problems
        self._start = self.calibration = Calibration.given(config, mount)
        self._moved_from: Matrix | None = None  # the mount before it was seen to move
        self.finding: Match | str = NO_OVERLAP  # of the last search
        self.focal: MeasuredFocal | None = None
        self._lens = Lens(Camera.nominal(2, 2, config.field_of_view))
        self._is_doubted, self._agreement = False, Agreement()
        self.restart()
        self.reconfigure(config, mount)

    def reconfigure(self, config: Config, mount: Matrix | None) -> None:
        """A value that the user changes starts afresh; the others keep what was learnt."""
        start = Calibration.given(config, mount).turned(self._lens.camera.image_from_optical)
        self.is_on = config.auto_calibrate and config.use_imu and config.estimator != "none"
        kept = {
            name: sigma
            for name, sigma in self.calibration.uncertainty.items()
            if config.auto_calibrate
            and np.allclose(getattr(start, name), getattr(self._start, name), rtol=0, atol=1e-12)
        }
        values = self.calibration.part(kept)
        self._start, self.calibration = start, replace(start, **values, uncertainty=kept)
        self.focal = self.focal if self.is_on and "gyro_scale" in kept else None
        self._wait_for(NO_OVERLAP)
        self._work = self._run()

    def restart(self) -> None:
        """A new stream begins. What is known stays."""
        self._history, self._work = MotionHistory(), self._run()
        self.calibration = replace(self.calibration, epoch=None)

    def use(self, lens: Lens, time: float) -> bool:
        """Take each frame's lens and time. True if the lens voids what was learnt before."""
        self.calibration = self.calibration.at(time)
        last, self._lens = self._lens, lens
        if lens.camera.rectification != last.camera.rectification:
            turn = lens.camera.image_from_optical @ last.camera.image_from_optical.T
            self._start, self.calibration = self._start.turned(turn), self.calibration.turned(turn)
            self.restart()
        if lens.stated_focal != last.stated_focal:
            self.focal = None
        if lens.stand_in == last.stand_in:
            return False
        self.calibration, self.focal = self._start, None
        self._wait_for(NO_OVERLAP)
        self.restart()
        return True

    @property
    def reported(self) -> Calibration:
        """The values as the parameters have them, for the real optical frame."""
        return self._for_real_frame(self.calibration)

    @property
    def given(self) -> Calibration:
        """The same for the values that it started from."""
        return self._for_real_frame(self._start)

    def doubt_mount(self, frames: int = 0) -> None:
        """The camera has turned against the IMU. All but so many frames show the old mount."""
        self._history.keep_last(max(frames, 1))
        if self._moved_from is None:
            self._moved_from = self.calibration.camera_from_imu
        known = {k: v for k, v in self.calibration.uncertainty.items() if k != "camera_from_imu"}
        self.calibration = replace(self.calibration, uncertainty=known)
        self._wait_for(f"the mount has moved; {MORE_AXES}")

    @property
    def is_stirred(self) -> bool:
        """Whether there is evidence that something has changed, which ends a rest."""
        return self._is_doubted or self._agreement.has_worsened

    def observe(
        self,
        aligned: AlignedFrame,
        vision: VisionReading | None,
        gyro_turn: Vector | None,
        timeline: ImuTimeline,
        is_doubted: bool,
    ) -> None:
        """Take one frame, and do its part of the work.

        While the gyro is doubted, the search runs even if nothing may be adopted, to find why.
        """
        was_doubted, self._is_doubted = self._is_doubted, is_doubted
        if not (self.is_on or is_doubted) or timeline.newest == -math.inf:
            return
        if not (self.is_on or was_doubted):
            self.restart()
        self._timeline, focal = timeline, reference_focal(self._lens.camera)
        self._history.add(aligned, vision)
        self._agreement.add(vision.scene.turn if vision else None, gyro_turn, focal)
        for _ in range(min(max(int(aligned.interval / SLICE_EVERY), 1), MOST_SLICES)):
            next(self._work)
        if self.calibration.gyro_scale < self._start.gyro_scale / 20:
            self._problems.note(DEGREES)
        if self.calibration.clock_drift:
            self._problems.note(_drifting(self.calibration.clock_drift))

    def _for_real_frame(self, values: Calibration) -> Calibration:
        camera = self._lens.camera
        return values.turned(camera.image_from_optical.T) if camera.rectification else values

    def _run(self) -> Iterator[None]:
        failures = 0
        while True:
            yield from self._pause(2)
            if self.is_on and self.finding != KEEP_MOVING:  # the values in use are mostly near
                yield from self._follow(self.calibration, self._focal, CLOSE_RESIDUAL)
            drift = DRIFTS[failures % len(DRIFTS)] or self.calibration.clock_drift
            offset = self._start.time_offset + drift * self._history.age
            start = replace(self.calibration, time_offset=offset, clock_drift=drift)
            self.finding = found = yield from search(
                self._history.window(MOST_FRAMES), self._timeline, start, self._focal
            )
            failures = failures + 1 if found == NO_MATCH else 0
            if isinstance(found, str):
                self._wait_for(found)
                yield from self._pause(PAUSE // 3)
            elif self.is_on:
                yield from self._follow(found.guess, self._focal, WORST_RESIDUAL)
            else:
                yield from self._pause(LONG_PAUSE)

    def _follow(
        self, guess: Calibration, focal: float, worst: float
    ) -> Generator[None, None, None]:
        """Refine the guess for as long as it leaves no more than `worst` unexplained."""
        rest = PAUSE
        for step in itertools.count():
            yield from self._pause(0 if step <= FIRST_STEPS else PAUSE)
            for _ in range(rest - PAUSE):
                if self.is_stirred:
                    break
                yield
            mount = self._moved_from
            fit = yield from refine(self._history.window(), self._timeline, guess, focal)
            if fit and step > FIRST_STEPS and fit.has_changed:
                self._history.keep_last(RECENT_FRAMES)
                if fit.has_moved:
                    self.doubt_mount(RECENT_FRAMES)
                return
            is_lost = fit and (
                fit.shift.value <= 0 or (step >= FIRST_STEPS and fit.unexplained > worst)
            )
            if fit is None or is_lost or mount is not self._moved_from:
                return
            is_calm = step > FIRST_STEPS and has_settled(self.calibration, fit.calibration)
            rest = min(2 * rest, LONGEST_REST) if is_calm and not self.is_stirred else PAUSE
            gains = self._separate(fit)
            guess = replace(fit.calibration, gyro_scale=gains.scale.value)
            focal = fit.shift.value / gains.scale.value
            if step >= FIRST_STEPS:
                self._adopt(fit, gains)

    def _separate(self, fit: Fit) -> Separation:
        lens, units = self._lens, (self._start.gyro_scale, *GYRO_UNITS)
        is_refuted = lens.stand_in or (self.focal and self.focal.is_scale_proven)
        doubt = 1 - 2 * WRONG_LENS if is_refuted else WRONG_LENS
        if lens.stated_focal:
            return separate(fit.shift, fit.roll, units, lens.stated_focal, doubt)
        assumed = focal_of(lens.camera, self._start.field_of_view)
        return separate(fit.shift, fit.roll, units, assumed, doubt=1.0)

    def _pause(self, frames: int) -> Iterator[None]:
        for _ in range(frames):
            yield
        while len(self._history) < 3:
            yield

    def _adopt(self, fit: Fit, gains: Separation) -> None:
        values, known = adopted(self.calibration, fit, gains, self._lens, self._history.period)
        if values:
            kept = {k: v for k, v in self.calibration.uncertainty.items() if k not in values}
            self.calibration = replace(self.calibration, **values, uncertainty=kept | known)
        if "gyro_scale" in values and self._lens.stated_focal:
            found = MeasuredFocal(gains.focal.value, is_scale_proven="gyro_scale" in known)
            self.focal = None if gains.keeps_focal else found
        if "camera_from_imu" in known:
            self.finding = Match(self.calibration, keeps_mount=True)
            last, self._moved_from = self._moved_from, None
            mount = self.calibration.camera_from_imu
            if last is not None and (angle := angle_between(last, mount)) > SAME_MOUNT:
                self._problems.note(_moved(math.degrees(angle)))
        sigma = fit.calibration.uncertainty["camera_from_imu"]
        rough = f"the mount is known only to {sigma:.1f}° so far; {MORE_AXES}"
        self._wait_for(rough if "time_offset" in known else TOO_GENTLE)

    def _wait_for(self, advice: str) -> None:
        done = {"time_offset", "camera_from_imu"} <= self.calibration.uncertainty.keys()
        advice = advice if self.is_on and not done else ""
        self.calibration = replace(self.calibration, waiting_for=advice)

    @property
    def _focal(self) -> float:
        """The reference focal length that goes with the scale in use."""
        stated = self.focal.value if self.focal else self._lens.stated_focal
        return stated or focal_of(self._lens.camera, self.calibration.field_of_view)


def _moved(degrees: float) -> Problem:
    return Problem(
        "mount_changed",
        f"the mount has changed by {degrees:.0f}°, and has been found again; if the camera is on a "
        "joint, publish that on /tf",
    )


def _drifting(drift: float) -> Problem:
    return Problem(
        "clock_rate",
        f"the IMU's clock runs {abs(drift):.1%} {'fast' if drift > 0 else 'slow'} against the "
        "camera's, which calibration has made up for; stamp both from one clock, or check the "
        "frame rate",
    )
