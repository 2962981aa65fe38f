"""How much of the picture some tracks cover. Places are x and y, each from 0 to 1."""

import numpy as np

from eis_ros.arrays import Points, Vector
from eis_ros.vision.flows import squares

SPREAD_OUT = 0.2  # RMS distance from their middle; a half of the picture each way has as much
AREA_GRID, FILLED = (12, 9), 0.75  # a textured picture has tracks in that share of these cells
CROWD_GRID = (4, 3)


def cells(places: Points, grid: tuple[int, int]) -> Vector:
    """The cell of each place, counted row by row, in a grid of so many columns and rows."""
    return np.asarray((places.clip(0, 0.999) * grid).astype(int) @ (1, grid[0]))


def area(places: Points) -> float:
    """The share of the picture that holds them."""
    return len(set(cells(places, AREA_GRID).tolist())) / (FILLED * AREA_GRID[0] * AREA_GRID[1])


def areas(places: Points) -> Vector:
    """How much of the picture each stands for: a crowd on one object counts for little."""
    homes = cells(places, CROWD_GRID)
    return np.asarray(1 / (np.bincount(homes)[homes] + 2))


def is_spread_out(places: Points, least: float = SPREAD_OUT) -> bool:
    return bool(len(places) and squares(places - places.mean(axis=0)).mean() > least**2)
