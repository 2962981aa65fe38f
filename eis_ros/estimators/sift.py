"""Smith et al., "Electronic image stabilization using optical flow with inertial fusion".

SIFT features are paired by the angle between their descriptors, and RANSAC keeps the pairs that
one similarity explains. A pair must also pass Lowe's ratio test, which the paper does not mention.
"""

from dataclasses import dataclass
from typing import ClassVar

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.estimators.estimator import NO_MATCHES, Matches, Prediction
from eis_ros.estimators.least_squares import chosen

MAX_FEATURES = 500
MIN_CONTRAST = 0.01  # a quarter of OpenCV's default, which finds little indoors
MAX_ANGLE_RATIO = 0.8  # between the best partner and the next
TOLERANCE = 0.004  # of the diagonal
MIN_MATCHES = 5  # any two pairs fit a similarity, and a few more may by chance


@dataclass(frozen=True, eq=False)
class _Features:
    points: Points
    descriptors: Matrix  # unit rows


class Sift:
    max_pixels: ClassVar[int] = 400 * 300  # SIFT doubles the image before it starts

    def __init__(self) -> None:
        self._detector = cv2.SIFT.create(nfeatures=MAX_FEATURES, contrastThreshold=MIN_CONTRAST)
        self._last: _Features | None = None

    def match(self, grey: Image, mask: Image | None, predict: Prediction | None) -> Matches:
        """The search covers the whole image, so it has no use for a prediction."""
        last, self._last = self._last, self._describe(grey, mask)
        if last is None or self._last is None:
            return NO_MATCHES
        pairs = _pair(last, self._last)
        if len(pairs) < MIN_MATCHES:
            return NO_MATCHES
        tolerance = max(TOLERANCE * float(np.hypot(*grey.shape)), 1.0)
        _, inliers = cv2.estimateAffinePartial2D(
            pairs.before, pairs.after, method=cv2.RANSAC, ransacReprojThreshold=tolerance
        )
        agreed = chosen(pairs, inliers.ravel() > 0)
        # SIFT reports a point once for each of its orientations.
        distinct = chosen(agreed, np.unique(agreed.after, axis=0, return_index=True)[1])
        return distinct if len(distinct) >= MIN_MATCHES else NO_MATCHES

    def _describe(self, grey: Image, mask: Image | None) -> _Features | None:
        keypoints, descriptors = self._detector.detectAndCompute(grey, mask)
        if len(keypoints) < MIN_MATCHES:
            return None
        lengths = np.linalg.norm(descriptors, axis=1, keepdims=True).clip(min=1)
        return _Features(np.array([k.pt for k in keypoints]), descriptors / lengths)


def _pair(last: _Features, now: _Features) -> Matches:
    cosines = last.descriptors @ now.descriptors.T
    second, best = np.arccos(np.partition(cosines, -2, axis=1)[:, -2:].clip(max=1)).T
    pairs = Matches(last.points, now.points[cosines.argmax(axis=1)])
    return chosen(pairs, best < MAX_ANGLE_RATIO * second)
