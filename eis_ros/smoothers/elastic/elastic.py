"""The default smoother: a spring with no delay, and a planned path where there is lookahead."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.smoothers.elastic.planner import PAST, plan
from eis_ros.smoothers.elastic.spring import Spring
from eis_ros.smoothers.smoother import Waypoint

QUICKEST_TEMPO = 3.0  # at `smoothness` 0; its inverse at 1


class Elastic:
    def __init__(self, config: Config) -> None:
        self._tempo = QUICKEST_TEMPO ** (1 - 2 * config.smoothness)
        self._spring: Spring | None = None
        self._views: deque[Vector] = deque(maxlen=PAST)
        self._dts: deque[float] = deque(maxlen=PAST - 1)
        self._planned: list[Vector] = []  # for the waypoints that the spring has already seen

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        if self._spring is None:
            self._spring = Spring(window[0], self._tempo)
            self._views.extend([view] * PAST)
            self._dts.extend([window[0].dt] * PAST)
        self._views.append(view)
        is_planning = bool(self._planned) or len(window) > 1
        if not is_planning:
            self._spring.view = view
        path = self._planned + [self._spring.follow(new) for new in window[len(self._planned) :]]
        if is_planning:
            spring_state: Matrix = np.array([self._spring.view, self._spring.velocity])
            past, past_dts = np.array(self._views), np.array(self._dts)
            path = list(plan(window, past, past_dts, np.array(path), spring_state))
        self._dts.append(window[0].dt)
        self._planned = path[1:]
        return path[0]
