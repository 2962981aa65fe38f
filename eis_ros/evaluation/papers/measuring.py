"""Running one stage of the pipeline by itself, as the papers do."""

from collections.abc import Iterable

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.estimators import ESTIMATORS
from eis_ros.evaluation.image_motion import above_jitter_rate
from eis_ros.geometry.camera import Camera
from eis_ros.smoothers.paper_rate import PAPER_RATE
from eis_ros.smoothers.smoother import Smoother, Waypoint
from eis_ros.vision.tracker import Tracker

RANSAC_TOLERANCE = 3.0  # px


def measured_steps(estimator: str, frames: Iterable[Image]) -> Matrix:
    """As `TruthVideo.steps`, from an estimator's matches and RANSAC. A lost frame gives zeros."""
    tracker = Tracker(ESTIMATORS[estimator](), None)
    steps = []
    for frame in frames:
        camera = Camera.nominal(frame.shape[1], frame.shape[0], 60.0)  # any would do
        step = (0.0, 0.0, 0.0)
        if (matched := tracker.track(frame, camera, None)) and len(matches := matched.matches) > 2:
            before, after = (
                matched.camera.to_plane(pixels) * camera.fx
                for pixels in (matches.before, matches.after)
            )
            fit, _ = cv2.estimateAffinePartial2D(
                before, after, method=cv2.RANSAC, ransacReprojThreshold=RANSAC_TOLERANCE
            )
            if fit is not None:
                step = (fit[0, 2], fit[1, 2], np.arctan2(fit[1, 0], fit[0, 0]))
        steps.append(step)
    return np.array(steps[1:])


def waypoints(path: Matrix, limit: float) -> list[Waypoint]:
    """Every frame after the first, at 30 Hz, with room for `limit` of correction on each axis."""
    normals = np.vstack([np.eye(path.shape[1]), -np.eye(path.shape[1])])
    limits = np.full(len(normals), limit)
    return [Waypoint(1 / PAPER_RATE, position, normals, limits) for position in path[1:]]


def smoothed(smoother: Smoother, path: Matrix, limit: float = 1e6) -> Matrix:
    """The smoother's own answers: it is told the limit, but nothing clamps them."""
    views = [path[0]]
    for waypoint in waypoints(path, limit):
        views.append(smoother.smooth([waypoint], views[-1]))
    return np.array(views)


def rms(values: Matrix) -> Vector:
    """Of each column."""
    return np.asarray(np.sqrt(np.mean(np.square(values), axis=0)))


def jitter(path: Matrix) -> Matrix:
    """The part of a path at 30 Hz that is faster than 1 Hz."""
    return above_jitter_rate(path, PAPER_RATE)


def acceleration(path: Matrix) -> Matrix:
    return np.diff(path, 2, axis=0)
