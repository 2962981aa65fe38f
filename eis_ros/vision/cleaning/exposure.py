"""Undoes an exposure step, which trackers would take for motion, and lets it in slowly."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image

BRIGHTNESS_STEP = 0.02  # a larger change of the mean from frame to frame is evened out
LARGEST_STEP = 4.0  # beyond this gain, too little of the picture is left


class ExposureSteps:
    """For one stream of 8-bit images."""

    def __init__(self) -> None:
        self._last: Image | None = None
        self._brightness = 0.0

    def remove(self, grey: Image) -> Image:
        last, mean = self._last, cv2.mean(grey)[0]
        if last is not None and abs(mean - self._brightness) > BRIGHTNESS_STEP * mean:
            # The mean also moves when something bright comes into view; most pixels do not.
            gain = float(np.median((last[::8, ::8] + 1.0) / (grey[::8, ::8] + 1.0)))
            if BRIGHTNESS_STEP < abs(math.log(gain)) < math.log(LARGEST_STEP):
                gain *= 1 + math.copysign(BRIGHTNESS_STEP, 1 - gain)
                grey, mean = cv2.convertScaleAbs(grey, alpha=gain), mean * gain
        self._last, self._brightness = grey, mean
        return grey
