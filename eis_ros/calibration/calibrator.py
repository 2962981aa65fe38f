"""Runs the search and the fit in slices, and adopts each value once the motion has shown it."""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.calibration.history import MotionHistory
from eis_ros.calibration.refine import refine
from eis_ros.calibration.search import NO_OVERLAP, Match, search
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.measurement import VisionReading

FIRST_STEPS = 4
PAUSE, LONG_PAUSE = 15, 45  # frames between later steps; the second once the values have settled
SETTLING_STEPS = 16
WORST_MISS = 0.4  # share of the motion; a fit that leaves more has lost its way
GYRO_UNITS = (1.0, math.pi / 180)
# The largest standard deviation at which a value is adopted; the scale's is relative.
KNOWN_WITHIN = {
    "time_offset": 0.003,
    "camera_from_imu": 2.0,
    "gyro_scale": 0.04,
    "field_of_view": 2.0,
    "readout_time": 0.004,
    "exposure_time": 0.005,
}
SAME_UNIT = 0.04  # parallax biases a fitted scale by more than a gyro's maker allows
SHORTEST_READOUT = 0.004  # s; correcting less is not worth the dearer warp
ONE_AXIS = "the camera has turned mostly about one axis; tilt or roll it too"
TOO_GENTLE = "the motion is too gentle to time; add a few sharp turns"

DEGREES = Problem(
    "gyro_degrees",
    "the gyro reads in degrees a second or a like unit, which calibration has made up for; "
    "publish rad/s, or set gyro_scale",
)


class Calibrator:
    def __init__(self, config: Config, mount: Matrix | None, problems: ProblemLog) -> None:
        self._problems = problems
        self._start = self.calibration = Calibration.given(config, mount)
        self.finding: Match | str = NO_OVERLAP  # of the last search
        self._is_doubted = False
        self.restart()
        self.reconfigure(config, mount)

    def reconfigure(self, config: Config, mount: Matrix | None) -> None:
        """A value that the user changes starts afresh; the others keep what was learnt."""
        start = Calibration.given(config, mount)
        self.is_on = config.auto_calibrate and config.use_imu and config.estimator != "none"
        kept = {
            name: sigma
            for name, sigma in self.calibration.uncertainty.items()
            if config.auto_calibrate
            and np.array_equal(getattr(start, name), getattr(self._start, name))
        }
        values = {name: getattr(self.calibration, name) for name in kept}
        self._start, self.calibration = start, replace(start, **values, uncertainty=kept)
        self._wait_for(NO_OVERLAP)
        self._work = self._run()

    def restart(self) -> None:
        """A new stream begins. What is known stays."""
        self._history, self._work = MotionHistory(), self._run()

    def observe(
        self,
        time: float,
        vision: VisionReading | None,
        timeline: ImuTimeline,
        camera: Camera,
        is_nominal: bool,
        is_doubted: bool,
    ) -> None:
        """Take one frame, and do one slice of the work.

        While the gyro is doubted, the search runs even if nothing may be adopted, to find why.
        """
        was_doubted, self._is_doubted = self._is_doubted, is_doubted
        if not (self.is_on or is_doubted) or timeline.newest == -math.inf:
            return
        if not (self.is_on or was_doubted):
            self.restart()
        self._timeline, self._camera, self._is_nominal = timeline, camera, is_nominal
        self._history.add(time, vision, reference_focal(camera))
        next(self._work)
        if self.calibration.gyro_scale < self._start.gyro_scale / 20:
            self._problems.note(DEGREES)

    def _run(self) -> Iterator[None]:
        while True:
            yield from self._pause(2)
            start = replace(self.calibration, time_offset=self._start.time_offset)
            self.finding = found = yield from search(
                self._history.window(), self._timeline, start, self._focal(start)
            )
            if isinstance(found, str):
                self._wait_for(found)
                yield from self._pause(PAUSE // 3)
            else:
                yield from self._follow(found.guess) if self.is_on else self._pause(LONG_PAUSE)

    def _follow(self, guess: Calibration) -> Generator[None, None, None]:
        """Refine the guess for as long as it explains the motion."""
        for step in itertools.count():
            pause = PAUSE if step <= SETTLING_STEPS or self.calibration.waiting_for else LONG_PAUSE
            yield from self._pause(1 if step <= FIRST_STEPS else pause)
            unit = self._unit(guess.gyro_scale) if self._is_nominal else None
            fit = refine(self._history.window(), self._timeline, guess, self._focal(guess), unit)
            if fit is None or (step >= FIRST_STEPS and fit[1] > WORST_MISS):
                return
            guess = fit[0]
            if step >= FIRST_STEPS:
                self._adopt(guess)

    def _pause(self, frames: int) -> Iterator[None]:
        for _ in range(frames):
            yield
        while len(self._history) < 3:
            yield

    def _adopt(self, fit: Calibration) -> None:
        limits = {**KNOWN_WITHIN, "gyro_scale": KNOWN_WITHIN["gyro_scale"] * fit.gyro_scale}
        known = {name: sigma for name, sigma in fit.uncertainty.items() if sigma <= limits[name]}
        values: dict[str, Any] = {name: getattr(fit, name) for name in known}
        unit = self._unit(fit.gyro_scale)
        if "gyro_scale" in known and abs(fit.gyro_scale / unit - 1) < SAME_UNIT:
            values["gyro_scale"] = unit
            known["gyro_scale"] = math.hypot(known["gyro_scale"], fit.gyro_scale - unit)
        if abs(fit.readout_time) < max(SHORTEST_READOUT, 3 * fit.uncertainty["readout_time"]):
            values.update({"readout_time": 0.0} if "readout_time" in known else {})
        if "time_offset" in known:  # at a wrong offset, the rest would mean nothing
            uncertainty = {**self.calibration.uncertainty, **known}
            self.calibration = replace(self.calibration, **values, uncertainty=uncertainty)
            if "camera_from_imu" in known:
                self.finding = Match(self.calibration, keeps_mount=True)
        self._wait_for(ONE_AXIS if "time_offset" in known else TOO_GENTLE)

    def _wait_for(self, advice: str) -> None:
        done = {"time_offset", "camera_from_imu"} <= self.calibration.uncertainty.keys()
        advice = advice if self.is_on and not done else ""
        self.calibration = replace(self.calibration, waiting_for=advice)

    def _unit(self, scale: float) -> float:
        """The known unit that `scale` is near, or else `scale` itself."""
        units = (self._start.gyro_scale, *GYRO_UNITS)
        return next((unit for unit in units if 0.4 < scale / unit < 2.5), scale)

    def _focal(self, calibration: Calibration) -> float:
        camera = self._camera
        if self._is_nominal:
            camera = Camera.nominal(camera.width, camera.height, calibration.field_of_view)
        return reference_focal(camera)
