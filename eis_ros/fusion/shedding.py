"""Spares an overloaded computer the work that a steady view can do without."""

from eis_ros.errors import Problem, ProblemLog

CYCLE = 32  # frames; a quarter of them is enough to check the gyro, and to follow its bias

SHEDDING = Problem(
    "shedding",
    "the computer can hardly keep up, so three frames in four are not tracked and the gyro "
    "steadies the view alone; lower the camera's rate or size",
)


NOT_DEBLURRED = Problem(
    "deblur_skipped",
    "frames queue up, so the late ones are not deblurred; lower the camera's rate or size",
)


class Shedding:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems, self._frames = problems, 0

    def skips_tracking(self, is_on: bool) -> bool:
        """Take each frame. It takes three in a row to show any shake, so tracking comes in bursts.

        A cycle counts down, so that it begins with the rest.
        """
        self._frames = (self._frames - 1) % CYCLE if is_on else 0
        if is_on:
            self._problems.note(SHEDDING)
        return self._frames >= CYCLE // 4

    def skips_deblurring(self, is_behind: bool) -> bool:
        """A blurred frame is better than a dropped one."""
        if is_behind:
            self._problems.note(NOT_DEBLURRED)
        return is_behind
