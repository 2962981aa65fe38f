"""Takes the lighting out of a picture, since Lucas-Kanade would take a change of it for motion."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image

NEIGHBOURHOOD = 0.1  # of the diagonal. A smaller one would shorten the tracker's reach.
FAINTEST = 2  # grey levels of contrast; less is mostly noise, and is not raised as far
STRONGEST = 125  # with that, it must fit a signed byte
CONTRAST, MIDDLE = 32, np.uint8(128)  # of the result


def evenly_lit(grey: Image) -> Image:
    """(I − its local mean) / its local contrast, which no smooth gain or glare alters."""
    size = grey.shape[::-1]
    mean = cv2.resize(_coarse_mean(grey), size)
    contrast = np.minimum(_coarse_mean(cv2.absdiff(grey, mean)), STRONGEST) + FAINTEST
    detail = cv2.subtract(grey, mean, dtype=cv2.CV_8S)
    even = cv2.divide(detail, cv2.resize(contrast, size).view(np.int8), scale=CONTRAST)
    return np.asarray(even.view(np.uint8) + MIDDLE)


def _coarse_mean(grey: Image) -> Image:
    """Over each neighbourhood. It is smooth, so half the width and height show it."""
    half = cv2.resize(grey, (grey.shape[1] // 2, grey.shape[0] // 2))
    return cv2.blur(half, (round(NEIGHBOURHOOD * math.hypot(*half.shape)) | 1,) * 2)
