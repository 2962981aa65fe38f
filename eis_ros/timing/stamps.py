"""Turns a topic's stamps, however broken, into times that always run forward."""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from eis_ros.samples import Frame, ImuSample
from eis_ros.timing.cadence import GAP_INTERVALS, SECOND, Cadence

LONGEST_STEP_NS = SECOND  # beyond it, nothing links a message to the one before
SHORTEST_STEP_NS = 10_000
FURTHEST_BACK_NS = SECOND // 4  # a stamp that is older by less was only delivered out of order

Message = TypeVar("Message", Frame, ImuSample)


class RepairedStamp(NamedTuple):
    time_ns: int
    jumped: bool = False  # time went back or far ahead: what follows is a new stream
    repaired: bool = False  # the stamp was zero, repeated, wild or out of order
    is_overtaken: bool = False  # a later message came first, so the time is only a placeholder


class StampRepair(Generic[Message]):
    """A stamp that leaps is held until the next shows whether time leapt, or only that stamp."""

    def __init__(self, period: float) -> None:
        self.cadence = Cadence(period)
        self.held: Message | None = None
        self._last: RepairedStamp | None = None
        self._stamp_ns = 0
        self._arrival_ns: int | None = None
        self._may_hold = False  # a stream's first step has nothing to be compared with

    def add(self, message: Message) -> list[tuple[Message, RepairedStamp]]:
        """The messages whose times are now known, in their order."""
        if self._last and not self.held and self._stamp_ns == self._last.time_ns:
            stamp_ns = int(message.stamp_ns)
            longest = min(GAP_INTERVALS * self.cadence.period * SECOND, LONGEST_STEP_NS)
            if stamp_ns and SHORTEST_STEP_NS <= stamp_ns - self._stamp_ns <= longest:
                return [self._accept(message, RepairedStamp(stamp_ns))]  # as nearly all are
        known = self.release(message)
        if self._leaps(message):
            self.held = message
            return known
        known.append(self._accept(message, self._repaired(message)))
        return known

    def repair_all(self, messages: Iterable[Message]) -> Iterator[tuple[Message, RepairedStamp]]:
        for message in messages:
            yield from self.add(message)
        yield from self.release()

    def release(self, following: Message | None = None) -> list[tuple[Message, RepairedStamp]]:
        """The message that is held. With no following one to go by, its stamp is believed."""
        held, self.held = self.held, None
        if held is None or self._last is None:
            return []
        if following:
            next_ns, last_ns = int(following.stamp_ns), self._last.time_ns
            if 0 < next_ns - last_ns < min(abs(next_ns - int(held.stamp_ns)), LONGEST_STEP_NS):
                part, whole = self._arrival_step(held), self._arrival_step(following)
                step = (next_ns - last_ns) * (part / whole if 0 < part < whole else 0.5)
                guess = RepairedStamp(last_ns + round(step), repaired=True)
                return [self._accept(held, guess, is_guess=True)]
        return [self._accept(held, self._repaired(held))]

    def _leaps(self, message: Message) -> bool:
        stamp_ns, cadence = int(message.stamp_ns), self.cadence
        if not (self._last and self._may_hold) or stamp_ns in (0, self._stamp_ns):
            return False
        if (step := stamp_ns - self._last.time_ns) <= GAP_INTERVALS * cadence.period * SECOND:
            return step < -FURTHEST_BACK_NS
        has_paused = 2 * self._arrival_step(message) > step
        return not has_paused and step > GAP_INTERVALS * cadence.interval * SECOND

    def _repaired(self, message: Message) -> RepairedStamp:
        stamp_ns = int(message.stamp_ns)
        if self._last is None:
            return RepairedStamp(stamp_ns or message.arrival_ns or 0)
        last_ns, period_ns = self._last.time_ns, round(self.cadence.period * SECOND)
        if is_stuck := stamp_ns in (0, self._stamp_ns):
            step = self._arrival_step(message) or period_ns
        elif -FURTHEST_BACK_NS <= (step := stamp_ns - last_ns) <= 0:
            step = max(period_ns // 2, SHORTEST_STEP_NS)  # the next good stamp must stay ahead
            return RepairedStamp(last_ns + step, repaired=True, is_overtaken=True)
        if not 0 < step <= LONGEST_STEP_NS:
            return RepairedStamp(last_ns + step, jumped=True, repaired=is_stuck)
        return RepairedStamp(last_ns + max(step, SHORTEST_STEP_NS), repaired=is_stuck)

    def _arrival_step(self, message: Message) -> int:
        """0 if it is unknown."""
        if message.arrival_ns is None or self._arrival_ns is None:
            return 0
        return message.arrival_ns - self._arrival_ns

    def _accept(
        self, message: Message, stamp: RepairedStamp, is_guess: bool = False
    ) -> tuple[Message, RepairedStamp]:
        if stamp.jumped:
            self.cadence.restart()
        if not (is_guess or stamp.is_overtaken):
            self.cadence.add(stamp.time_ns)
        self._may_hold = self._last is not None and not stamp.jumped
        self._last, self._stamp_ns, self._arrival_ns = stamp, message.stamp_ns, message.arrival_ns
        return message, stamp
