"""Stamps for a source with no header, whose clock may have started when the robot was booted."""

from dataclasses import replace

from eis_ros.samples import ImuSample
from eis_ros.timing.alignment import SAME_CLOCK
from eis_ros.timing.cadence import SECOND
from eis_ros.timing.stamps import SHORTEST_STEP_NS

DRIFT = 2e-4  # by which two crystals may differ


class OwnClock:
    """The stamps keep the clock's even steps, and touch the arrivals where those are earliest."""

    def __init__(self) -> None:
        self._time_ns = self._arrival_ns = self._stamp_ns = 0

    def stamped(self, sample: ImuSample, camera_ns: int) -> ImuSample:
        """`camera_ns` is the newest image's stamp. A clock that is the camera's is left alone."""
        time_ns, arrival_ns, near_ns = sample.stamp_ns, sample.arrival_ns or 0, SAME_CLOCK * SECOND
        others = filter(None, (arrival_ns, camera_ns))
        if time_ns and any(abs(time_ns - other) < near_ns for other in others):
            return sample
        has_ticked = time_ns > self._time_ns
        step_ns = time_ns - self._time_ns if has_ticked else arrival_ns - self._arrival_ns
        stamp_ns = min(self._stamp_ns + round(step_ns * (1 + DRIFT)), arrival_ns)
        if not self._stamp_ns or arrival_ns - stamp_ns > near_ns:
            stamp_ns = arrival_ns
        if -SECOND < stamp_ns - self._stamp_ns < SHORTEST_STEP_NS:
            stamp_ns = self._stamp_ns + SHORTEST_STEP_NS  # several may arrive as one
        self._time_ns, self._arrival_ns, self._stamp_ns = time_ns, arrival_ns, stamp_ns
        return replace(sample, stamp_ns=stamp_ns)
