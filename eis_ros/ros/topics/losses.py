"""Counts the frames that never reach the node's hands, by the cause that the evidence shows.

A publisher numbers its messages, but Cyclone DDS and Humble's rclpy do not pass the numbers on.
Then a gap in the stamps' cadence shows that frames are missing. It does not show why, unless the
node's own queue was full.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.pacing import SHORTEST_PAUSE
from eis_ros.ros.topics.subscriptions import Arrival
from eis_ros.timing.stamps import SECOND

RUN = 5  # even steps in a row that make a cadence
WHOLE = 0.25  # periods by which a step may miss a whole number of them
SHORTEST_PERIOD = SECOND // 250  # steps that differ by less only jitter
BURST = SECOND // 100  # a queue that fills this quickly does not show the camera's pace


class _StampStep(NamedTuple):
    length: int  # ns from one stamp to the next
    period: float  # of the cadence until then; 0 if there was none
    cause: str  # of whatever is missing in it


class Losses:
    def __init__(self) -> None:
        self.counts = {"overload": 0, "transport": 0, "unknown": 0}
        self._last: Arrival | None = None
        self._looked_ns = 0
        self._steps: deque[_StampStep] = deque(maxlen=2 * RUN + 1)
        self._period = 0.0

    def add(self, images: Sequence[Arrival], now_ns: int, *, overflowed: bool) -> None:
        """Take the frames of each take. A queue that `overflowed` lost those before the first."""
        for image in images:
            if image.skipped is not None:
                self.counts["overload" if overflowed else "transport"] += image.skipped
            elif self._last and overflowed and len(images) > 1:
                self.counts["overload"] += self._pushed_out(self._last, images)
            elif self._last:
                step = _stamp(image) - _stamp(self._last)
                self._add_step(
                    _StampStep(step, self._period, "overload" if overflowed else "unknown")
                )
            self._last, overflowed = image, False
        self._looked_ns = now_ns

    def _pushed_out(self, last: Arrival, queue: Sequence[Arrival]) -> int:
        """As many as fit before a full queue at its own pace, by the stamps if they make sense."""
        first, steps = queue[0], len(queue) - 1
        gap, span = _stamp(first) - _stamp(last), _stamp(queue[-1]) - _stamp(first)
        by_stamps = max(round(gap * steps / span) - 1, 0) if gap > 0 and span > 0 else None
        if (span := queue[-1].received_ns - first.received_ns) < BURST:
            return by_stamps or 0
        # Nothing was pushed out before the last take, however long the camera had paused by then.
        gap = first.received_ns - max(last.received_ns, self._looked_ns - span // steps)
        by_arrival = max(round(gap * steps / span) - 1, 0)
        return by_arrival if by_stamps is None or by_stamps > 2 * by_arrival + RUN else by_stamps

    def _add_step(self, step: _StampStep) -> None:
        """Judge the step in the middle: only those after it tell a gap from a change of rate."""
        self._steps.append(step)
        lengths = [each.length for each in self._steps]
        run = [each.length for each in list(self._steps)[-RUN:] if each.cause != "overload"]
        if len(run) == RUN and max(run) - min(run) < 2 * WHOLE * min(run):
            self._period = sum(run) / RUN
        if len(self._steps) <= 2 * RUN:
            return
        length, period, cause = self._steps[RUN]
        if cause == "overload":
            # A queue of one may never show two frames in a row, but its steps differ by periods.
            spread = max(lengths) - min(lengths)
            guesses = [each for each in (spread, spread / 2) if each > SHORTEST_PERIOD]
            periods = [period, *guesses, min(lengths)]
        else:
            is_same_rate = abs(self._period - period) < WHOLE * period
            periods = [period] if is_same_rate and length <= SHORTEST_PAUSE else []
        if period := next((each for each in periods if _are_multiples(lengths, each)), 0):
            self.counts[cause] += round(length / period) - 1


def _are_multiples(lengths: Sequence[int], period: float) -> bool:
    counts = (length / period for length in lengths)
    return period > 0 and all(abs(count - max(round(count), 1)) < WHOLE for count in counts)


def _stamp(image: Arrival) -> int:
    return stamp_ns(image.message.header)
