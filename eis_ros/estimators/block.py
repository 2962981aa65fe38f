"""Dong et al., "Study on the particle-filter-based motion filtering algorithm for digital image
stabilization systems".

A fixed grid of blocks is matched by full search, and outliers are removed by least squares. The
paper says no more than that, so the sizes are those usual in video coding.
"""

from typing import ClassVar

import numpy as np

from eis_ros.arrays import Image
from eis_ros.estimators import patches
from eis_ros.estimators.estimator import NO_MATCHES, Matches, Prediction
from eis_ros.estimators.least_squares import chosen, fit_similarity, residuals

PAPER_SIZE = (320, 240)  # the sizes below are in its pixels
BLOCKS = (10, 7)
BLOCK_SIDE = 16
SEARCH_RADIUS = 24
TOLERANCE = 1.0
MIN_SIDE = 8  # real pixels: a smaller block matches anywhere
MIN_BLOCKS = 4  # two blocks fit a similarity exactly, and three nearly, whatever they show
TRIM = 0.8  # each round drops the blocks that err by more than this share of the worst


class Block:
    max_pixels: ClassVar[int] = 480 * 360

    def __init__(self) -> None:
        self._last: Image | None = None

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        last, self._last = self._last, grey
        if last is None:
            return NO_MATCHES
        scale = patches.scale_from(PAPER_SIZE, grey)
        side, radius = (max(round(n * scale), MIN_SIDE) for n in (BLOCK_SIDE, SEARCH_RADIUS))
        corners = patches.grid_corners(grey, BLOCKS, side, margin=side // 2)
        matches = patches.match_patches(
            last, grey, corners, side=side, radius=radius, mask=mask, predict=predict
        )
        return without_outliers(matches, TOLERANCE * max(scale, 1.0))


def without_outliers(matches: Matches, tolerance: float) -> Matches:
    """Fit, drop the worst blocks and fit again, until all that are left agree."""
    kept = matches
    while len(kept) >= MIN_BLOCKS:
        motion = fit_similarity(kept)
        errors = residuals(motion, kept)
        if errors.max() <= tolerance:
            # Early fits were bent by outliers, and may have cost good blocks.
            return chosen(matches, residuals(motion, matches) <= tolerance)
        kept = chosen(kept, np.less(errors, TRIM * errors.max()))
    return NO_MATCHES
