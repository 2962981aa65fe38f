"""Puts frames and IMU samples on one time axis, and holds each frame until the IMU covers it."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from eis_ros.arrays import Vector
from eis_ros.errors import Problem, ProblemLog
from eis_ros.samples import Frame, ImuSample
from eis_ros.timing.cadence import SECOND, Cadence
from eis_ros.timing.commands import LatestCommand
from eis_ros.timing.depth_pairing import DepthPairing, DepthSlot
from eis_ros.timing.frame_clock import FrameClock, Intervals
from eis_ros.timing.imu_timeline import GAP, ImuTimeline
from eis_ros.timing.stamps import SHORTEST_STEP_NS, RepairedStamp, StampRepair

SILENCE = 0.5  # s with no sample
NOTABLE_JITTER = 0.001  # s RMS
MOST_WAITING = 64  # frames
SAME_CLOCK = 2.0  # s; streams that are further apart than this, as they arrive, have two clocks


@dataclass(frozen=True, eq=False)
class AlignedFrame:
    """A frame, with all that the later stages need to know of its time, in seconds."""

    frame: Frame
    seconds: float  # since the first frame, always rising
    dt: float  # since the frame before; the usual interval at a stream's start
    period: float  # of the camera's clock
    interval: float  # the usual `dt`, which is several periods if most frames are dropped
    imu_time: float  # on the timeline's axis, before `time_offset`
    starts_stream: bool
    imu_is_heard: bool
    is_in_order: bool  # with the frame before; if not, no gyro can say what lies between them
    intervals: Intervals
    command: float | None  # the yaw rate that the robot had been told when the frame arrived
    depth: DepthSlot


@dataclass
class _CameraTime:
    """What holds until the camera's stamps jump."""

    clock: FrameClock = field(default_factory=FrameClock)
    last: RepairedStamp | None = None
    lateness: float = 0.0  # s by which that stamp was after the even clock's tick
    time_ns: int = 0  # the time that it was given
    slip: float = 0.0  # s by which lost frames have set the stamps back
    slip_wait: float = 0.0  # s for which that makes a frame wait longer for the IMU

    def advance(self, stamp: RepairedStamp, cadence: Cadence) -> tuple[float, Intervals]:
        """Move on to the stamp, or to the even clock's tick if the stamps are known to lie."""
        lateness = cadence.lateness
        time_ns = stamp.time_ns - round(lateness * SECOND) * self.clock.stamps_lie
        dt = stamped = cadence.interval
        if self.last:
            time_ns = max(time_ns, self.time_ns + SHORTEST_STEP_NS)
            dt = (time_ns - self.time_ns) / SECOND
            stamped = (stamp.time_ns - self.last.time_ns) / SECOND
        even = max(stamped - lateness + self.lateness, stamped / 4)
        self.last, self.lateness, self.time_ns = stamp, lateness, time_ns
        return dt, Intervals(stamped, even)


