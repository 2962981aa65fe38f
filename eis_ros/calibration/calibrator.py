"""Runs the search and the fit in slices, and adopts each value once the motion has shown it."""

import itertools
import math
from collections.abc import Collection, Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.agreement import Agreement
from eis_ros.calibration.focal import (
    SAME_UNIT,
    focal_of,
    has_zoomed,
    measured_focal,
    roll_prefers,
    with_focal,
    zoom_in,
)
from eis_ros.calibration.history import MotionHistory
from eis_ros.calibration.lens.intrinsics import Lens, MeasuredFocal
from eis_ros.calibration.refine import RECENT_FRAMES, Fit, refine
from eis_ros.calibration.search import KEEP_MOVING, MOST_FRAMES, NO_MATCH, NO_OVERLAP, Match, search
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.measurement import VisionReading

FIRST_STEPS = 4
PAUSE, LONGEST_REST = 12, 240  # frames between later steps; it doubles while the values stay put
LONG_PAUSE = 45  # frames between searches that may adopt nothing
WORST_RESIDUAL = 0.4  # share of the motion; a fit that leaves more has lost its way
CLOSE_RESIDUAL = 0.15  # the same with no search behind it to tell one stride from the next
DRIFTS = (0, -0.03, 0.03, -0.015, 0.015, 0, -0.045, 0.045)  # tried in turn while nothing matches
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
SETTLED = {"time_offset": 0.1, "readout_time": 1.0, "exposure_time": 0.5}  # shares of those
SHORTEST_READOUT = 0.004  # s; correcting less is not worth the dearer warp
ONE_AXIS = "the camera has turned mostly about one axis; tilt or roll it too"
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
        values = _values(self.calibration, kept)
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
        camera = self._lens.camera
        if not camera.rectification:
            return self.calibration
        return self.calibration.turned(camera.image_from_optical.T)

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
        """Take one frame, and do one slice of the work.

        While the gyro is doubted, the search runs even if nothing may be adopted, to find why.
        """
        was_doubted, self._is_doubted = self._is_doubted, is_doubted
        if not (self.is_on or is_doubted) or timeline.newest == -math.inf:
            return
        if not (self.is_on or was_doubted):
            self.restart()
        self._timeline, focal = timeline, reference_focal(self._lens.camera)
        self._history.add(aligned, vision, focal)
        self._agreement.add(vision.scene.turn if vision else None, gyro_turn, focal)
        next(self._work)
        if self.calibration.gyro_scale < self._start.gyro_scale / 20:
            self._problems.note(DEGREES)
        if self.calibration.clock_drift:
            self._problems.note(_drifting(self.calibration.clock_drift))

    def _run(self) -> Iterator[None]:
        failures = 0
        while True:
            yield from self._pause(2)
            if self.is_on and self.finding != KEEP_MOVING:  # the values in use are mostly near
                yield from self._follow(self.calibration, CLOSE_RESIDUAL)
            drift = DRIFTS[failures % len(DRIFTS)] or self.calibration.clock_drift
            offset = self._start.time_offset + drift * self._history.age
            start = replace(self.calibration, time_offset=offset, clock_drift=drift)
            self.finding = found = yield from search(
                self._history.window(MOST_FRAMES), self._timeline, start, self._focal(start)
            )
            failures = failures + 1 if found == NO_MATCH else 0
            if isinstance(found, str):
                self._wait_for(found)
                yield from self._pause(PAUSE // 3)
            elif self.is_on:
                yield from self._follow(found.guess, WORST_RESIDUAL)
            else:
                yield from self._pause(LONG_PAUSE)

    def _follow(self, guess: Calibration, worst_residual: float) -> Generator[None, None, None]:
        """Refine the guess for as long as it explains the motion."""
        is_zoomed = False  # so the guess's focal length stands in for the stated one
        rest = PAUSE
        for step in itertools.count():
            yield from self._pause(0 if step <= FIRST_STEPS else PAUSE)
            for _ in range(rest - PAUSE):
                if self.is_stirred:
                    break
                yield
            camera, stated = self._lens.camera, self._lens.stated_focal
            focal = focal_of(camera, guess) if is_zoomed else self._focal(guess)
            unit = self._unit(guess.gyro_scale) if stated is None or is_zoomed else None
            fit = yield from refine(self._history.window(), self._timeline, guess, focal, unit)
            if fit and step > FIRST_STEPS and has_zoomed(fit):
                self._history.keep_last(RECENT_FRAMES)
                return
            if fit is None or (step >= FIRST_STEPS and fit.unexplained > worst_residual):
                return
            has_settled = step > FIRST_STEPS and _has_settled(self.calibration, fit.calibration)
            rest = min(2 * rest, LONGEST_REST) if has_settled and not self.is_stirred else PAUSE
            guess = fit.calibration
            is_suspect = is_zoomed or self._lens.stand_in is not None
            zoom = stated and zoom_in(fit, focal / stated, self._units, is_suspect)
            if stated and bool(zoom) != is_zoomed:  # move the gain between the scale and the lens
                is_zoomed, new = bool(zoom), stated * (zoom or 1.0)
                guess = replace(guess, gyro_scale=fit.by_shift.value * focal / new)
                guess = with_focal(camera, guess, new)
            elif step >= FIRST_STEPS:
                self._adopt(fit, is_zoomed)

    def _pause(self, frames: int) -> Iterator[None]:
        for _ in range(frames):
            yield
        while len(self._history) < 3:
            yield

    def _adopt(self, fit: Fit, is_zoomed: bool) -> None:
        values, known = self._determined(fit)
        if "time_offset" in known:  # at a wrong offset, the rest would mean nothing
            uncertainty = {**self.calibration.uncertainty, **known}
            self.calibration = replace(self.calibration, **values, uncertainty=uncertainty)
            if "camera_from_imu" in known:
                self.finding = Match(self.calibration, keeps_mount=True)
            if is_zoomed and (stated := self._lens.stated_focal):
                self.focal = measured_focal(fit, self._lens.camera, stated) or self.focal
            else:
                self.focal = None
        self._wait_for(ONE_AXIS if "time_offset" in known else TOO_GENTLE)

    def _determined(self, fit: Fit) -> tuple[dict[str, Any], dict[str, float]]:
        """The values that are known well enough, and their deviations with the lens's part."""
        found = fit.calibration
        limits = {**KNOWN_WITHIN, "gyro_scale": KNOWN_WITHIN["gyro_scale"] * found.gyro_scale}
        if self._lens.stated_focal:
            limits["field_of_view"] = -math.inf  # a given lens overrides that parameter
        known = {name: sigma for name, sigma in found.uncertainty.items() if sigma <= limits[name]}
        values = _values(found, known)
        scale, unit = found.gyro_scale, self._unit(found.gyro_scale)
        if "gyro_scale" in known and not roll_prefers(fit, scale, unit):
            known["gyro_scale"] = math.hypot(known["gyro_scale"], scale - unit)
            values["gyro_scale"] = unit if abs(scale / unit - 1) < SAME_UNIT else scale
        if "camera_from_imu" in known:
            centre = math.degrees(self._lens.centre_sigma)
            known["camera_from_imu"] = math.hypot(known["camera_from_imu"], centre)
        if abs(found.readout_time) < max(SHORTEST_READOUT, 3 * found.uncertainty["readout_time"]):
            values.update({"readout_time": 0.0} if "readout_time" in known else {})
        return values, known

    def _wait_for(self, advice: str) -> None:
        done = {"time_offset", "camera_from_imu"} <= self.calibration.uncertainty.keys()
        advice = advice if self.is_on and not done else ""
        self.calibration = replace(self.calibration, waiting_for=advice)

    def _unit(self, scale: float) -> float:
        """The known unit that `scale` is near, or else `scale` itself."""
        return next((unit for unit in self._units if 0.4 < scale / unit < 2.5), scale)

    @property
    def _units(self) -> tuple[float, ...]:
        return self._start.gyro_scale, *GYRO_UNITS

    def _focal(self, calibration: Calibration) -> float:
        return self._lens.stated_focal or focal_of(self._lens.camera, calibration)


def _has_settled(used: Calibration, found: Calibration) -> bool:
    """Whether a fit only confirms the offset and the shutter in use, and nothing is awaited."""
    used = used.at(found.epoch or 0.0)
    return not used.waiting_for and all(
        abs(getattr(found, name) - getattr(used, name)) < KNOWN_WITHIN[name] * share
        for name, share in SETTLED.items()
        if name in used.uncertainty
    )


def _values(calibration: Calibration, names: Collection[str]) -> dict[str, Any]:
    """An offset holds only together with its drift."""
    clock = ("clock_drift", "epoch") if "time_offset" in names else ()
    return {name: getattr(calibration, name) for name in (*names, *clock)}


def _drifting(drift: float) -> Problem:
    return Problem(
        "clock_rate",
        f"the IMU's clock runs {abs(drift):.1%} {'fast' if drift > 0 else 'slow'} against the "
        "camera's, which calibration has made up for; stamp both from one clock, or check the "
        "frame rate",
    )
