"""Turns the timings into ratios and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.evaluation.benchmark.trial import BARE, PIPELINE
from eis_ros.evaluation.table import Table


@dataclass(frozen=True)
class Cost:
    """Milliseconds a frame."""

    wall_median: float
    wall_p99: float
    cpu_median: float
    cpu_p99: float
    cpu_mean: float

    @classmethod
    def of(cls, frames: Matrix) -> "Cost":
        wall, cpu = np.percentile(frames, (50, 99), axis=0).T.tolist()
        return cls(wall[0], wall[1], cpu[0], cpu[1], float(frames[:, 1].mean()))


@dataclass(frozen=True)
class Summary:
    case: str
    stages: Mapping[str, Cost]
    peers: Mapping[str, float]  # CPU milliseconds a frame

    @property
    def times_the_bare(self) -> float:
        return self.stages[PIPELINE].cpu_mean / self.stages[BARE].cpu_mean

    @property
    def slow_frames(self) -> float:
        """The 99th percentile over the median."""
        return self.stages[PIPELINE].cpu_p99 / self.stages[PIPELINE].cpu_median

    @property
    def highest_rate(self) -> float:
        """Hz at which 99 frames in 100 are done before the next arrives."""
        return 1e3 / self.stages[PIPELINE].wall_p99

    def stage_table(self) -> Table:
        rows = [
            [name, *(f"{ms:.2f}" for ms in (c.wall_median, c.wall_p99, c.cpu_median, c.cpu_p99))]
            for name, c in self.stages.items()
        ]
        columns = ["Stage", "Wall, median", "Wall, 99%", "CPU, median", "CPU, 99%"]
        return Table(f"{self.case}: ms a frame", columns, rows)


def overview(summaries: Sequence[Summary]) -> Table:
    peers = sorted({name for summary in summaries for name in summary.peers})
    rows = []
    for summary in summaries:
        ours = summary.stages[PIPELINE].cpu_mean
        bare = summary.stages[BARE].cpu_mean
        figures = ours, bare, summary.times_the_bare, summary.slow_frames
        dearer = (f"{summary.peers[name] / ours:.1f}×" if summary.peers else "" for name in peers)
        cells = [f"{figure:.2f}" for figure in figures]
        rows.append([summary.case, *cells, *dearer, f"{summary.highest_rate:.0f} Hz"])
    columns = ["Case", "CPU, ms", "Bare, ms", "Times that", "99% / median"]
    return Table("Mean cost of a frame", [*columns, *peers, "Keeps up to"], rows)


@dataclass(frozen=True)
class LiveCost:
    """Of one process, in milliseconds a frame. A delay runs from the camera to a viewer."""

    process: str
    cpu: float
    delay_median: float
    delay_p99: float
    frames: int  # that were sent
    lost: int
    delay_at_start: float  # the longest in the first second, which the others leave out


def live_overview(costs: Mapping[str, Sequence[LiveCost]]) -> Table:
    """`costs` has the node's and then the relay's, for each case."""
    rows = []
    for case, (node, relay) in costs.items():
        for cost in (node, relay):
            delays = cost.delay_median, cost.delay_p99, cost.delay_at_start
            figures = cost.cpu, cost.cpu / relay.cpu, *delays
            rows.append([case, cost.process, *(f"{each:.1f}" for each in figures), str(cost.lost)])
    columns = ["Case", "Process", "CPU, ms", "Times the relay's"]
    columns += ["Delay, ms", "99%", "At the start", "Frames lost"]
    return Table("Live, over DDS", columns, rows)
