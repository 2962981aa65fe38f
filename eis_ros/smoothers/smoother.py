"""What every smoother takes and gives.

A path has one coordinate for each freedom of the motion model: x and y shift first, then roll
(all but `translation`), zoom (`similarity`, `affine`), and squeeze and shear (`affine`). All are in
the pixels of a 640×480 picture, whatever the real size: see `geometry.motion_models`. A path starts
at zero and never wraps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eis_ros.arrays import Matrix, Vector

SLIDES = 8  # along one bound after another; then the view is drawn straight towards the camera


@dataclass(frozen=True, eq=False)
class Goal:
    """Where the view is to point. On the path, that place stands still."""

    rest: Vector  # the correction on which a free axis centres
    offset: Vector  # of the place from the last view
    held: Vector  # 1 for each axis that must stay there, and 0 for a free one
    is_new: bool = False  # the view's speed so far has become the goal's own
    slew: Vector | None = None  # by which a pan has carried the view; it is not to be forecast


@dataclass(frozen=True, eq=False)
class Waypoint:
    """Where the camera pointed at one frame, and how far from there the view may be.

    No border shows while `normals @ (view - position) <= limits`. The rows of `normals` are unit
    vectors, and `limits` is never negative, so `position` itself is always allowed.
    """

    dt: float  # seconds since the frame before, always positive
    position: Vector
    normals: Matrix
    limits: Vector
    command: float | None = None  # the yaw rate that the robot was being told, if that is known
    remembered: Vector | None = None  # with `fill`: how much of each limit is past the input's edge
    interval: float | None = None  # the usual `dt`, where that may differ from this one
    goal: Goal | None = None

    def pull_within(self, view: Vector) -> Vector:
        """An allowed view nearby. It slides along the broken bounds, so other axes stay steady."""
        for _ in range(SLIDES):
            excess = self.normals @ (view - self.position) - self.limits
            if excess[worst := excess.argmax()] < 1e-3:
                return view
            view = view - excess[worst] * self.normals[worst]
        reached = self.normals @ (view - self.position)
        share = ((self.limits + 1e-3) / reached.clip(1e-3)).min()
        return np.asarray(self.position + (view - self.position) * min(float(share), 1.0))


class Smoother(Protocol):
    """Chooses the view's path. It is built from a `Config`, anew for each stream."""

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        """Where the view should point at `window[0]`; later waypoints are the lookahead.

        `view` is where it pointed at the frame before. The pipeline pulls an answer that is out
        of bounds back in, so `view` may differ from the last answer.
        """
