"""Gives each depth image to the frame that was taken with it, whichever of the two comes first."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from eis_ros.errors import Problem, ProblemLog
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.depth_map import DepthMap
from eis_ros.samples import DepthFrame, Frame, misfit
from eis_ros.timing.cadence import SECOND, Cadence

MOST_APART = 0.02  # s between two stamps of one moment; less if either stream is quick
LONGEST_DELAY = 1.0  # s for which a frame can still get its depth
MOST_EARLY = 32  # depth images that wait for their frames


class Moment(NamedTuple):
    """Either may be 0, for unknown."""

    stamp_ns: int
    arrival_ns: int

    @classmethod
    def of(cls, sample: Frame | DepthFrame) -> "Moment":
        return cls(int(sample.stamp_ns), sample.arrival_ns or 0)

    def since(self, other: "Moment") -> float:
        """Seconds by the stamps, or by arrival if either has none."""
        if self.stamp_ns and other.stamp_ns:
            return (self.stamp_ns - other.stamp_ns) / SECOND
        return (self.arrival_ns - other.arrival_ns) / SECOND


@dataclass(eq=False)
class DepthSlot:
    """One frame's place for its depth, which may come after the frame has gone out."""

    moment: Moment
    shape: tuple[int, ...]  # of the frame
    depth: DepthFrame | None = None
    is_open: bool = True  # its depth may yet come
    _depth_maps: dict[Camera, DepthMap | None] = field(default_factory=dict)

    def depth_map(self, camera: Camera) -> DepthMap | None:
        """The odometer and the steady depth both need it, and either may ask first."""
        if camera not in self._depth_maps and self.depth:
            self._depth_maps[camera] = DepthMap.of(self.depth.image, camera)
        return self._depth_maps.get(camera)


class DepthPairing:
    """Each stream is taken to arrive in its own order."""

    def __init__(self, problems: ProblemLog, frames: Cadence) -> None:
        self._problems, self._frames, self._depths = problems, frames, Cadence()
        self._open: deque[tuple[float, DepthSlot]] = deque()  # each with its frame's seconds
        self._early: deque[DepthFrame] = deque(maxlen=MOST_EARLY)
        self._last_frame: Moment | None = None
        self._last_depth: Moment | None = None
        self._seconds = 0.0
        self._unpaired_since: float | None = None

    def add_frame(self, frame: Frame, seconds: float, starts_stream: bool) -> DepthSlot:
        """`seconds` always run forward."""
        self._seconds = seconds
        while self._open and (starts_stream or seconds - self._open[0][0] > LONGEST_DELAY):
            self._open.popleft()[1].is_open = False
        slot = DepthSlot(Moment.of(frame), frame.image.shape)
        self._open.append((seconds, slot))
        self._last_frame = slot.moment
        if depth := min(self._early, key=lambda depth: _gap(depth, slot), default=None):
            self._pair(depth, slot)
        return slot

    def add_depth(self, depth: DepthFrame) -> None:
        self._last_depth = Moment.of(depth)
        self._depths.add(self._last_depth.stamp_ns or self._last_depth.arrival_ns)
        self._early.append(depth)
        slots = (slot for _, slot in reversed(self._open))  # among equals, the newest
        slot = min(slots, key=lambda slot: _gap(depth, slot), default=None)
        if not (slot and self._pair(depth, slot)) and self._last_frame:
            self._note_unpaired(self._last_depth.since(self._last_frame))

    def is_due(self, slot: DepthSlot) -> bool:
        """Whether that is the newest frame, and the very next depth image should be its own."""
        if not (self._last_depth and self._open and slot is self._open[-1][1]):
            return False
        ahead, interval = slot.moment.since(self._last_depth), self._frames.interval
        return ahead > 0 and abs(ahead - (self._depths.interval or interval)) <= interval / 2

    def _pair(self, depth: DepthFrame, slot: DepthSlot) -> bool:
        quickest = min(self._frames.interval, self._depths.interval or math.inf)
        if _gap(depth, slot) > min(MOST_APART, quickest / 2):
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

    def _note_unpaired(self, gap: float) -> None:
        if self._unpaired_since is None:
            self._unpaired_since = self._seconds
        if self._seconds - self._unpaired_since > 2 * LONGEST_DELAY:
            message = (
                f"depth is ignored: no frame of the last second is stamped within "
                f"{1e3 * MOST_APART:.0f} ms of it, and it is {gap:+.3f} s from the newest; have "
                "the driver synchronize colour and depth, and send both without delay"
            )
            self._problems.note(Problem("depth_stamps", message))


def _gap(depth: DepthFrame, slot: DepthSlot) -> float:
    return abs(Moment.of(depth).since(slot.moment))
