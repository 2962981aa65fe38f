"""Turns a topic's stamps, however broken, into times that always run forward."""

from typing import NamedTuple

SECOND = 10**9
LONGEST_STEP_NS = SECOND  # beyond it, nothing links a message to the one before
SHORTEST_STEP_NS = 10_000
FURTHEST_BACK_NS = SECOND // 4  # a stamp that is older by less was only delivered out of order
MOST_IN_A_ROW = 3  # more such stamps in a row mean that the clock itself was set back
JITTER = 0.4  # of the frame interval; a stamp that is off the period by less was only taken late


class RepairedStamp(NamedTuple):
    time_ns: int
    jumped: bool = False  # time went back or far ahead: what follows is a new stream
    repaired: bool = False  # the stamp was zero, repeated or out of order


class StampRepair:
    def __init__(self, period: float) -> None:
        self.period_ns = round(period * SECOND)  # the typical step, learnt as good stamps come
        self._last: RepairedStamp | None = None
        self._stamp_ns = 0
        self._arrival_ns: int | None = None
        self._good_steps = 0
        self._out_of_order = 0

    @property
    def is_out_of_order(self) -> bool:
        """Whether the last message was out of order, so that its time is only a placeholder."""
        return self._out_of_order > 0

    def repair(self, stamp_ns: int, arrival_ns: int | None) -> RepairedStamp:
        stamp_ns = int(stamp_ns)
        if self._last is None:
            stamp = RepairedStamp(stamp_ns or arrival_ns or 0)
        elif stamp_ns in (0, self._stamp_ns):
            stamp, self._out_of_order = self._stand_in(self._last, arrival_ns), 0
        else:
            stamp = self._follow(self._last, stamp_ns)
        self._last, self._stamp_ns, self._arrival_ns = stamp, stamp_ns, arrival_ns
        return stamp

    def _follow(self, last: RepairedStamp, stamp_ns: int) -> RepairedStamp:
        step = stamp_ns - last.time_ns
        if -FURTHEST_BACK_NS <= step <= 0 and self._out_of_order < MOST_IN_A_ROW:
            self._out_of_order += 1  # a short step keeps the next good stamp ahead of this one
            return RepairedStamp(
                last.time_ns + max(self.period_ns * 3 // 4, SHORTEST_STEP_NS), repaired=True
            )
        self._out_of_order = 0
        if not 0 < step <= LONGEST_STEP_NS:
            return RepairedStamp(stamp_ns, jumped=True)
        self._learn(step)
        return RepairedStamp(last.time_ns + max(step, SHORTEST_STEP_NS))

    def _stand_in(self, last: RepairedStamp, arrival_ns: int | None) -> RepairedStamp:
        """Arrival time, or else the typical step, takes the place of a stamp that is stuck."""
        if arrival_ns is None or self._arrival_ns is None or arrival_ns == self._arrival_ns:
            step = self.period_ns if last.repaired or not self._good_steps else self.period_ns // 2
        elif 0 < (step := arrival_ns - self._arrival_ns) <= LONGEST_STEP_NS:
            self._learn(step)
        else:
            return RepairedStamp(last.time_ns + step, jumped=True, repaired=True)
        return RepairedStamp(last.time_ns + max(step, SHORTEST_STEP_NS), repaired=True)

    def _learn(self, step: int) -> None:
        self._good_steps += 1
        self.period_ns += (step - self.period_ns) // min(self._good_steps, 20)


class FramePeriod:
    """The camera's steady period. A view that moved by jittery steps would shake as it pans."""

    def __init__(self) -> None:
        self._period = 0.0
        self._regular = self._irregular = 0

    def even(self, dt: float) -> float:
        """`dt` as a whole number of periods, if it is near one."""
        periods = round(dt / self._period) if self._period else 0
        is_regular = periods > 0 and abs(dt / self._period - periods) < JITTER
        self._irregular = 0 if is_regular and periods == 1 else self._irregular + 1
        if not self._period or self._irregular > MOST_IN_A_ROW:
            self._period, self._regular, self._irregular = dt, 1, 0
            return dt
        if not is_regular:
            return max(dt, self._period)  # a frame that seems early has a stamp that is wrong
        self._regular = min(self._regular + 1, 50)
        self._period += (dt - periods * self._period) / periods / self._regular
        return periods * self._period