class Aligner:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._frames, self._imu = StampRepair[Frame](1 / 30), StampRepair[ImuSample](1 / 200)
        self.timeline = ImuTimeline(self._imu.cadence)
        self.commands = LatestCommand(problems)
        self.depths = DepthPairing(problems, self._frames.cadence)
        self._time_offset: float | None = None
        self._camera = _CameraTime()
        self._waiting: deque[AlignedFrame] = deque()
        self._origin_ns: int | None = None  # the zero of the timeline's axis
        self._imu_ns: int | None = None
        self._size: tuple[int, ...] = ()
        self._seconds, self._is_paused = 0.0, False
        self._imu_heard = -math.inf
        self._clock_gap_ns = 0  # the IMU's clock less the camera's, where they are two
        self._apart_since: float | None = None

    def __len__(self) -> int:
        return len(self._waiting) + bool(self._frames.held)

    @property
    def imu_is_silent(self) -> bool:
        return self._seconds - self._imu_heard > SILENCE

    @property
    def next_imu_time(self) -> float:
        """That of the frame which is next to go."""
        return self._waiting[0].imu_time if self._waiting else self._imu_time()

    @property
    def slip_wait(self) -> float:
        return self._camera.slip_wait

    def add_imu(self, sample: ImuSample) -> None:
        for known, stamp in self._imu.add(sample):
            self._place_sample(known, stamp)

    def add_frame(self, frame: Frame, time_offset: float | None) -> None:
        """`time_offset` is as calibrated, or None if no IMU is wanted."""
        self._time_offset = time_offset
        for known, stamp in self._frames.add(frame):
            self._place_frame(known, stamp)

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
        for frame, stamp in self._frames.release():
            self._place_frame(frame, stamp)
        while self._waiting:
            yield self._waiting.popleft()

    def pause(self) -> None:
        """The gap that follows is no fault of the sensors."""
        self.timeline, self._is_paused = ImuTimeline(self._imu.cadence), True

    def weigh_clock(self, aligned: AlignedFrame, turn: Vector | None) -> None:
        """Take the turn that the picture made at this frame."""
        clock, jitter = self._camera.clock, self._frames.cadence.jitter
        clock.weigh(aligned.intervals, turn)
        if clock.stamps_lie and jitter > NOTABLE_JITTER:
            message = (
                f"image stamps jitter by {1e3 * jitter:.0f} ms, so evenly spaced times "
                "are used instead; have the camera's driver stamp each frame at its exposure"
            )
            self._problems.note(Problem("stamp_jitter", message), after=1.0)

    def slip(self, seconds: float, reach: float) -> None:
        """Frames were lost with no gap in the stamps, so all later ones are this much early."""
        camera = self._camera
        camera.slip += seconds
        self._waiting = deque(replace(a, imu_time=a.imu_time + seconds) for a in self._waiting)
        camera.slip_wait = min(max(self._imu_time() + reach - self.timeline.newest, 0), camera.slip)
        self._problems.note(LOST_FRAMES)

    def _place_sample(self, sample: ImuSample, stamp: RepairedStamp) -> None:
        if stamp.jumped:
            self.timeline = ImuTimeline(self._imu.cadence)
        if stamp.repaired:
            self._problems.note(BAD_IMU_STAMPS)
        self._imu_ns, self._imu_heard = stamp.time_ns, self._seconds
        cadence, time = self._imu.cadence, self._axis(stamp.time_ns)
        if cadence.is_bursty:  # the least delayed stamps are the nearest to the truth
            time -= cadence.lateness - cadence.earliest
        fault = self.timeline.add(time, sample)
        if fault and (fault is not GAP or cadence.is_settled):
            self._problems.note(fault)

    def _place_frame(self, frame: Frame, stamp: RepairedStamp) -> None:
        was_paused, self._is_paused = self._is_paused, False
        if is_new := stamp.jumped or was_paused:
            self._camera = _CameraTime()
        last, cadence = self._camera.last, self._frames.cadence
        dt, intervals = self._camera.advance(stamp, cadence)
        if self._size:
            self._seconds += dt
            self._problems.advance(dt)
        if (stamp.repaired or stamp.jumped) and not was_paused:
            self._problems.note(TIME_JUMPED if stamp.jumped else BAD_FRAME_STAMPS)
        starts = is_new or frame.image.shape[:2] != self._size
        self._size = frame.image.shape[:2]
        if self._time_offset is not None:
            if self.imu_is_silent:
                self._problems.note(NO_IMU, after=SILENCE)
            ahead = self._time_offset + self._camera.slip
            self._compare_clocks(self._camera.time_ns + round(ahead * SECOND))
        aligned = AlignedFrame(
            frame=frame,
            seconds=self._seconds,
            dt=dt,
            period=cadence.period,
            interval=cadence.interval,
            imu_time=self._imu_time(),
            starts_stream=starts,
            imu_is_heard=not self.imu_is_silent,
            is_in_order=not (stamp.is_overtaken or (last and last.is_overtaken)),
            intervals=intervals,
            command=self.commands.for_frame(dt),
            depth=self.depths.add_frame(frame, self._seconds, starts),
        )
        self._waiting.append(aligned)

    def _imu_time(self) -> float:
        """That of the newest frame."""
        return self._axis(self._camera.time_ns + self._clock_gap_ns) + self._camera.slip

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
        elif self._seconds - self._apart_since > 2 * SILENCE:  # or else both may be about to jump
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
