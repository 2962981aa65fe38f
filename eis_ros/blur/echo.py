"""Tests whether each part of a frame is smeared as the scene's motion says.

A smear of length L turns an edge into a ramp, which bends one way at its start and the other way at
its end. So the picture's curvature e along the smear has an echo:

    ρ = −Σ e(x) · e(x + L) / Σ e(x)²

It is near ½ where all detail is smeared so. Whatever else there is adds to the power alone: noise,
a codec's blocks, the rim of a clipped lamp, an overlay, or a thing that moves in its own way.
"""

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.kernels import compiled

# `python -m bench.perception` is the bench for these.
SPAN = 0.4  # of the smear: half the span over which the curvature is taken
BELIEVED = (0.16, 0.31)  # the ρ at which a part begins to be restored, and is
TOO_SHORT = (2.0, 4.0)  # px; the echo of a shorter smear is lost in the curvature's own span
POOL = 1.0  # cells, over which the sums are pooled


def credence(light: Image, margin: int, block: int, chords: Matrix) -> Image:
    """From 0 to 1, for each quarter of a block. `chords` are the blocks' straight smears."""
    chords = chords.repeat(2, axis=0).repeat(2, axis=1)
    longest = np.abs(chords).max(axis=2, keepdims=True) + 1e-9
    spans = np.rint(chords * np.maximum(SPAN, 1 / longest))
    steps = np.array([spans, np.rint(chords)], int)
    starts = -(steps[1] // 2)
    offsets = np.array([steps[0], starts, starts + steps[1]]) @ (1, light.shape[1])
    sums = echoes(light, margin, block // 2, offsets)
    echo, power = (cv2.GaussianBlur(each, (0, 0), POOL) for each in sums)
    low, high = BELIEVED
    benefit = np.interp(np.hypot(*chords.T).T, TOO_SHORT, (0.5, 0))
    return np.float32((echo / (power + 1e-20) + benefit - low) / (high - low)).clip(0, 1)


@compiled
def echoes(light: Image, margin: int, cell: int, offsets: Matrix, /) -> Matrix:
    """Both sums of ρ for each cell within the margin, over its even rows.

    `offsets` is 3 × rows × columns, along the flat picture: the span, and the smear's two ends.
    """
    rows, columns = offsets.shape[1:]
    y, x = np.ogrid[: rows * cell : 2, : columns * cell]
    span, *ends = offsets.repeat(cell // 2, axis=1).repeat(cell, axis=2)
    middles = (y + margin) * light.shape[1] + x + margin + np.array(ends)
    first, second = (
        light.take(middles - span) - 2 * light.take(middles) + light.take(middles + span)
    )
    terms = np.array([-first * second, (first * first + second * second) / 2], float)
    return np.asarray(terms.reshape(2, rows, cell // 2, columns, cell).sum(axis=(2, 4)))
