"""Counts the frames that never reach the node's hands, by the cause that the evidence shows.

A publisher numbers its messages, but Cyclone DDS and Humble's rclpy do not pass the numbers on.
Then a gap in the stamps' cadence shows that frames are missing. It does not show why, unless the
node's own queue was full.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.health.pacing import SHORTEST_PAUSE
from eis_ros.ros.topics.subscriptions import Arrival
from eis_ros.timing.cadence import SECOND, fit_clock

RUN = 5  # steps on each side of a gap, by which it is judged
WHOLE = 0.15  # periods by which a stamp may miss its tick, in a stream that has a cadence
BURST = SECOND // 100  # a queue that fills this quickly does not show the camera's pace


class Losses:
    def __init__(self) -> None:
        self.counts = {"overload": 0, "transport": 0, "unknown": 0}
        self._last: Arrival | None = None
        self._looked_ns = 0
        # The ns from each stamp to the next, and the cause of whatever is missing in between.
        self._steps: deque[tuple[int, str]] = deque(maxlen=2 * RUN + 1)

    def add(self, images: Sequence[Arrival], now_ns: int, *, overflowed: bool) -> None:
        """Take the frames of each take. A queue that `overflowed` lost those before the first."""
        for image in images:
            if image.skipped is not None:
                self.counts["overload" if overflowed else "transport"] += image.skipped
            elif self._last and overflowed and len(images) > 1:
                self.counts["overload"] += self._pushed_out(self._last, images)
            elif self._last:
                step = _stamp(image) - _stamp(self._last)
                self._steps.append((step, "overload" if overflowed else "unknown"))
                self._count_gap()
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

    def _count_gap(self) -> None:
        """Judge the step in the middle: only those after it tell a gap from a change of rate."""
        steps = [step for step, _ in self._steps]
        if len(steps) <= 2 * RUN or min(steps) <= 0:
            return
        step, cause = self._steps[RUN]
        if cause != "overload" and not 1.5 * min(steps) < step <= SHORTEST_PAUSE:
            return
        fit = fit_clock(np.cumsum([0, *steps]) / SECOND)
        skips = np.diff(fit.ticks)
        # A throttled camera skips ticks all the time, and has lost nothing.
        is_loss = cause == "overload" or np.count_nonzero(skips > 1) < RUN
        if is_loss and np.abs(fit.residuals).max() < WHOLE * fit.period:
            self.counts[cause] += int(skips[RUN]) - 1


def _stamp(image: Arrival) -> int:
    return stamp_ns(image.message.header)
