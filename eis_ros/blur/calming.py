"""Takes back the ripples and the noise that an inverse filter adds, and leaves the edges.

It is one step of edge-stopping diffusion (Perona and Malik, 1990). Each neighbour that differs by e
pulls a pixel by e · (1 − e² / c²). The limit c follows what the filter has changed in that cell, so
what was left alone is not smoothed.
"""

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.kernels import compiled

# `python -m bench.perception` is the bench for these.
PULL = 0.12
LIMIT, MOST = 3.0, 0.22  # c in RMS changes, and its most as a share of the picture's range
CELL, SPARSE = 32, 4  # px; only one pixel in so many along each side is read for c
NEIGHBOURS = ((1, 1), (1, -1), (-1, 1), (-1, -1), (0, 2), (2, 0), (0, -2), (-2, 0))


def calmed(levels: Image, change: Image) -> Image:
    """The change of those levels. Its sides are multiples of `CELL`."""
    cells = (change.shape[1] // CELL, len(change) // CELL)
    powers = cv2.resize(change[::SPARSE, ::SPARSE] ** 2, cells, interpolation=cv2.INTER_AREA)
    most = MOST * float(np.ptp(levels[::SPARSE, ::SPARSE])) + 1e-9
    return diffused(levels, change, 1 / (LIMIT**2 * powers + 1e-18) + 1 / most**2, PULL)


@compiled
def diffused(levels: Image, change: Image, stops: Matrix, pull: float, /) -> Image:
    """`stops` is 1 / c² for each cell. Past the edge, the edge repeats."""
    (height, width), side = change.shape, len(change) // len(stops)
    restored, stops = levels + change, stops.repeat(side, axis=0).repeat(side, axis=1)
    padded, total = np.pad(restored, 2, mode="edge"), np.zeros_like(change)
    for y, x in NEIGHBOURS:
        e = padded[2 + y : 2 + y + height, 2 + x : 2 + x + width] - restored
        total += e * np.maximum(1 - e * e * stops, 0)
    return change + pull * total
