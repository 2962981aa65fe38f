"""Takes the lighting out of a picture, since Lucas-Kanade would take a change of it for motion."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image

NEIGHBOURHOOD = 0.1  # of the diagonal. A smaller one would shorten the tracker's reach.
FAINTEST = 2  # grey levels of contrast; less is mostly noise, and is not raised as far
CONTRAST, MIDDLE = 32, 128  # of the result


def evenly_lit(grey: Image) -> Image:
    """(I − its local mean) / its local contrast, which no smooth gain or glare alters."""
    window = (round(NEIGHBOURHOOD * math.hypot(*grey.shape)) | 1,) * 2
    mean = cv2.blur(grey, window)
    contrast = cv2.add(cv2.blur(cv2.absdiff(grey, mean), window), (FAINTEST,))
    detail = cv2.subtract(grey, mean, dtype=cv2.CV_32F)
    np.divide(detail, contrast, out=detail)
    return cv2.addWeighted(detail, CONTRAST, detail, 0, MIDDLE, dtype=cv2.CV_8U)
