"""The view's best path x through the frames in hand and the forecast. It minimizes

    ∫ ẍ² + JITTER_COST·jitter² + DRAG·ẋ² + JERK_COST·(dẍ/dt)² + edge(t)·E[z₊²]
      + CENTRING·(c − rest)² + HOLDING·(x − goal)² dt

by Newton's method. Jitter is the part of x above JITTER_RATE, c is the correction, and z is how far
it reaches past a bound. z is uncertain where the camera's position is only forecast, so the view
keeps its distance from the edge by as much as the forecast may be wrong. The gimbal gives
the last two terms their places: with no goal, the rest is 0 and nothing is held.

With `fill`, each bound has two weaker ones before it: the edge of the live picture, and the edge of
what the camera has lately seen. With `responsiveness`, the view follows a `Course` for free: ẍ,
jitter, ẋ and c are measured from that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.smoothers.elastic.forecaster import Forecast, resampled
from eis_ros.smoothers.elastic.newton import minimized
from eis_ros.smoothers.elastic.trail import Trail
from eis_ros.smoothers.smoother import Goal, Waypoint

JITTER_COST, JITTER_RATE = 50_000.0, 0.7  # 1/s⁴, Hz
PAST_TIME, PAST_SHARE = 0.25, 0.3  # jitter is judged over so many s, and so much of the lookahead
MOST_PAST = 60  # views
# These two calm a view that is nearly still. They fade, so as to hold back no pan and no braking.
DRAG, DRAG_SPEED = 25.0, 80.0  # 1/s², above so many px/s
JERK_COST, JERK_ACCELERATION = 0.0025, 100.0  # s², above so many px/s²
CENTRING = 20.0  # 1/s⁴; not tuned, but chosen to centre the view within a few seconds
# Later plans can still mend what is far ahead, so the edge costs less there. Lookahead gives them
# more time for that, which counts as a share of its length.
EDGE_COST, EDGE_TIME, EDGE_POWER, LOOKAHEAD_SHARE = 7.5e6, 0.23, 7.1, 0.5  # 1/s⁴, s
DOUBT = 1.5  # 1/s; the share of the forecast's deviation that is heeded grows with its lead
SOFTNESS = 0.0051  # of the margin: the deviation of real frames' bounds, less if they are many
QUICKEST_TEMPO = 3.0  # at `smoothness` 0; its inverse at 1. It trades centring against drag.
# With `fill`: the costs of showing what is remembered and what was never seen, and the deviation of
# those bounds. `python -m bench.filling` is the bench for them.
REMEMBERED_COST, UNSEEN_COST, FILL_SOFTNESS = 25.0, 2500.0, 1.0  # 1/s⁴, 1/s⁴, px
# A goal's gradient grows no further beyond FIRM. It halves for a goal that will soon be YIELDING
# out of bounds, so that the view brakes before the edge, and the shake does not come through there.
HOLDING, FIRM, YIELDING, FORESIGHT = 2e6, 0.2, 3.0, 0.25  # 1/s⁴, px, px, s
RESTING = 0.8  # of the margin: a pan is met in full up to there
MOST_STEPS, SETTLED = 10, 1.0  # of Newton's method; the second in px


@dataclass(frozen=True, eq=False)
class _Route:
    """The frames in hand and then the forecast, with a row for each time."""

    dts: list[float]  # s between the rows
    cameras: Matrix
    normals: Matrix
    limits: Matrix
    variances: Matrix  # of each limit
    urgencies: Matrix  # from 0 to 1: the share of the edge's cost, for each limit

    @classmethod
    def of(cls, window: Sequence[Waypoint], forecast: Forecast) -> "_Route":
        known, newest, dts = len(window), window[-1], tuple(each.dt for each in window[1:])
        rows, dts, heeds, urgencies = _schedule(
            dts, tuple(forecast.leads.tolist()), len(newest.limits)
        )
        cameras = np.array([waypoint.position for waypoint in window]).take(rows, axis=0)
        normals = np.array([waypoint.normals for waypoint in window]).take(rows, axis=0)
        limits = np.array([waypoint.limits for waypoint in window]).take(rows, axis=0)
        cameras[known:] += forecast.shifts
        variances = limits * limits * (SOFTNESS**2 / math.sqrt(known)) + 1e-4
        variances[known:] += np.square(heeds * forecast.deviations) @ np.square(newest.normals.T)
        return cls(list(dts), cameras, normals, limits, variances, urgencies)

    def goal_weights(self, goal: Goal, offsets: Matrix, is_soon: Vector, bounds: int) -> Vector:
        """The weight of each axis's squared distance from the goal, as in Huber's loss.

        `offsets` are those of the camera from the goal. Only the first `bounds` are hard ones.
        """
        beyond = (-(self.normals @ offsets[..., None])[..., 0] - self.limits)[is_soon, :bounds]
        weights = HOLDING / (1 + np.abs(goal.offset) / FIRM) / (1 + max(beyond.max(), 0) / YIELDING)
        return np.asarray(goal.held * weights)

    def push_at(self, rest: Vector, bounds: int) -> Matrix:
        """The edges' gradient there. Off the centre it is uneven, and would move the rest."""
        reached = self.normals @ rest
        share = (reached[0] / (RESTING * self.limits[0] + 1e-6))[:bounds].max()
        z = reached / max(share, 1.0) - self.limits
        push = self.urgencies / 2 * (z + np.sqrt(z * z + self.variances))
        return np.asarray((push[:, None] @ self.normals)[:, 0])

    def with_fill(
        self, remembered: Vector, seen: Matrix, tempo: float, lead: Matrix | None
    ) -> "_Route":
        """`remembered` of each limit is past the live picture, and `seen` of that has been seen."""
        live, each = self.limits - remembered, np.ones_like(seen)
        costs = EDGE_COST * self.urgencies, REMEMBERED_COST * tempo**6, UNSEEN_COST * self.urgencies
        free = live if lead is None else live + (self.normals @ lead[..., None])[..., 0]
        return replace(
            self,
            normals=np.tile(self.normals, (1, 3, 1)),
            limits=np.hstack([self.limits, free, live + seen]),
            variances=np.hstack([self.variances, *[FILL_SOFTNESS**2 * each] * 2]),
            urgencies=np.hstack([cost / EDGE_COST * each for cost in costs]),
        )


