"""Gives each depth image to the frame that was taken with it, whichever of the two comes first."""

import statistics
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from eis_ros.errors import Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.relief import Relief
from eis_ros.samples import DepthFrame, Frame, misfit
from eis_ros.timing.stamps import SECOND

MOST_APART_NS = SECOND // 50  # two stamps of one moment; less if either stream is quick
LONGEST_DELAY = 1.0  # s for which a frame can still get its depth
MOST_EARLY = 32  # depth images that wait for their frames
UNPAIRED_TIME = 2.0  # s


class Moment(NamedTuple):
    """Either may be 0, for unknown."""

    stamp_ns: int
    arrival_ns: int

    @classmethod
    def of(cls, sample: Frame | DepthFrame) -> "Moment":
        return cls(int(sample.stamp_ns), sample.arrival_ns or 0)

    def since(self, other: "Moment") -> int:
        """By the stamps, or by arrival if either has none."""
        if self.stamp_ns and other.stamp_ns:
            return self.stamp_ns - other.stamp_ns
        return self.arrival_ns - other.arrival_ns


@dataclass(eq=False)
class DepthSlot:
    """One frame's place for its depth, which may come after the frame has gone out."""

    moment: Moment
    shape: tuple[int, ...]  # of the frame
    depth: DepthFrame | None = None
    is_open: bool = True  # its depth may yet come
    _reliefs: dict[Camera, Relief | None] = field(default_factory=dict)

    def relief(self, camera: Camera) -> Relief | None:
        """The odometer and the steady depth both need it, and either may ask first."""
        if camera not in self._reliefs and self.depth:
            self._reliefs[camera] = Relief.of(self.depth.image, camera)
        return self._reliefs.get(camera)


class DepthPairing:
    """Each stream is taken to arrive in its own order."""

    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._open: deque[tuple[float, DepthSlot]] = deque()  # each with its frame's seconds
        self._early: deque[DepthFrame] = deque(maxlen=MOST_EARLY)
        self._frames: deque[Moment] = deque(maxlen=6)
        self._depths: deque[Moment] = deque(maxlen=6)
        self._seconds = 0.0
        self._unpaired_since: float | None = None

    def add_frame(self, frame: Frame, seconds: float, starts_stream: bool) -> DepthSlot:
        """`seconds` always run forward."""
        self._seconds = seconds
        while self._open and (starts_stream or seconds - self._open[0][0] > LONGEST_DELAY):
            self._open.popleft()[1].is_open = False
        slot = DepthSlot(Moment.of(frame), frame.image.shape)
        self._open.append((seconds, slot))
        self._frames.append(slot.moment)
        if depth := min(self._early, key=lambda depth: _gap(depth, slot), default=None):
            self._pair(depth, slot)
        return slot

    def add_depth(self, depth: DepthFrame) -> None:
        self._depths.append(Moment.of(depth))
        self._early.append(depth)
        slots = (slot for _, slot in reversed(self._open))  # among equals, the newest
        slot = min(slots, key=lambda slot: _gap(depth, slot), default=None)
        if not (slot and self._pair(depth, slot)) and self._frames:
            self._note_unpaired(depth)

    def is_due(self, slot: DepthSlot) -> bool:
        """Whether that is the newest frame, and the very next depth image should be its own."""
        if not (self._depths and self._open and slot is self._open[-1][1]):
            return False
        period = _period(self._depths) or _period(self._frames)
        ahead, tolerance = slot.moment.since(self._depths[-1]), _period(self._frames) // 2
        return ahead > 0 and abs(ahead - period) <= tolerance

    def _pair(self, depth: DepthFrame, slot: DepthSlot) -> bool:
        periods = filter(None, map(_period, (self._frames, self._depths)))
        if _gap(depth, slot) > min([MOST_APART_NS, *(period // 2 for period in periods)]):
            return False
        self._unpaired_since = None
        while self._early.popleft() is not depth:
            pass
        while slot.is_open:
            self._open.popleft()[1].is_open = False
        if fault := misfit(depth.image.shape, slot.shape):
            self._problems.note(Problem("depth_not_aligned", f"depth is ignored: {fault}"))
        else:
            slot.depth = depth
        return True

    def _note_unpaired(self, depth: DepthFrame) -> None:
        if self._unpaired_since is None:
            self._unpaired_since = self._seconds
        if self._seconds - self._unpaired_since > UNPAIRED_TIME:
            gap = Moment.of(depth).since(self._frames[-1]) / SECOND
            message = (
                f"depth is ignored: no frame of the last second is stamped within "
                f"{MOST_APART_NS / 1e6:.0f} ms of it, and it is {gap:+.3f} s from the newest; have "
                "the driver synchronize colour and depth, and send both without delay"
            )
            self._problems.note(Problem("depth_stamps", message))


def _gap(depth: DepthFrame, slot: DepthSlot) -> int:
    return abs(Moment.of(depth).since(slot.moment))


def _period(moments: deque[Moment]) -> int:
    """0 while it is unknown."""
    steps = (later.since(earlier) for earlier, later in pairwise(moments))
    return statistics.median_low([step for step in steps if step > 0] or [0])
