"""What every estimator takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from eis_ros.arrays import Image, Points, Vector

Prediction = Callable[[Points], Points]  # where the gyro expects the last image's pixels now


@dataclass(frozen=True, eq=False)
class Matches:
    """Scene points seen in the last image and in this one, as (x, y) pixels of those images."""

    before: Points
    after: Points
    ids: Vector | None = None  # ascending integers that follow a point from frame to frame
    error: Vector | None = None  # each point's mean change of grey level around it
    # A straight edge shows only the motion across itself. None: every match is a good corner.
    along: Points | None = None  # the unit direction in which each match is known worst
    precision: Points | None = None  # across and along it: from 0 for unknown to 1 for well known

    def __len__(self) -> int:
        return len(self.before)


NO_MATCHES = Matches(np.empty((0, 2)), np.empty((0, 2)))


class Estimator(Protocol):
    """Finds matches between each image and the one before. A new stream gets a new instance."""

    max_pixels: ClassVar[int]  # frames are halved until they have no more pixels than this

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        """The matches that passed the method's own validation; none for a first or blank image.

        `grey` is uint8, of one size throughout, at least 32 pixels each way, and may be kept.
        `mask` has the same size, and is 0 where nothing may be tracked.
        """
