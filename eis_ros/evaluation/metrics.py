"""The steadiness figures of a recording before and after stabilization, from its pixels alone."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.evaluation.image_motion import FEWEST_STEPS, ImageMotion, MotionMeter, turn_lag
from eis_ros.evaluation.registration import Footprint, footprint
from eis_ros.geometry.camera import Camera

WARM_UP = 1.0  # s that are left out by default, while a stabilizer starts
WORKING_SIDE = 960  # px; a larger picture is measured on a copy of this size
WELL_TRACKED = 0.9  # of the frames
SAME_SHAPE = 0.02  # aspect ratios that differ by less were only rounded
REGISTER_EVERY = 10  # frames; the crop hardly changes, and matching is slow


@dataclass(frozen=True)
class Figure:
    name: str  # of the attribute, the JSON key and the threshold
    label: str
    unit: str
    meaning: str
    lower_is_better: bool = False
    comparative: bool = False  # it compares the output with the input, so the input has none

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, value: float) -> str:
        return "-" if math.isnan(value) else f"{value:.{2 if self.unit else 3}f}"


FIGURES = (
    Figure("shake", "Shake", "px/frame²", "RMS acceleration of features", lower_is_better=True),
    Figure("jitter", "Jitter", "px", "RMS motion above 1 Hz", lower_is_better=True),
    Figure("psnr", "Inter-frame PSNR", "dB", "likeness of neighbouring frames"),
    Figure("stability", "Stability", "", "share of the motion that is slow"),
    Figure("cropping", "Cropping", "", "share of the width and height on show", comparative=True),
    Figure("distortion", "Distortion", "", "1 keeps shapes in every frame", comparative=True),
    Figure("turn_lag", "Turn lag", "s", "by which the view trails a turn", True, comparative=True),
    Figure("tracked", "Tracked", "", "share of the frames that could be measured"),
)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Lengths are in the input's pixels, so that zooming or shrinking the output gains nothing."""

    frames: int
    before: ImageMotion
    after: ImageMotion
    cropping: float
    distortion: float

    def input(self, figure: Figure) -> float:
        return math.nan if figure.comparative else float(getattr(self.before, figure.name))

    def output(self, figure: Figure) -> float:
        return float(getattr(self if figure.comparative else self.after, figure.name))

    @property
    def turn_lag(self) -> float:
        """NaN if the camera hardly turns."""
        if self.before.path is None or self.after.path is None:
            return math.nan
        return turn_lag(self.before.path[:, 0], self.after.path[:, 0], self.before.frame_rate)

    @property
    def shake_removed(self) -> float:
        """As a share of the input's; negative if the output shakes more."""
        return 1 - self.after.shake / self.before.shake if self.before.shake else math.nan

    @property
    def caveats(self) -> list[str]:
        """Why a figure is missing, or should not be taken at its word."""
        if len(self.after.seconds) <= FEWEST_STEPS:
            left = len(self.after.seconds)
            return [f"Too few frames for every figure: {left} of {self.frames} are past the start."]
        caveats = []
        if (tracked := min(self.before.tracked, self.after.tracked)) < WELL_TRACKED:
            caveats.append(
                f"Only {tracked:.0%} of the frames have enough detail to measure; "
                "shake and jitter leave out the rest."
            )
        if math.isnan(self.cropping):
            caveats.append(
                "The output could not be matched with the input, so its figures include its zoom."
            )
        return caveats


class Evaluator:
    """Takes each frame before and after, as 8-bit mono or BGR, and holds on to neither."""

    def __init__(self) -> None:
        self._before, self._after = MotionMeter(), MotionMeter()
        self._footprints: list[Footprint] = []
        self._frames = 0
        self._size = (0, 0)
        self._shrink = 1.0
        self._area_ratio = 1.0  # of the working copies: the original's over the steady one's

    def add(
        self, seconds: float, original: Image, steady: Image, lens: Camera | None = None
    ) -> None:
        """`lens` is the original's camera, if that is known."""
        if not self._frames:
            height, width = original.shape[:2]
            self._shrink = max(max(width, height) / WORKING_SIDE, 1.0)
            self._size = math.ceil(width / self._shrink), math.ceil(height / self._shrink)
        original, steady = _grey(original, self._size), _grey(steady, fitted(steady, self._size))
        self._area_ratio = original.size / steady.size
        self._before.add(seconds, original)
        self._after.add(seconds, steady)
        if self._frames % REGISTER_EVERY == 0 and (found := footprint(original, steady, lens)):
            self._footprints.append(found)
        self._frames += 1

    def evaluation(self, skip: float = WARM_UP) -> Evaluation:
        """The figures so far, without the first `skip` seconds."""
        cropping = distortion = math.nan
        if self._footprints:
            cropping = float(np.mean([each.cropping for each in self._footprints]))
            distortion = min(each.distortion for each in self._footprints)
        zoom = cropping * math.sqrt(self._area_ratio) if self._footprints else 1.0
        return Evaluation(
            frames=self._frames,
            before=self._before.motion().after(skip).scaled(self._shrink),
            after=self._after.motion().after(skip).scaled(self._shrink * zoom),
            cropping=cropping,
            distortion=distortion,
        )


def fitted(image: Image, room: tuple[int, int]) -> tuple[int, int]:
    """The largest width and height of the image's shape in that room; all of it, if they agree."""
    scales = np.divide(room, image.shape[1::-1])
    if scales.max() < (1 + SAME_SHAPE) * scales.min():
        return room
    width, height = (max(round(side * scales.min()), 1) for side in image.shape[1::-1])
    return width, height


def _grey(image: Image, size: tuple[int, int]) -> Image:
    grey = image.copy() if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    if grey.shape[::-1] == size:
        return grey
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
