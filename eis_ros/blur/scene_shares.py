"""Which parts of a frame move as the scene does, and so share its smear."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.vision.evidence import BODY_GRID
from eis_ros.vision.measurement import Observation
from eis_ros.vision.tracks import cells

# `python -m bench.perception` is the bench for these.
SPREAD = 1.2  # cells, over which a track speaks
PRIOR = 0.5  # tracks on the scene that any cell is assumed to have
FOREIGN = (0.4, 0.7)  # the share of foreign tracks at which a cell begins to be left, and is


def scene_shares(seen: Observation) -> Matrix:
    """A coarse grid. It is 0 on the robot, under the user's mask and on what moves by itself."""
    shares = np.ones(BODY_GRID[::-1]) - (0 if seen.body is None else seen.body)
    if seen.mask is not None:
        hidden = cv2.resize(cv2.inRange(seen.mask, 0, 0), BODY_GRID, interpolation=cv2.INTER_AREA)
        shares *= hidden == 0
    if seen.reading:
        places = cells(seen.reading.tracks.places, BODY_GRID)
        counts = [np.bincount(places, each, shares.size) for each in (seen.foreign, None)]
        grids = np.stack(counts, axis=1).reshape(*shares.shape, 2).astype(float)
        foreign, every = cv2.split(cv2.GaussianBlur(grids, (0, 0), SPREAD))
        shares *= np.interp(foreign / (every + PRIOR / math.tau / SPREAD**2), FOREIGN, (1, 0))
    return shares
