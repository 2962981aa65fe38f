"""Which command a frame is under.

A command counts from the first frame that arrives after it. Its stamp, if it has one, plays no
part: the smoother learns the delay from command to picture, the camera's own latency included.
"""

from eis_ros.errors import Problem, ProblemLog
from eis_ros.timing.outliers import OutlierGate

LIFETIME = 0.5  # s; most robots give a command up after about as long
LARGEST = 1000.0  # beyond any robot's rate, even in degrees a second
USUAL = 0.75  # rad/s

BAD_COMMAND = Problem(
    "bad_command",
    f"a command's angular.z is not a number from -{LARGEST:g} to {LARGEST:g}, so it is ignored",
)


class LatestCommand:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._yaw_rate: float | None = None
        self._age = 0.0
        self._gate = OutlierGate(USUAL)

    def add(self, yaw_rate: float) -> None:
        if not abs(yaw_rate) <= LARGEST:
            self._problems.note(BAD_COMMAND)
        elif self._gate.admits(abs(yaw_rate)):
            self._yaw_rate, self._age = float(yaw_rate), 0.0

    def for_frame(self, dt: float) -> float | None:
        """The yaw rate, for a frame that comes `dt` after the last. None once commands stop."""
        if self._age > LIFETIME:
            self._yaw_rate = None
        self._age += dt
        return self._yaw_rate
