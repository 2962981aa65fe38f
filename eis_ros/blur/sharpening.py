"""The pipeline's stage for motion blur. It exists only while something asks for it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.blur.exposure import ExposureFinder
from eis_ros.blur.restoration import restored
from eis_ros.blur.scene_shares import scene_shares
from eis_ros.blur.sharpest import Sharpest
from eis_ros.blur.smear import Exposed, Smearing
from eis_ros.calibration.values import Calibration
from eis_ros.fusion.gyro import exposure_turns
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.geometry.robust import squares
from eis_ros.rendering.warp import Warp
from eis_ros.samples import Frame
from eis_ros.smoothers.elastic.forecaster import GRID_RATE
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.vision.measurement import Observation

# Bytes. Once glibc has freed a block this large, it keeps the memory that each frame works in.
WORKING_MEMORY = 1 << 24


@dataclass(frozen=True, eq=False)
class Blur:
    """That of one finished frame. It never changes, and works out what is asked of it."""

    exposed: Exposed
    frame: Frame
    warp: Warp
    seen: Observation
    is_wanted_sharp: bool
    is_sharpest: bool = False

    @property
    def is_undone(self) -> bool:
        return self.is_wanted_sharp and not self.frame.is_depth

    @cached_property
    def speeds(self) -> Points:
        return self.exposed.smear.shown(self.warp)

    @property
    def vector(self) -> Vector:
        smears = self.speeds * self.exposed.seconds
        return np.append(smears.mean(axis=0), np.sqrt(squares(smears).mean()))

    @cached_property
    def picture(self) -> Image:
        """The input, as the view is to be drawn from it."""
        if not self.is_undone:
            return self.frame.image
        return restored(self.frame.image, self.exposed, self.warp, scene_shares(self.seen))

    @property
    def lean(self) -> Matrix:
        """From where the camera pointed at the stamp to where it did on average."""
        return rotations.exp(self.exposed.smear.lean * self.exposed.seconds**2)


class Sharpening:
    """For one stream of frames."""

    def __init__(self, exposure: float) -> None:
        self.finder, self._smearing = ExposureFinder(exposure), Smearing()
        self._sharpest = Sharpest()
        self._last: Exposed | None = None
        np.empty(WORKING_MEMORY, np.uint8)

    def measure(
        self,
        aligned: AlignedFrame,
        motion: Motion,
        camera: Camera,
        timeline: ImuTimeline,
        calibration: Calibration,
    ) -> Exposed:
        if not (motion.seen.is_repeat and self._last):
            read = partial(exposure_turns, timeline, calibration, motion.bias, aligned.imu_time)
            turns = read if motion.uses_gyro else None
            smear = self._smearing.follow(motion, camera, turns, self.finder.exposure)
            self.finder.observe(aligned.frame.image, smear, motion.vision, motion.span)
            self._last = Exposed(smear, self.finder.exposure, self.finder.noise)
        return self._last

    def picked(self, blur: Blur, aligned: AlignedFrame, rate: float) -> Blur:
        """Take each finished frame's, and mark it if it is among the sharpest at that rate."""
        if not rate:
            return blur
        speeds = blur.speeds * (reference_focal(blur.warp.source) / blur.warp.output.fx / GRID_RATE)
        known = speeds if blur.exposed.smear.is_known else None
        return replace(blur, is_sharpest=self._sharpest.takes(aligned, known, rate))
