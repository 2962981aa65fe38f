"""Black bars beside or above a picture, which would tilt and swing into view if they were warped.

A bar is black in every frame, and ends in a sharp, straight edge. A dark scene has no such edge, a
vignette's is soft or round, and that of a black object moves.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.errors import Problem
from eis_ros.geometry.camera import Camera

SAMPLES = 16  # frames, spread over the recording
# Levels are out of 255, and count from the bar's own.
BLACKEST = 20  # a bar's own level is 16 where a video's range is mislabelled
RIPPLE = 6  # what lossy coding leaves in a bar
LIT = 12  # a frame or a line with a lower mean shows nothing
DARK_PERCENTILE = 75  # of a line, so that a subtitle or a clock may stand in a bar
BLUR = 2  # px on each side of an edge, in a video that has been scaled
THINNEST = 0.01  # of the frame; a thinner bar hardly ever comes into view
SHARP = 0.6  # at once, the edge reaches this share of the brightness further in
MOVING = 3  # mean change of level between two samples
SAME_SHAPE = 0.01  # aspect ratios this close differ by rounding only


@dataclass(frozen=True)
class Window:
    """Where the picture lies in a frame that has bars."""

    frame_size: tuple[int, int]
    left: int
    top: int
    width: int
    height: int

    def cut(self, pixels: Image) -> Image:
        """A frame of another size is another clip, whose bars are unknown."""
        if pixels.shape[1::-1] != self.frame_size:
            return pixels
        return pixels[self.top : self.top + self.height, self.left : self.left + self.width].copy()

    def is_whole_frame(self, width: int, height: int) -> bool:
        """Whether something of this size includes the bars, at any scale."""
        shape = width * self.frame_size[1] / (height * self.frame_size[0])
        return (width, height) != (self.width, self.height) and abs(shape - 1) < SAME_SHAPE

    def camera(self, camera: Camera) -> Camera:
        """The picture's, from a calibration of either the picture or the whole frame."""
        if not self.is_whole_frame(camera.width, camera.height):
            return camera
        whole = camera.resized(*self.frame_size)
        cx, cy = whole.cx - self.left, whole.cy - self.top
        return replace(whole, width=self.width, height=self.height, cx=cx, cy=cy)

    def mask(self, mask: Image) -> Image:
        """Likewise."""
        if not self.is_whole_frame(*mask.shape[1::-1]):
            return mask
        columns, rows = (
            (np.arange(side) * own) // side
            for side, own in zip(self.frame_size, mask.shape[::-1], strict=True)
        )
        return self.cut(mask[np.ix_(rows, columns)])

    @property
    def notice(self) -> Problem:
        return Problem(
            "black_bars",
            f"black bars are left out: the picture is {self.width}×{self.height} of the frame's "
            f"{self.frame_size[0]}×{self.frame_size[1]}, at x {self.left} and y {self.top}",
        )


def find_window(samples: Iterable[Image]) -> Window | None:
    """None if there are no bars. It stops reading `samples` as soon as that is plain."""
    greys: list[Image] = []
    for pixels in samples:
        grey = _grey(pixels)
        if grey is None or (greys and grey.shape != greys[0].shape):
            return None
        rims = (grey[0], grey[-1], grey[:, 0], grey[:, -1])
        if min(np.percentile(rim, DARK_PERCENTILE) for rim in rims) > BLACKEST:
            return None
        greys.append(grey)
    if not greys:
        return None
    stack = np.array(greys)
    _, height, width = stack.shape
    top, bottom = _bars(stack)
    left, right = _bars(stack[:, top : height - bottom].transpose(0, 2, 1))
    if left or right:  # bars at the sides dim the rows, and may have hidden their edges
        top, bottom = _bars(stack[:, :, left : width - right])
    if not (left or right or top or bottom):
        return None
    return Window((width, height), left, top, width - left - right, height - top - bottom)


def _grey(pixels: Image) -> Image | None:
    """None for a thermal camera's or a sensor's raw values, in which black means nothing."""
    if pixels.dtype == np.uint16 and pixels.ndim == 3:
        pixels = (pixels >> 8).astype(np.uint8)
    if pixels.dtype != np.uint8:
        return None
    return pixels if pixels.ndim == 2 else pixels[..., 1]  # green stands in for brightness


def _bars(stack: Image) -> tuple[int, int]:
    """How many of the first and the last lines are bars. The axes are sample, line and pixel."""
    lines, means = stack.shape[1], stack.mean(axis=2)
    dark = np.array([np.percentile(grey, DARK_PERCENTILE, axis=1) for grey in stack]).max(axis=0)
    first, last = _bar(dark, means), _bar(dark[::-1], means[:, ::-1])
    is_centred = abs(first - last) <= 2 * BLUR + THINNEST * lines
    # Before a camera that stands still, a black wall has a fixed edge too, but on one side only.
    if is_centred or np.ptp(stack[:, first : lines - last], axis=0).mean() > MOVING:
        return first, last
    return 0, 0


def _bar(dark: Matrix, means: Matrix) -> int:
    lines, black = len(dark), dark[0]
    edge = int(np.argmax(dark > black + RIPPLE))
    depth = max(lines // 20, 2 * BLUR)
    if black > BLACKEST or not max(THINNEST * lines, BLUR + 1) <= edge < lines - 2 * depth:
        return 0
    lit = means[means[:, edge:].max(axis=1) > black + LIT] - black
    outside, inside = lit[:, edge - BLUR - 1], lit[:, edge + BLUR]
    further = lit[:, edge + BLUR : edge + BLUR + depth].mean(axis=1)
    is_sharp = (inside > LIT) & (inside > SHARP * further) & (outside < inside / 5)
    if 2 * is_sharp.sum() <= len(lit):
        return 0
    ramp = np.median(lit[is_sharp, edge : edge + BLUR] / inside[is_sharp, None], axis=0)
    return edge + int(np.sum(ramp < 0.8))  # lines that are partly bar
