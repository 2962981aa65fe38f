"""A blur that continues a picture into its gaps, by pull and push (Gortler et al., 1996)."""

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.rendering.filling.blending import resized

COARSE = 2  # blocks for each sample of the blur
LAST_RESORT = 1e-4  # the weight of an unknown pixel, for when all of them are
FIRM = 0.25  # the share of known pixels at which a level needs nothing from the coarser ones


def continued(picture: Image, known: Image) -> Image:
    """`picture` is floats, rows × columns × channels. `known` weighs each pixel, from 0 to 1."""
    weights, (height, width) = np.maximum(known[..., None], LAST_RESORT), known.shape
    level = cv2.merge([picture * weights, weights])
    coarse = -(-width // COARSE), -(-height // COARSE)
    level = cv2.blur(resized(level, coarse), (3, 3))
    return resized(_pushed(level), (width, height))


def _pushed(level: Image) -> Image:
    """The colours of a level whose last channel is the weight that the others are multiplied by."""
    sums, weights = level[..., :-1], level[..., -1:]
    colours = sums / weights
    if max(level.shape[:2]) == 1:
        return np.asarray(colours)
    coarser = _pushed(cv2.pyrDown(level))
    spread = resized(coarser, level.shape[1::-1]).reshape(sums.shape)
    return np.asarray(spread + (colours - spread) * np.minimum(weights / FIRM, 1))
