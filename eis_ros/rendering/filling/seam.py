"""Evens out the step in brightness that is left at a seam: vignetting, flicker, a moving lamp."""

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.rendering.filling.blending import finite
from eis_ros.rendering.filling.gaps import Gaps
from eis_ros.rendering.filling.lattice import Lattice

SPREAD = 9  # blocks, along the seam and away from it
ALIKE = 0.2  # of the brightness; a larger difference is a misplaced edge, and no change of light
LEAST = 0.004  # the density of compared pixels at which the correction has faded to a half


def matched(picture: Image, live: Image, gaps: Gaps, is_covered: Vector, lattice: Lattice) -> Image:
    """The remembered stack, as bright near the seam as the live one."""
    both = (is_covered & ~gaps.pixels.all(axis=1)).nonzero()[0]
    shares = (gaps.pixels[both, None] == 0) / np.float32(lattice.side**2)
    now, then = ((shares @ np.atleast_3d(finite(stack[both])))[:, 0] for stack in (live, picture))
    unlikeness = np.abs(now - then).sum(axis=1) / (np.abs(now).sum(axis=1) + 1e-9)
    compared = np.hstack([now - then, shares.sum(axis=2)])
    sums = np.zeros((*lattice.shape, compared.shape[1]), np.float32)
    sums[divmod(gaps.blocks[both], lattice.shape[1])] = compared * (
        1 - unlikeness[:, None] / ALIKE
    ).clip(0)
    for _ in range(2):
        cv2.blur(sums, (SPREAD, SPREAD), sums, borderType=cv2.BORDER_CONSTANT)
    spread = sums[divmod(gaps.blocks, lattice.shape[1])]
    return _shifted(picture, spread[:, :-1] / (spread[:, -1:] + LEAST), lattice.side)


def _shifted(stack: Image, steps: Image, side: int) -> Image:
    """With a value added to each block and channel."""
    if stack.dtype == np.uint8:
        steps = np.rint(steps).clip(-127, 127).astype(np.int8)
    rows = np.tile(np.tile(steps, side), side)  # twice, since each copy is then a long one
    kind = cv2.CV_8U if stack.dtype == np.uint8 else cv2.CV_32F
    return cv2.add(stack, rows.reshape(stack.shape), dtype=kind)
