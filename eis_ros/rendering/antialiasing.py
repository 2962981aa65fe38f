"""Takes out of a picture the detail that a smaller output could only show as moiré."""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.kernels import NATIVE
from eis_ros.rendering.resampling import NO_FILTER, low_passed

LOBES = 2  # of the Lanczos filter
NEGLIGIBLE = 1.02  # input pixels for each output pixel, up to which the filter would do nothing
HALVE_FROM = 4.0  # the filter's cost grows with its length, so it follows a pyramid's steps


@dataclass(frozen=True, eq=False)
class Filtered:
    """A picture, and the filter that it must pass as it is sampled."""

    pixels: Image
    step: int  # input pixels for each of these; the first ones of both coincide
    across: Vector  # taps, from the middle one outwards
    down: Vector

    @classmethod
    def of(cls, image: Image, shrink: tuple[float, float]) -> "Filtered":
        """`shrink` is how many input pixels go into one of the output's, across and down."""
        step = 1
        while min(shrink) >= HALVE_FROM * step:
            image, step = cv2.pyrDown(image), 2 * step
        return cls(image, step, *(_lanczos(each / step) for each in shrink))

    def kept(self) -> "Filtered":
        """The same in memory that will not change. Only a kernel can filter just what it reads."""
        if NATIVE or len(self.across) == len(self.down) == 1:
            pixels = self.pixels if self.step > 1 or _is_frozen(self.pixels) else self.pixels.copy()
            return Filtered(pixels, self.step, self.across, self.down)
        pixels = low_passed(self.pixels, self.across, self.down).reshape(self.pixels.shape)
        return Filtered(pixels, self.step, NO_FILTER, NO_FILTER)


def _is_frozen(pixels: object) -> bool:
    """Whether they are a view of `bytes`, as a message's are."""
    while isinstance(pixels, np.ndarray | memoryview):
        pixels = pixels.base if isinstance(pixels, np.ndarray) else pixels.obj
    return isinstance(pixels, bytes)


@lru_cache(maxsize=8)
def _lanczos(width: float) -> Vector:
    x = np.arange(math.ceil(LOBES * width) if width > NEGLIGIBLE else 1) / width
    taps = np.sinc(x) * np.sinc(x / LOBES)
    return np.asarray(taps / (2 * taps.sum() - 1), np.float32)
