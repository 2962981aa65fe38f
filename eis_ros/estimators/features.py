"""Chooses points to track: the best corner in each cell of a grid, or else its best edge."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector

CELLS = 100
MARGIN = 4  # px at half size, kept clear of the picture's edge
EDGE_WORTH = 0.05  # of a corner that is as strong
PEAK = 0.8  # of the strongest neighbour
WEAKEST = 0.015  # (grey levels / px)²: above a sensor's noise on a blank wall


def refill(grey: Image, mask: Image | None, points: Points) -> tuple[Vector, Points]:
    """The indices of the points to keep, which are the first in each cell; and new points."""
    strength = _strength(cv2.pyrDown(grey))  # they need no precision, and coarse ones survive blur
    if mask is not None:
        strength[mask[::2, ::2] == 0] = 0
    strength = strength[MARGIN:-MARGIN, MARGIN:-MARGIN]
    side = max(math.sqrt(strength.size / CELLS), 2)
    rows, columns = (max(1, round(n / side)) for n in strength.shape)
    high, wide = strength.shape[0] // rows, strength.shape[1] // columns
    tiles = strength[: rows * high, : columns * wide].reshape(rows, high, columns, wide)
    cells = tiles.swapaxes(1, 2).reshape(rows * columns, -1)

    places = ((points / 2 - MARGIN) // (wide, high)).astype(int)
    homes = np.clip(places, 0, (columns - 1, rows - 1)) @ (1, columns)
    taken, first = np.unique(homes, return_index=True)
    wanted = cells.max(axis=1) > WEAKEST
    wanted[taken] = False
    row, column = np.divmod(np.flatnonzero(wanted), columns)
    y, x = np.divmod(cells[wanted].argmax(axis=1), wide)
    return np.sort(first), 2 * (np.stack([column * wide + x, row * high + y], axis=1) + MARGIN)


def _strength(half: Image) -> Image:
    """Shi and Tomasi's smaller eigenvalue, plus a little of the larger so that edges count too."""
    dx, dy = (cv2.Sobel(half, cv2.CV_32F, *order, scale=1 / 16) for order in ((1, 0), (0, 1)))
    xx, xy, yy = (cv2.GaussianBlur(part, (5, 5), 1.5) for part in (dx * dx, dx * dy, dy * dy))
    strength = (xx + yy) / 2 - (1 - EDGE_WORTH) * cv2.magnitude((xx - yy) / 2, xy)
    # Beside an edge, a window would see only its flank, and could not tell a shift from the light.
    is_peak = strength > PEAK * cv2.dilate(strength, np.ones((3, 3), np.uint8))
    return np.asarray(strength * is_peak)
