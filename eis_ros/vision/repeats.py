"""Notices a picture that is sent again, as by a camera that has halved its rate in dim light.

A video codec alters a repeated picture a little, so it need not be the same. It must have changed
far less than the picture before it did, both as a whole and at its edges.
"""

import cv2

from eis_ros.arrays import Image

CLEAR_CHANGE = 6  # grey levels
FEW, FAINT = 0.01, 0.25  # of the last number of clear changes, and of the last sum of all changes
LEAST_CHANGE = 0.003  # share of the pixels; a picture that changed less was as good as still
LONGEST_RUN = 8  # frames; with no gyro to say otherwise, the camera has then simply stopped


class Repeats:
    """For one stream of 8-bit images."""

    def __init__(self) -> None:
        self._last: Image | None = None
        self._clear, self._sum, self._run = 0, 0.0, 0

    def is_repeat(self, grey: Image, is_turning: bool | None) -> bool:
        """`is_turning` is what a trusted gyro says."""
        if self._last is not None:
            change = cv2.absdiff(grey, self._last)
            clear = cv2.countNonZero(cv2.threshold(change, CLEAR_CHANGE, 1, cv2.THRESH_BINARY)[1])
            total = cv2.sumElems(change)[0]
            should_move = self._run < LONGEST_RUN if is_turning is None else is_turning
            was_moving = self._clear > LEAST_CHANGE * grey.size
            has_stopped = clear <= FEW * self._clear and total <= FAINT * self._sum
            if should_move and was_moving and has_stopped and not _is_blank(grey):
                self._run += 1
                return True
            self._clear, self._sum = clear, total
        self._last, self._run = grey, 0
        return False


def _is_blank(grey: Image) -> bool:
    return bool(cv2.meanStdDev(grey)[1][0, 0] < CLEAR_CHANGE / 2)
