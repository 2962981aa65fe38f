"""When messages arrived, which only Fast DDS tells. Times are nanoseconds on the system clock.

Cyclone DDS gives the time of the take on Jazzy, and 0 on Humble. But every middleware gives the
time of sending, on the sender's clock, and a message that is taken now came after the last take.
Those bounds hold the offset from sending to arrival, whatever the two clocks show.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from eis_ros.ros import wall_clock

DRIFT = 1e-3  # the offset may grow this fast, which is more than any two clocks drift apart
HELD_UP = 50_000_000  # a message that is later than this was stuck on its way, with its followers


class ArrivalClock:
    """For one topic."""

    def __init__(self) -> None:
        self._looked_ns = wall_clock.now_ns()  # what had come by then has been taken
        self._offset_ns: int | None = None

    def arrivals(self, infos: Sequence[Mapping[str, Any]], began_ns: int) -> list[int]:
        """Of the messages of one take, which began at `began_ns` and has just ended."""
        now_ns = wall_clock.now_ns()
        earliest_ns, self._looked_ns = min(self._looked_ns, now_ns), began_ns
        if not infos:
            return []
        sent = [wall_clock.sent_ns(info) for info in infos]
        told = [wall_clock.arrival_ns(info) for info in infos]
        guessed = self._guess(sent, earliest_ns, now_ns)
        if 0 < told[-1] < began_ns:
            self._offset_ns = told[-1] - sent[-1]
        best = (t if 0 < t < began_ns else guess for t, guess in zip(told, guessed, strict=True))
        return list(accumulate(best, max))

    def _guess(self, sent: list[int], earliest_ns: int, now_ns: int) -> list[int]:
        largest = now_ns - sent[-1]
        offset = largest if self._offset_ns is None else self._offset_ns
        overdue = earliest_ns - (sent[0] + offset)
        if overdue > HELD_UP:
            self._offset_ns = largest
            return [now_ns] * len(sent)
        offset += max(overdue, round(DRIFT * (now_ns - earliest_ns)))
        self._offset_ns = offset = min(offset, largest)
        return [min(max(each + offset, earliest_ns), now_ns) for each in sent]
