"""Takes out of a picture the detail that a smaller output could only show as moiré."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector

LOBES = 2  # of the Lanczos filter
NEGLIGIBLE = 1.02  # input pixels for each output pixel, up to which the filter would do nothing
HALVE_FROM = 4.0  # the filter's cost grows with its length, so it follows a pyramid's steps
# OpenCV 5 remaps four channels of bytes in half the time of three, both conversions included.
PREFERS_FOUR_CHANNELS = cv2.getVersionMajor() >= 5


@dataclass(frozen=True, eq=False)
class Filtered:
    """A picture that is ready to be sampled."""

    pixels: Image
    step: int = 1  # input pixels for each of these; the first ones of both coincide
    is_padded: bool = False  # with a fourth channel, which is no part of the picture

    @classmethod
    def of(cls, image: Image, shrink: tuple[float, float]) -> "Filtered":
        """`shrink` is how many input pixels go into one of the output's, across and down."""
        step = 1
        while min(shrink) >= HALVE_FROM * step:
            image, step = cv2.pyrDown(image), 2 * step
        if max(shrink) > NEGLIGIBLE * step:
            across, down = (_lanczos(max(each / step, 1.0)) for each in shrink)
            image = cv2.sepFilter2D(image, -1, across, down)
        return cls(image, step)

    def padded(self) -> "Filtered":
        """In the layout that is quickest to sample, which may be this one."""
        is_colour = self.pixels.shape[2:] == (3,) and self.pixels.dtype == np.uint8
        if not (PREFERS_FOUR_CHANNELS and is_colour):
            return self
        return Filtered(cv2.cvtColor(self.pixels, cv2.COLOR_BGR2BGRA), self.step, is_padded=True)

    def kept(self) -> "Filtered":
        """The same, and in memory of its own."""
        padded = self.padded()
        return replace(self, pixels=self.pixels.copy()) if padded is self else padded

    def sample(self, x: Image, y: Image, out: Image | None = None) -> Image:
        """The picture at those input pixels."""
        if self.step > 1:
            x, y = x / self.step, y / self.step
        return self._drawn(partial(cv2.remap, self.pixels, x, y, cv2.INTER_LINEAR), out)

    def warp(self, homography: Matrix, out: Image) -> Image:
        """`homography` goes from the pixels of `out` to the input's."""
        matrix, size = homography / [[self.step], [self.step], [1]], out.shape[1::-1]
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return self._drawn(
            partial(cv2.warpPerspective, self.pixels, matrix, size, flags=flags), out
        )

    def _drawn(self, draw: Callable[..., Image], out: Image | None) -> Image:
        picture = draw(dst=None if self.is_padded else out, borderMode=cv2.BORDER_REPLICATE)
        return cv2.cvtColor(picture, cv2.COLOR_BGRA2BGR, out) if self.is_padded else picture


def _lanczos(width: float) -> Vector:
    reach = math.ceil(LOBES * width) - 1
    x = np.arange(-reach, reach + 1) / width
    taps = np.sinc(x) * np.sinc(x / LOBES)
    return np.asarray(taps / taps.sum(), np.float32)
