"""The mesh warp, which draws every picture: a low-pass filter, and then bilinear sampling."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.geometry.mesh import tamed
from eis_ros.kernels import NATIVE, compiled

NO_FILTER = np.ones(1, np.float32)
SMALLEST_SHARE = 1_000_000  # values for which it pays to start a thread
# The maps of a whole picture would be fresh memory each time, which the system must clear. But
# `cv2.resize` makes a cell more of each band than is used, so none may be thin.
BAND, THINNEST_BAND = 160_000, 3  # px, and cells
# OpenCV 5 remaps four channels of bytes in half the time of three, both conversions included.
PREFERS_FOUR_CHANNELS = cv2.getVersionMajor() >= 5
# With no native kernels, its own warp is quicker still where there is no lens.
HAS_QUICK_HOMOGRAPHY = PREFERS_FOUR_CHANNELS and not NATIVE


@compiled
def resample(
    source: Image,
    across: Vector,
    down: Vector,
    nodes: Image,
    cell: int,
    out: Image,
    left: int,
    top: int,
    /,
) -> None:
    """Draw `out`, whose first pixel is at (left, top) of a mesh with an even `cell`.

    `nodes` is 2 × rows × columns: the source's x and y. Past its edge the edge repeats, and NaN
    counts as far above or to the left. The filter's taps run from the middle one outwards.
    """
    source, (height, width) = low_passed(source, across, down), out.shape[:2]
    is_colour = source.shape[2:] == (3,) and source.dtype == np.uint8
    if is_padded := PREFERS_FOUR_CHANNELS and is_colour and out.size > source.size / 4:
        source = cv2.cvtColor(source, cv2.COLOR_BGR2BGRA)
    nodes = tamed(nodes)
    is_wild = np.abs(nodes).max() >= 2**15 - 1  # OpenCV addresses pixels with 16 bits
    cells = max(BAND // (cell * width), THINNEST_BAND)
    for first in range(top // cell, -(-(top + height) // cell), cells):
        start, stop = max(first * cell, top), min((first + cells) * cell, top + height)
        rows = slice(start - first * cell + cell // 2, stop - first * cell + cell // 2)
        x, y = (
            cv2.resize(axis, None, fx=cell, fy=cell)[rows, left + cell // 2 :][:, :width]
            for axis in nodes[:, first : first + cells + 1]
        )
        if is_wild:
            x, y = x.clip(0, source.shape[1]), y.clip(0, source.shape[0])
        band = out[start - top : stop - top]
        drawn = cv2.remap(
            source, x, y, cv2.INTER_LINEAR, None if is_padded else band, cv2.BORDER_REPLICATE
        )
        if is_padded:
            cv2.cvtColor(drawn, cv2.COLOR_BGRA2BGR, band)


def warp_plain(source: Image, homography: Matrix, out: Image) -> Image:
    """`homography` goes from the pixels of `out` to the source's."""
    flags, border = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
    cv2.warpPerspective(source, homography, out.shape[1::-1], out, flags, border)
    return out


def in_bands(draw: Callable[[Image, int], None], out: Image) -> None:
    """`draw` takes some rows and the first one's number, on as many threads as OpenCV may use."""
    count = min(cv2.getNumThreads(), out.size // SMALLEST_SHARE) if NATIVE else 1
    if count > 1:
        bands = np.array_split(out, min(count, len(out)))
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(draw, bands, accumulate(map(len, bands), initial=0)))
    elif out.size:
        draw(out, 0)


def low_passed(source: Image, across: Vector, down: Vector) -> Image:
    if len(across) == len(down) == 1:
        return source
    across, down = (np.concatenate([taps[:0:-1], taps]) for taps in (across, down))
    return cv2.sepFilter2D(source, -1, across, down, borderType=cv2.BORDER_REPLICATE)
