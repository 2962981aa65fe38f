"""The papers' smoothers have no objective to put a goal in, so it is put around them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.smoothers.smoother import Smoother, Waypoint


class Steered:
    """It smooths the path of a camera that is turned to the goal. A held axis is not smoothed."""

    def __init__(self, smoother: Smoother) -> None:
        self._smoother = smoother

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        if (goal := (now := window[0]).goal) is None:
            return self._smoother.smooth(window, view)
        rest = now.pull_within(now.position + goal.rest) - now.position
        turned = [
            replace(w, position=w.position + rest, limits=(w.limits - w.normals @ rest).clip(0))
            for w in window
        ]
        return np.where(goal.held, view + goal.offset, self._smoother.smooth(turned, view))
