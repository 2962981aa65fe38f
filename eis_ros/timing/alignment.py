"""Puts frames and IMU samples on one time axis, and holds each frame until the IMU covers it."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

from eis_ros.arrays import Vector
from eis_ros.errors import Problem, ProblemLog
from eis_ros.samples import Frame, ImuSample
from eis_ros.timing.commands import LatestCommand
from eis_ros.timing.depth_pairing import DepthPairing, DepthSlot
from eis_ros.timing.frame_clock import FrameClock, Intervals
from eis_ros.timing.imu_timeline import ImuTimeline
from eis_ros.timing.stamps import SECOND, SHORTEST_STEP_NS, RepairedStamp, StampRepair

SILENCE = 0.5  # s with no sample
NOTABLE_JITTER, SURE_OF_JITTER = 0.001, 2.5  # s, and standard errors: enough to blame the stamps
MOST_WAITING = 64  # frames
SAME_CLOCK = 2.0  # s; streams that are further apart than this, as they arrive, have two clocks
CLOCK_PATIENCE = 1.0  # s; until then, one stream may only have jumped before the other


@dataclass(frozen=True, eq=False)
class AlignedFrame:
    frame: Frame
    seconds: float  # since the first frame, always rising
    dt: float  # since the frame before; the typical interval at a stream's start
    period: float  # the typical interval
    imu_time: float  # on the timeline's axis, before `time_offset`
    starts_stream: bool
    imu_is_heard: bool
    is_in_order: bool  # with the frame before; if not, no gyro can say what lies between them
    intervals: Intervals
    command: float | None  # the yaw rate that the robot had been told when the frame arrived
    depth: DepthSlot


class Aligner:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self.timeline = ImuTimeline()
        self.commands = LatestCommand(problems)
        self.depths = DepthPairing(problems)
        self._frame_stamps, self._imu_stamps = StampRepair(1 / 30), StampRepair(1 / 200)
        self._waiting: deque[AlignedFrame] = deque()
        self._origin_ns: int | None = None  # the zero of the timeline's axis
        self._frame_ns: int | None = None
        self._imu_ns: int | None = None
        self._size: tuple[int, ...] = ()
        self._seconds = 0.0
        self._imu_heard = -math.inf
        self._clock_gap_ns = 0  # the IMU's clock less the camera's, where they are two
        self._apart_since: float | None = None
        self._clock = FrameClock()
        self._stamp_ns, self._lateness = 0, 0.0  # of the last frame
        self._slip = 0.0  # s by which lost frames have set the stamps back
        self.slip_wait = 0.0  # s for which that makes a frame wait longer for the IMU

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def imu_is_silent(self) -> bool:
        return self._seconds - self._imu_heard > SILENCE

    def add_imu(self, sample: ImuSample) -> None:
        stamp = self._imu_stamps.repair(sample.stamp_ns, sample.arrival_ns)
        if stamp.jumped:
            self.timeline = ImuTimeline()
        if stamp.repaired:
            self._problems.note(BAD_IMU_STAMPS)
        self._imu_ns, self._imu_heard = stamp.time_ns, self._seconds
        self.timeline.period = self._imu_stamps.period_ns / SECOND
        if fault := self.timeline.add(self._axis(stamp.time_ns), sample):
            self._problems.note(fault)

    def add_frame(self, frame: Frame, time_offset: float, wants_imu: bool) -> None:
        was_out_of_order = self._frame_stamps.is_out_of_order
        stamp = self._frame_stamps.repair(frame.stamp_ns, frame.arrival_ns)
        in_order = not (was_out_of_order or self._frame_stamps.is_out_of_order)
        time_ns, intervals = self._even_out(stamp)
        dt = period = self._frame_stamps.period_ns / SECOND
        if self._frame_ns is not None:
            dt = dt if stamp.jumped else (time_ns - self._frame_ns) / SECOND
            self._seconds += dt
            self._problems.advance(dt)
        if stamp.repaired or stamp.jumped:
            self._problems.note(TIME_JUMPED if stamp.jumped else BAD_FRAME_STAMPS)
        starts = stamp.jumped or frame.image.shape[:2] != self._size
        self._frame_ns, self._size = time_ns, frame.image.shape[:2]
        if wants_imu and self.imu_is_silent:
            self._problems.note(NO_IMU, after=SILENCE)
        self._compare_clocks(time_ns + round((time_offset + self._slip) * SECOND))
        imu_time = self._axis(time_ns + self._clock_gap_ns) + self._slip
        aligned = AlignedFrame(
            frame=frame,
            seconds=self._seconds,
            dt=dt,
            period=period,
            imu_time=imu_time,
            starts_stream=starts,
            imu_is_heard=not self.imu_is_silent,
            is_in_order=in_order,
            intervals=intervals,
            command=self.commands.for_frame(dt),
            depth=self.depths.add_frame(frame, self._seconds, starts),
        )
        self._waiting.append(aligned)

    def due(self, reach: float, patience: float, needs_depth: bool) -> Iterator[AlignedFrame]:
        """The frames that the IMU covers to `reach` past their stamps, or that it lags too far.

        If it `needs_depth`, the newest also waits for its own, provided that comes next.
        """
        while self._waiting and not (needs_depth and self.depths.is_due(self._waiting[0].depth)):
            lag = self._waiting[-1].imu_time + reach - self.timeline.newest
            covered = self._waiting[0].imu_time + reach <= self.timeline.newest
            overdue = self._seconds - self._waiting[0].seconds > patience
            if not (covered or overdue or lag > patience or len(self) > MOST_WAITING):
                return
            yield self._waiting.popleft()

    def drain(self) -> Iterator[AlignedFrame]:
        while self._waiting:
            yield self._waiting.popleft()

    def weigh_clock(self, aligned: AlignedFrame, turn: Vector | None) -> None:
        """Take the turn that the picture made at this frame."""
        self._clock.weigh(aligned.intervals, turn)
        if self._clock.certainty > SURE_OF_JITTER and self._clock.jitter > NOTABLE_JITTER:
            message = (
                f"image stamps jitter by {1e3 * self._clock.jitter:.0f} ms, so evenly spaced times "
                "are used instead; have the camera's driver stamp each frame at its exposure"
            )
            self._problems.note(Problem("stamp_jitter", message))

    def slip(self, seconds: float, reach: float) -> None:
        """Frames were lost with no gap in the stamps, so all later ones are this much early."""
        self._slip += seconds
        self._waiting = deque(replace(a, imu_time=a.imu_time + seconds) for a in self._waiting)
        newest = self._axis((self._frame_ns or 0) + self._clock_gap_ns) + self._slip
        self.slip_wait = min(max(newest + reach - self.timeline.newest, 0.0), self._slip)
        self._problems.note(LOST_FRAMES)

    def _even_out(self, stamp: RepairedStamp) -> tuple[int, Intervals]:
        """The frame's time: its stamp, or the even clock's tick if the stamps are known to lie."""
        if stamp.jumped:
            self._clock, self._slip, self.slip_wait = FrameClock(), 0.0, 0.0
        lateness = self._clock.lateness(self._axis(stamp.time_ns))
        stamped = max(stamp.time_ns - self._stamp_ns, SHORTEST_STEP_NS) / SECOND
        intervals = Intervals(stamped, max(stamped - lateness + self._lateness, stamped / 4))
        self._stamp_ns, self._lateness = stamp.time_ns, lateness
        time_ns = stamp.time_ns - round(lateness * SECOND) * self._clock.stamps_lie
        if self._frame_ns is not None and not stamp.jumped:
            time_ns = max(time_ns, self._frame_ns + SHORTEST_STEP_NS)
        return time_ns, intervals

    def _compare_clocks(self, expected_ns: int) -> None:
        if self._imu_ns is None or self.imu_is_silent:
            self._apart_since = None
            return
        gap_ns = self._imu_ns - expected_ns
        if abs(gap_ns) < SAME_CLOCK * SECOND:
            self._clock_gap_ns, self._apart_since = 0, None
        elif abs(gap_ns - self._clock_gap_ns) < SAME_CLOCK * SECOND:
            self._apart_since = None
        elif self._apart_since is None:
            self._apart_since = self._seconds
        elif self._seconds - self._apart_since > CLOCK_PATIENCE:
            self._clock_gap_ns, self._apart_since = gap_ns, None
        if self._clock_gap_ns:
            message = (
                f"the IMU's clock is {self._clock_gap_ns / SECOND:+.1f} s from the camera's, so "
                "they are aligned by arrival; stamp both from one clock"
            )
            self._problems.note(Problem("clocks", message))

    def _axis(self, time_ns: int) -> float:
        if self._origin_ns is None:
            self._origin_ns = time_ns
        return (time_ns - self._origin_ns) / SECOND


BAD_FRAME_STAMPS = Problem(
    "image_stamps",
    "image stamps are zero, repeated or out of order, so arrival time or the frame rate is used "
    "instead; have the camera's driver stamp each frame",
)
BAD_IMU_STAMPS = Problem(
    "imu_stamps",
    "IMU stamps are zero, repeated or out of order, so arrival time or the sample rate is used "
    "instead; have the IMU's driver stamp each sample",
)
TIME_JUMPED = Problem(
    "time_jump",
    "image time jumped back or far ahead, so the view started afresh; unless a bag looped or "
    "the camera paused, check the clock",
)
NO_IMU = Problem(
    "no_imu", "no IMU data, so vision runs alone; give the IMU's data, or set use_imu to false"
)
LOST_FRAMES = Problem(
    "lost_frames",
    "frames were lost with no gap in the stamps, so the gyro has been aligned anew; have the "
    "camera's driver time its frames instead of counting them",
)
