"""When to wait, to shed work and to drop a frame. Times are ns on the clock of arrival."""

import math
from collections import deque
from typing import NamedTuple

from eis_ros.timing.cadence import SECOND, Cadence

OLDEST_FRAME = SECOND // 4  # after a stall, older frames are dropped and the rest are caught up on
# With no rest for so long, and after falling so far or a whole queue behind, there is no catching
# up: only the newest frame is kept until the next rest. A node that is merely busy loses none.
OVERLOAD, BEHIND = SECOND, 150 * SECOND // 1000
# Work is shed from when the node is busy for the first share of its time, until it is for the
# second and some time has passed. That comes before frames are dropped for good.
SHED_ABOVE, SHED_UNTIL, LOAD_TIME, SHORTEST_SHEDDING = 0.85, 0.5, SECOND // 3, 3 * SECOND
SHORTEST_SLEEP = SECOND // 100  # for less than this, it is as cheap to wake for each IMU message
SHORTEST_PAUSE = SECOND // 2
PAUSE_IN_FRAMES = 4
SLOWEST_PLAYBACK = 100
REMEMBERED_FRAMES = 128  # more than the pipeline ever holds


class Plan(NamedTuple):
    """What to do about frames that wait for the IMU, or for their depth."""

    sleep_ns: int  # 0: the wait is over
    watch_imu: bool  # false while the sample that is needed cannot have been measured yet


class Pacing:
    def __init__(self) -> None:
        self._frames: deque[tuple[int, int]] = deque(maxlen=REMEMBERED_FRAMES)  # arrival, stamp
        self._arrivals, self._stamps = Cadence(), Cadence()
        self._busy_since = self._busy_until = 0
        self._paused, self._has_fallen_behind = True, False
        self._load, self._rested_since, self._shed_since = 0.0, 0, 0
        self.is_strained = False

    def was_busy(self, at_ns: int) -> bool:
        return self._busy_since <= at_ns <= self._busy_until

    def begin_batch(self, first_arrival_ns: int, *, overflowed: bool = False) -> None:
        if not self.was_busy(first_arrival_ns):
            self._busy_since = first_arrival_ns  # we were idle, or the clock was set back
            self._has_fallen_behind = False
        self._has_fallen_behind |= overflowed

    def worked_until(self, now_ns: int) -> None:
        self._busy_until = now_ns

    def add_work(self, began_ns: int, ended_ns: int) -> None:
        """By a stopwatch. Waiting for a sensor holds a frame up, but only work counts as load."""
        rest, work = abs(began_ns - self._rested_since), abs(ended_ns - began_ns)
        rested = self._load * math.exp(-rest / LOAD_TIME)
        self._load = 1 - (1 - rested) * math.exp(-work / LOAD_TIME)
        self._rested_since = ended_ns
        if self._load > SHED_ABOVE:
            self.is_strained, self._shed_since = True, ended_ns
        elif self._load < SHED_UNTIL and abs(ended_ns - self._shed_since) > SHORTEST_SHEDDING:
            self.is_strained = False

    def is_behind(self, arrival_ns: int, now_ns: int) -> bool:
        """Whether this frame has queued for so long that frames would soon be dropped."""
        return now_ns - arrival_ns > max(BEHIND / 2, self._arrivals.interval * SECOND)

    def is_stale(self, arrival_ns: int, now_ns: int) -> bool:
        """Whether to drop this frame in favour of a newer one that is here already."""
        self._has_fallen_behind |= now_ns - arrival_ns > BEHIND
        is_overloaded = self._has_fallen_behind and now_ns - self._busy_since > OVERLOAD
        return is_overloaded or now_ns - arrival_ns > OLDEST_FRAME

    def add_frame(self, arrival_ns: int, stamp_ns: int) -> None:
        self._frames.append((arrival_ns, stamp_ns))
        self._arrivals.add(arrival_ns)
        self._stamps.add(stamp_ns)
        self._paused = False

    def plan(self, waiting: int, patience: float, imu_reached_ns: int, now_ns: int) -> Plan:
        """`imu_reached_ns` is the IMU's newest stamp, on the camera's clock."""
        arrival_ns, stamp_ns = self._frames[-min(waiting, len(self._frames))]
        slowness = self._slowness()
        longest = round(patience * max(slowness, 1) * SECOND)
        left = min(max(arrival_ns + longest - now_ns, 0), longest)
        sleep = round((stamp_ns - imu_reached_ns) * slowness)
        return Plan(sleep, False) if SHORTEST_SLEEP < sleep < left else Plan(left, True)

    def has_just_paused(self, now_ns: int) -> bool:
        """True once when the stream stops: the frames held for lookahead should then go out."""
        if self._paused:
            return False
        usual = self._arrivals.interval * SECOND
        quiet = abs(now_ns - self._frames[-1][0])
        self._paused = quiet > max(SHORTEST_PAUSE, PAUSE_IN_FRAMES * usual)
        return self._paused

    def _slowness(self) -> float:
        """Seconds that pass here in one second of stamps: 10 for a bag played at a tenth."""
        arrivals, stamps = self._arrivals.interval, self._stamps.interval
        return min(arrivals / stamps, SLOWEST_PLAYBACK) if arrivals and stamps else 1.0
