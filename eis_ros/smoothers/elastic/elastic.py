"""The default smoother: forecast where the camera will go, and plan the view's path through that.

Only the plan's first step is taken, as in model predictive control. `lookahead` puts real frames
before the forecast, and changes nothing else.
"""

from collections.abc import Sequence
from dataclasses import replace

from eis_ros.arrays import Vector
from eis_ros.config import Config
from eis_ros.smoothers.elastic.course import Course
from eis_ros.smoothers.elastic.forecaster import Forecaster
from eis_ros.smoothers.elastic.planner import Planner
from eis_ros.smoothers.smoother import Waypoint


class Elastic:
    def __init__(self, config: Config) -> None:
        self._forecaster, self._planner = Forecaster(), Planner(config.smoothness, config.fill_age)
        self._course = Course(config.responsiveness) if config.responsiveness else None
        self._observed = 0  # waypoints of the next window
        self._slewed: Vector | None = None

    def smooth(self, window: Sequence[Waypoint], view: Vector) -> Vector:
        if (goal := window[0].goal) and goal.slew is not None:
            self._slewed = goal.slew + (0 if self._slewed is None else self._slewed)
        for waypoint in window[self._observed :]:
            if self._slewed is not None:
                waypoint = replace(waypoint, position=waypoint.position + self._slewed)
            self._forecaster.observe(waypoint)
            if self._course:
                self._course.add(waypoint)
        self._observed = max(self._observed, len(window)) - 1
        forecast = self._forecaster.forecast()
        is_free = not (goal and goal.held[0])
        course = self._course.path(forecast.leads) if self._course and is_free else None
        return self._planner.next_view(window, forecast, view, course)
