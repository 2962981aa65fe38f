"""The report on `/diagnostics`, and the log of what is wrong."""

import math
import statistics
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.publisher import PublisherEventCallbacks

from eis_ros.calibration.values import Calibration
from eis_ros.config import PARAMETERS, Config
from eis_ros.errors import Problem
from eis_ros.messages.outputs import frame_names
from eis_ros.results import StabilizedFrame, Status
from eis_ros.ros import wall_clock

SHORTEST_INTERVAL = 0.5  # s; a report that is later than this stands for the next one too
RELOG_AFTER = 60.0  # s of absence, so that a fault that comes and goes does not flood the log
ERRORS = ("no_image", "internal_error")  # the rest are warnings: frames still flow
SPENT, OFTEN = 0.995, 0.1  # of the margin, in so large a share of the frames; a touch does no harm
USUALLY_LATE, EVER_LATE = 0.1, 0.2  # s, beyond the lookahead and a camera that is a little early
DROP_KEYS = {
    "unreadable": "dropped_unreadable",
    "overload": "dropped_overload",
    "transport": "dropped_transport",
    "unknown": "missing_frames",
}


@dataclass
class _Interval:
    """What has happened since the last report."""

    totals: Mapping[str, int]  # at its start
    began: float = field(default_factory=time.monotonic)
    busy: float = 0.0  # s
    latencies: list[float] = field(default_factory=list)  # s
    features: list[int] = field(default_factory=list)
    margins: list[float] = field(default_factory=list)
    problems: dict[str, Problem] = field(default_factory=dict)


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(
            DiagnosticArray,
            "/diagnostics",
            10,
            event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
        )
        self.begin({})
        self._last_seen: dict[str, float] = {}
        self._last_result: StabilizedFrame | None = None

    def begin(self, flows: Mapping[str, int]) -> None:
        self._interval, self._due = _Interval(flows), time.monotonic() + 1.0

    def add_work(self, seconds: float) -> None:
        self._interval.busy += seconds

    def add_result(self, result: StabilizedFrame) -> None:
        interval, self._last_result = self._interval, result
        interval.latencies.append((wall_clock.now_ns() - (result.frame.arrival_ns or 0)) / 1e9)
        interval.features.append(result.trace.features)
        interval.margins.append(result.trace.margin_used)

    def add_problems(self, problems: Iterable[Problem]) -> None:
        now = wall_clock.monotonic()
        for problem in problems:
            if now - self._last_seen.get(problem.kind, -math.inf) > RELOG_AFTER:
                self._node.get_logger().warning(problem.message)
            self._last_seen[problem.kind] = now
            self._interval.problems[problem.kind] = problem

    def is_due(self, early: float = 0.0) -> bool:
        """Whether the next second is full, or all but `early`, however many checks were missed."""
        return time.monotonic() + early >= self._due

    def publish(
        self, status: Status, config: Config, flows: Mapping[str, int], drops: Mapping[str, int]
    ) -> None:
        """`flows` and `drops` are totals. The first are shown as rates."""
        self.add_problems(_shortfalls(self._interval, status, config))
        interval, self._interval = self._interval, _Interval(flows)
        seconds = self._interval.began - interval.began
        self._due += max(math.ceil(self._interval.began - self._due + SHORTEST_INTERVAL), 1)
        values = {
            f"{name}_rate_hz": f"{(total - interval.totals.get(name, 0)) / seconds:.1f}"
            for name, total in flows.items()
        }
        values |= {DROP_KEYS[cause]: str(total) for cause, total in drops.items()}
        values |= _frame_values(interval)
        values |= {"gyro": status.gyro, "gimbal": status.gimbal}
        if self._last_result:
            values["virtual_frame"] = frame_names(self._last_result.frame.tag, config)[1]
            values["gyro_bias_rad_s"] = _numbers(self._last_result.trace.bias)
        if self._last_result and (exposure := self._last_result.trace.exposure) is not None:
            values["blur_exposure_ms"] = f"{1e3 * exposure:.1f}"
        values |= _calibration_values(status.calibration)

        level = DiagnosticStatus.WARN if interval.problems else DiagnosticStatus.OK
        report = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if interval.problems.keys() & ERRORS else level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: stabilization",
            message=" | ".join(p.message for p in interval.problems.values()) or "OK",
            hardware_id=self._last_result.frame.tag.frame_id if self._last_result else "",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[report])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)


def _shortfalls(interval: _Interval, status: Status, config: Config) -> Iterator[Problem]:
    """What is wrong with the output, even if nothing is with the input."""
    if not interval.latencies:
        return
    frames = len(interval.latencies)
    asked = config.lookahead * (time.monotonic() - interval.began) / frames
    asked += min(max(status.calibration.time_offset, 0), USUALLY_LATE)
    usual, worst = statistics.median(interval.latencies), max(interval.latencies)
    if not interval.problems and (usual > asked + USUALLY_LATE or worst > asked + EVER_LATE):
        message = (
            f"frames leave up to {1e3 * worst:.0f} ms after they arrive, and the node works for "
            f"{1e3 * interval.busy / frames:.0f} ms on each; otherwise they wait for the "
            "processor, the IMU, depth or the frame after them"
        )
        yield Problem("late", message)
    if sum(margin > SPENT for margin in interval.margins) >= OFTEN * frames:
        cure = (
            "lower crop, or set fill" if status.gimbal == "free" else "turn the robot, or zoom in"
        )
        yield Problem("margin", f"the view has used up its margin, so shake comes through; {cure}")


def _frame_values(interval: _Interval) -> dict[str, str]:
    if not interval.latencies:
        return {}
    return {
        "latency_ms": f"{1e3 * statistics.median(interval.latencies):.1f}",
        "latency_max_ms": f"{1e3 * max(interval.latencies):.1f}",
        "processing_ms": f"{1e3 * interval.busy / len(interval.latencies):.1f}",
        "tracked_features": str(statistics.median_low(interval.features)),
        "margin_used": f"{max(interval.margins):.2f}",
    }


def _calibration_values(calibration: Calibration) -> dict[str, str]:
    """Each value as it would be written in a parameter file."""
    values = {"calibration_waits_for": calibration.waiting_for} if calibration.waiting_for else {}
    for name in (f.name for f in fields(calibration) if f.name in PARAMETERS):
        values[name] = _numbers(getattr(calibration, name))
        if name in calibration.uncertainty:
            values[f"{name}_sigma"] = f"{calibration.uncertainty[name]:.2g}"
    return values


def _numbers(value: object) -> str:
    return str(np.round(np.asarray(value, float).ravel().squeeze() + 0.0, 6).tolist())
