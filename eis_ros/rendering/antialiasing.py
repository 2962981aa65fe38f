"""Takes out of a picture the detail that a smaller output could only show as moiré."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector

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

    def sample(self, x: Image, y: Image, out: Image | None = None) -> Image:
        """The picture at those input pixels."""
        if self.step > 1:
            x, y = x / self.step, y / self.step
        pixels = self.pixels
        is_colour = pixels.shape[2:] == (3,) and pixels.dtype == np.uint8
        if PREFERS_FOUR_CHANNELS and is_colour and x.size > pixels.size / 12:
            padded = Filtered(cv2.cvtColor(pixels, cv2.COLOR_BGR2BGRA)).sample(x, y)
            return cv2.cvtColor(padded, cv2.COLOR_BGRA2BGR, out)
        return cv2.remap(pixels, x, y, cv2.INTER_LINEAR, out, cv2.BORDER_REPLICATE)


def _lanczos(width: float) -> Vector:
    reach = math.ceil(LOBES * width) - 1
    x = np.arange(-reach, reach + 1) / width
    taps = np.sinc(x) * np.sinc(x / LOBES)
    return np.asarray(taps / taps.sum(), np.float32)
