"""Notices a picture that is sent again, as by a camera that has halved its rate in dim light.

A video codec alters a repeated picture a little, so it need not be the same. It must have changed
far less than the picture before it did, as a whole, at its edges and in its fine detail. The last
tells it from a dim picture that follows a flash.
"""

import cv2

from eis_ros.arrays import Image
from eis_ros.kernels import compiled

CLEAR_CHANGE = 6  # grey levels
FEW, FAINT = 0.01, 0.25  # of the last number of clear changes, and of the last sum of all changes
FINE = 0.4  # of the last change of fine detail, which is never less than the sensor's noise
LEAST_CHANGE = 0.003  # share of the pixels; a picture that changed less was as good as still
LONGEST_RUN = 8  # frames; with no gyro to say otherwise, the camera has then simply stopped


class Repeats:
    """For one stream of 8-bit images."""

    def __init__(self) -> None:
        self._last: Image | None = None
        self._before_last: Image | None = None
        self._clear, self._sum, self._run = 0, 0, 0

    def is_repeat(self, grey: Image, is_turning: bool | None) -> bool:
        """`is_turning` is what a trusted gyro says."""
        if self._last is not None:
            clear, total = changes(self._last, grey, CLEAR_CHANGE)
            should_move = self._run < LONGEST_RUN if is_turning is None else is_turning
            was_moving = self._clear > LEAST_CHANGE * grey.size
            has_stopped = clear <= FEW * self._clear and total <= FAINT * self._sum
            if should_move and was_moving and has_stopped and self._is_sure(self._last, grey):
                self._run += 1
                return True
            self._clear, self._sum = clear, total
        self._before_last, self._last, self._run = self._last, grey, 0
        return False

    def _is_sure(self, last: Image, grey: Image) -> bool:
        if self._before_last is None or cv2.meanStdDev(grey)[1][0, 0] < CLEAR_CHANGE / 2:
            return False  # one blank picture is like any other
        return _fine_change(last, grey) <= FINE * _fine_change(self._before_last, last)


@compiled
def changes(last: Image, grey: Image, clear: int, /) -> tuple[int, int]:
    """How many pixels have changed by more than `clear`, and the sum of all changes."""
    change = cv2.absdiff(grey, last)
    count = cv2.countNonZero(cv2.threshold(change, clear, 1, cv2.THRESH_BINARY)[1])
    return count, round(cv2.sumElems(change)[0])


def _fine_change(first: Image, second: Image) -> float:
    change = cv2.subtract(second, first, dtype=cv2.CV_16S)
    return float(cv2.norm(cv2.Laplacian(change, cv2.CV_16S), cv2.NORM_L1))