@lru_cache(maxsize=8)
def _schedule(
    dts: tuple[float, ...], leads: tuple[float, ...], bounds: int
) -> tuple[Vector, tuple[float, ...], Matrix, Matrix]:
    """Each row's waypoint, the seconds between rows, each lead's doubt, and the urgencies."""
    known, spare = len(dts) + 1, LOOKAHEAD_SHARE * sum(dts)
    urgencies = [1.0] * known + [(1 + (t + spare) / EDGE_TIME) ** -EDGE_POWER for t in leads]
    return (
        np.minimum(np.arange(len(urgencies)), known - 1),
        (*dts, *(later - earlier for earlier, later in pairwise([0.0, *leads]))),
        DOUBT * np.array(leads)[:, None],
        np.array(urgencies).repeat(bounds).reshape(-1, bounds),
    )


class Planner:
    def __init__(self, smoothness: float, fill_age: float) -> None:
        self._trail = Trail(fill_age)
        self._tempo = QUICKEST_TEMPO ** (1 - 2 * smoothness)
        self._views: list[Vector] = []
        self._dts: list[float] = []  # after each of those views
        self._times: Vector = np.arange(2.0)  # of the last plan
        self._path: Matrix = np.empty(0)

    def next_view(
        self, window: Sequence[Waypoint], forecast: Forecast, view: Vector, course: Matrix | None
    ) -> Vector:
        """The view at `window[0]`, after `view` at the frame before.

        `course` is a `Course`'s path, and ends where the forecast does.
        """
        if (goal := window[0].goal) and goal.is_new:
            self._views = [view] * len(self._views)
        route, (past, past_dts) = _Route.of(window, forecast), self._past(view, window)
        own, lead = np.concatenate([past, route.cameras]) - view, None
        if course is not None:
            turned, lead = course[-len(own) :].T[..., None] * np.eye(len(view))[0]
            own, lead = own - turned + turned[len(past) - 1], lead[len(past) :]
        if (remembered := window[0].remembered) is not None:
            seen = self._trail.reach(window[0], route.cameras)
            route = route.with_fill(remembered, seen, self._tempo, lead)
        terms, centring, edge = _costs(len(past), self._tempo, *_rounded(past_dts + route.dts))
        lasts = own[len(past) - 3 : len(past)].T.tolist()
        weights = [_weights(*views, *past_dts[-3:-1]) for views in lasts]
        cost = np.dot(weights, terms).reshape(len(weights), len(edge), -1)  # for each axis

        # The unknowns are the corrections.
        slope = (cost @ own.T[..., None])[..., 0].T
        if lead is not None:
            slope = slope - centring @ lead
        curvature = cost[..., len(past) :] + centring
        times = np.array([*accumulate(route.dts, initial=0.0)])
        if goal:
            offsets, count = route.cameras - view - goal.offset, len(window[0].limits)
            holding = route.goal_weights(goal, offsets, times < FORESIGHT, count)
            holding = edge / EDGE_COST * holding
            slope = slope + holding * offsets - centring.diagonal()[:, None] * goal.rest
            slope -= edge * route.push_at(goal.rest, count)
            curvature = curvature + holding.T[..., None] * np.eye(len(holding))
        guess = resampled(self._path, self._times, times + window[0].dt) - route.cameras
        self._times = times
        bounds = edge * route.urgencies, route.normals, route.limits, route.variances
        self._path = route.cameras + minimized(
            guess, curvature, slope, *bounds, MOST_STEPS, SETTLED
        )
        return np.asarray(self._path[0])

    def _past(self, view: Vector, window: Sequence[Waypoint]) -> tuple[Matrix, list[float]]:
        """The last views, and the seconds from each to the next. Before the first, it stood."""
        dt = window[0].dt
        if not self._views:
            self._views, self._dts = [view] * MOST_PAST, [dt] * MOST_PAST
            self._path = np.array([view, view])
        self._views, self._dts = [*self._views[1:], view], [*self._dts[1:], dt]
        count = max(math.ceil(PAST_TIME / self._dts[-2] + PAST_SHARE * (len(window) - 1)), 3)
        return np.array(self._views[-count:]), self._dts[-count:]


