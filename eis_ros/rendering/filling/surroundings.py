"""What a gap takes from the picture around it: its light at the seam, and a blur as a last resort.

Both are worked out at the blocks' corners, as rows × columns × channels or a row for each used one.
"""

from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.rendering.filling.gaps import OVERLAP, Gaps
from eis_ros.rendering.filling.thumbnails import resized

SPREAD = 9  # blocks, along the seam and away from it
ALIKE = 0.2  # of the brightness; a larger difference is a misplaced edge, and no change of light
LEAST = 0.004  # the density of compared corners at which the correction has faded to a half
COARSE = 2  # blocks for each sample of the blur
LAST_RESORT = 1e-12  # the weight of an unknown colour, for when all of them are


def seam_steps(live: Image, remembered: Matrix, cover: Vector, gaps: Gaps) -> Matrix:
    """What makes the remembered as bright as the live, as under vignetting or a moving lamp."""
    channels, depths = live.shape[2], gaps.depths.take(gaps.used)
    both = ((cover == 1) & (np.abs(depths - (OVERLAP - 0.5)) < 0.5)).nonzero()[0]
    now = live.reshape(-1, channels).take(gaps.used[both], axis=0)
    steps, each = now - remembered.take(both, axis=0), np.ones((channels, 1))
    likeness = np.maximum(1 - np.abs(steps) @ each / (ALIKE * np.abs(now) @ each + 1e-9), 0)
    sums = np.zeros((*live.shape[:2], channels + 1), np.float32)
    rows = sums.reshape(-1, channels + 1)
    rows[gaps.used[both]] = np.concatenate([steps * likeness, likeness], axis=1)
    for _ in range(2):
        cv2.blur(sums, (SPREAD, SPREAD), sums, borderType=cv2.BORDER_CONSTANT)
    spread = rows.take(gaps.used, axis=0)
    return np.asarray(spread[:, :-1] / (spread[:, -1:] + LEAST))


def continued(colours: Image, known: Image) -> Image:
    """A blur that fades into the gaps with a power of the distance (Shepard, 1968).

    `known` weighs each corner, from 0 to 1.
    """
    (rows, columns), weights = known.shape, np.maximum(known, LAST_RESORT)
    layers = np.array([*(channel * weights for channel in cv2.split(colours)), weights])
    wide = (layers.reshape(-1, columns) @ _falloff(columns)).reshape(len(layers), rows, -1)
    *sums, total = _falloff(rows).T.copy() @ wide
    return resized(cv2.merge([each / total for each in sums]), (columns, rows))


@lru_cache(maxsize=4)
def _falloff(count: int) -> Matrix:
    """From so many corners along one axis, to the samples of the blur."""
    samples = -(-count // COARSE)
    distances = (np.arange(count)[:, None] + 0.5) * samples / count - np.arange(samples) - 0.5
    return np.asarray((1 + distances**2 / 4) ** -2, np.float32)
