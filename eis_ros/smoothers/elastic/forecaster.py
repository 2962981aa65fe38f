"""Where will the camera point in the next moments, and how sure is that?

Its steps are the response to commands, plus a rest that is forecast from its own past. Both are
learned on an even grid of about 30 steps a second that ends at the newest frame, so that neither a
fast camera nor a lost frame changes the models.
"""

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.kernels import compiled
from eis_ros.smoothers.elastic.autoregression import Autoregression
from eis_ros.smoothers.elastic.command_response import CommandResponse
from eis_ros.smoothers.smoother import Waypoint

GRID_RATE = 30.0  # Hz, roughly; the grid's step is a whole number of frames
NEW_RATE = 0.25  # a step that differs by this share needs new models
LEADS = np.array([1, 2, 4, 6, 9, 12, 16, 20]) / 30  # s; the near future counts the most
ON_GRID = 0.001  # of a step
REMEMBERED = 600  # frames, which at 240 Hz covers what both models look back on


@dataclass(frozen=True, eq=False)
class Forecast:
    """One row for each lead."""

    leads: Vector  # s after the newest frame
    shifts: Matrix  # from the newest frame's position
    deviations: Matrix


class Forecaster:
    def __init__(self, leads: Vector = LEADS) -> None:
        self._leads = leads
        self._times = np.empty(0)  # s from the newest frame
        self._samples = np.empty((0, 0))  # for each time: the position, and the last command known
        self._step = self._models_step = 0.0
        self._on_grid = 0  # frames in a row that came one step apart

    def observe(self, waypoint: Waypoint) -> None:
        self._remember(waypoint)
        self._choose_step(waypoint.interval or waypoint.dt, len(waypoint.position))
        self._on_grid = (self._on_grid + 1) * (abs(waypoint.dt / self._step - 1) < ON_GRID)
        rest, response = self._rest, self._response
        grid = self._resampled(response.needed + 1)
        steps = grid[-rest.order - 1 :, :-1] - grid[-rest.order - 2 : -1, :-1]
        share = min(waypoint.dt / self._step, 1.0)
        self._commanded_shifts: Matrix | float = 0.0
        if waypoint.command is not None:
            commanded = response.explain(grid[1:, -1], steps, rest, share)
            steps, self._commanded_shifts = (
                steps - commanded[: len(steps)],
                self._sums @ commanded[len(steps) :],
            )
        rest.learn(steps, share)

    def forecast(self) -> Forecast:
        shifts, deviations = self._rest.forecast()
        shifts = shifts + self._commanded_shifts
        return Forecast(self._lead_steps * self._step, shifts, deviations)

    def _remember(self, waypoint: Waypoint) -> None:
        """Before the first frame, the camera is taken to have been at rest."""
        if not len(self._times):
            self._times = np.zeros(1)
            self._samples = np.array([[*waypoint.position, waypoint.command or 0.0]])
        command = self._samples[-1, -1] if waypoint.command is None else waypoint.command
        sample = [*waypoint.position.tolist(), command]
        self._times = np.concatenate([self._times[-REMEMBERED:] - waypoint.dt, [0.0]])
        self._samples = np.concatenate([self._samples[-REMEMBERED:], [sample]])

    def _choose_step(self, period: float, size: int) -> None:
        self._step = _whole(self._models_step, period)
        is_too_long = self._models_step > max(period, 1 / GRID_RATE) * (2 - NEW_RATE)
        if is_too_long or abs(self._models_step / self._step - 1) > NEW_RATE:
            self._start_models(_whole(1 / GRID_RATE, period), size)

    def _start_models(self, step: float, size: int) -> None:
        self._step, self._models_step, self._on_grid = step, step, 0
        self._lead_steps = np.unique(np.maximum(np.round(self._leads / step), 1).astype(int))
        horizon = int(self._lead_steps[-1])
        self._sums = 1.0 * (np.arange(horizon) < self._lead_steps[:, None])  # up to each lead
        self._rest = Autoregression(size, step, self._sums)
        self._response = CommandResponse(size, step, self._rest.order, horizon)

    def _resampled(self, count: int) -> Matrix:
        """The last `count` points of the grid, oldest first."""
        if self._on_grid >= count:
            return self._samples[-count:]
        grid = np.arange(1 - count, 1) * self._step
        return resampled(self._samples, self._times, np.maximum(grid, self._times[0]))


@compiled
def resampled(rows: Matrix, times: Vector, wanted: Vector, /) -> Matrix:
    """Rows that hold at `times`, at others. Past either end they go straight on."""
    after = times[1:-1].searchsorted(wanted) + 1
    before, later, until = after - 1, rows.take(after, axis=0), times[after]
    share = (until - wanted) / (until - times[before])
    return np.asarray(later + (rows.take(before, axis=0) - later) * share[:, None])


def _whole(seconds: float, period: float) -> float:
    """The nearest whole number of periods, and at least one."""
    return period * max(round(seconds / period), 1)