def _weights(a: float, b: float, c: float, earlier_dt: float, dt: float) -> tuple[float, ...]:
    """Of roughness, drag and jerk, from the last three views along one axis."""
    speed = (c - b) / dt
    acceleration = (speed - (b - a) / earlier_dt) / dt
    drag, jerk = speed / DRAG_SPEED, acceleration / JERK_ACCELERATION
    return 1.0, 1 / (1 + drag * drag), 1 / (1 + jerk * jerk)


def _rounded(dts: list[float]) -> tuple[float, tuple[int, ...]]:
    """A period, and `dts` in thousandths of it. Frames come evenly, so the same ones recur."""
    return float(f"{dts[0]:.2g}"), tuple([round(1e3 * dt / dts[0]) for dt in dts])


@lru_cache(maxsize=32)
def _costs(past: int, tempo: float, period: float, dts: tuple[int, ...]) -> tuple[Matrix, ...]:
    """Q of xᵀ·Q·x, as a row each for roughness, drag and jerk; centring's; and each time's edge.

    Roughness is acceleration with jitter. The first `past` views are not free, and get no rows.
    """
    times = period * np.cumsum([0.0, *(dt / 1e3 + 1e-6 for dt in dts)])
    spans, derivative, rows = np.gradient(times), np.eye(len(times)), []
    for order in (1, 2, 3):
        widths = (times[order:] - times[:-order])[:, None] / order
        derivative = np.diff(derivative, axis=0) / widths
        rows.append(derivative * np.sqrt(widths))
    speed, acceleration, jerk = rows
    # Jitter is what a smoothing spline leaves: the least of |x − y|² + |d³y/dt³|²/ω⁶ over all y.
    omega = 2 * math.pi * JITTER_RATE
    jitter = jerk.T @ np.linalg.solve(jerk / spans @ jerk.T + omega**6 * np.eye(len(jerk)), jerk)
    roughness = acceleration.T @ acceleration + JITTER_COST * jitter
    costs = roughness, DRAG / tempo**1.5 * speed.T @ speed, JERK_COST * jerk.T @ jerk
    centring, edge = np.diag(CENTRING * tempo**6 * spans[past:]), EDGE_COST * spans[past:, None]
    return np.array([cost[past:].ravel() for cost in costs]), centring, edge
