"""The usual mistakes in a `camera_info`, each as what it makes of the true lens."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eis_ros.geometry.camera import Camera


def for_size(scale: float) -> Callable[[Camera], Camera]:
    """K is for a picture so many times as large, while the width and the height are right."""

    def mistake(true: Camera) -> Camera:
        other = true.resized(round(true.width * scale), round(true.height * scale))
        return replace(other, width=true.width, height=true.height)

    return mistake


def before_zoom(zoom: float) -> Callable[[Camera], Camera]:
    return lambda true: replace(true, fx=true.fx / zoom, fy=true.fy / zoom)


def as_plumb_bob(true: Camera) -> Camera:
    return replace(true, model="plumb_bob")


def without_distortion(true: Camera) -> Camera:
    return replace(true, model="plumb_bob", distortion=())


def before_rectifying(true: Camera) -> Camera:
    return replace(true, distortion=(-0.28, 0.07))


def bearing_error(used: Camera, true: Camera) -> float:
    """The RMS angle in degrees between the rays that the two give to the same pixels."""
    shares = np.mgrid[0.1:0.9:9j, 0.1:0.9:9j].reshape(2, -1).T
    planes = (each.to_plane(shares * (true.width, true.height)) for each in (used, true))
    first, second = (np.c_[plane, np.ones(len(plane))] for plane in planes)
    sines = np.linalg.norm(np.cross(first, second), axis=1)
    angles = np.arctan2(sines, (first * second).sum(axis=1))
    return float(np.degrees(np.sqrt(np.mean(angles**2))))
