"""Spares an overloaded computer most of the tracking, while the gyro can steady the view alone."""

from eis_ros.errors import Problem, ProblemLog

CYCLE = 32  # frames; a quarter of them is enough to check the gyro, and to follow its bias

SHEDDING = Problem(
    "shedding",
    "the computer can hardly keep up, so three frames in four are not tracked and the gyro "
    "steadies the view alone; lower the camera's rate or size",
)


class Shedding:
    """Tracking comes in bursts, since it takes three frames in a row to show any shake."""

    def __init__(self, problems: ProblemLog) -> None:
        self._problems, self._frames = problems, 0

    def skips(self, is_on: bool) -> bool:
        """Take each frame. A cycle counts down, so that it begins with the rest."""
        self._frames = (self._frames - 1) % CYCLE if is_on else 0
        if is_on:
            self._problems.note(SHEDDING)
        return self._frames >= CYCLE // 4
