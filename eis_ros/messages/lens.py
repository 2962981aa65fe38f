"""ROS's four matrices of a camera: K and D describe its raw image, R and P its rectified one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera

# image_proc's image_rect and image_rect_color, RealSense's image_rect_raw, ZED's rect/image.
RECTIFIED_NAME = re.compile(r"(?<![a-z])(?<!not_)(?<!non_)(rect(ified)?|undistorted)(?![a-z])")


# Kalibr's, EuRoC's and librealsense's names, the last of which its ROS driver treats alike.
MODEL_ALIASES = {
    **dict.fromkeys(("", "none", "radtan", "radial-tangential"), "plumb_bob"),
    **{f"{kind}brown conrady": "plumb_bob" for kind in ("", "inverse ", "modified ")},
    **dict.fromkeys(("equi", "fisheye", "kannala brandt4"), "equidistant"),
}
NOT_RECTIFIED = Problem(
    "rectified",
    "the image is named rect_raw, but its camera_info has distortion, as a D405's does, so that is "
    "corrected; set rectified to false if this is right, and else to true",
)


def is_rectified(setting: str, image_topic: str, info: Any = None) -> bool:
    """What the parameter `rectified` means for this topic, with this `CameraInfo` if it has one."""
    if setting != "auto":
        return setting == "true"
    is_misnamed = info is not None and "rect_raw" in image_topic and any(info.d)
    return bool(RECTIFIED_NAME.search(image_topic.lower())) and not is_misnamed


def ros_model(name: str) -> str:
    """ROS's name for a distortion model."""
    return MODEL_ALIASES.get(name.lower(), name)


def region(info: Any) -> tuple[int, int, int, int]:
    """x, y, width and height of the part of the sensor that a `CameraInfo`'s image shows."""
    roi = info.roi
    width, height = int(roi.width or info.width), int(roi.height or info.height)
    return int(roi.x_offset), int(roi.y_offset), width, height


@dataclass(frozen=True)
class RosLens:
    """As in `CameraInfo` and in camera_calibration's files. Matrices are flat, row by row."""

    width: int
    height: int
    model: str
    k: Sequence[float]
    d: Sequence[float]
    r: Sequence[float]
    p: Sequence[float]

    def raw(self) -> Camera:
        lens = (self.model, tuple(self.d))
        return Camera(self.width, self.height, *_pinhole(self.k, 3), *lens, baseline=self._baseline)

    def rectified(self) -> Camera:
        """A driver that rectifies by itself may leave P empty, and fill in K."""
        pinhole = _pinhole(self.p, 4) if self.p[0] else _pinhole(self.k, 3)
        return Camera(
            self.width, self.height, *pinhole, rectification=tuple(self.r), baseline=self._baseline
        )

    @property
    def _baseline(self) -> tuple[float, float]:
        """P's fourth column is the baseline times the focal length, negated."""
        fx, _, _, tx, _, fy, _, ty = map(float, self.p[:8])
        x, y = (0 - tx / fx, 0 - ty / fy) if fx and fy else (0.0, 0.0)
        return (x, y) if math.isfinite(x + y) else (0.0, 0.0)


def _pinhole(matrix: Sequence[float], columns: int) -> tuple[float, float, float, float]:
    fx, fy, cx, cy = (float(matrix[index]) for index in (0, columns + 1, 2, columns + 2))
    if fx == 0 or fy == 0:
        raise InputError("its matrix is zero, as from an uncalibrated camera; calibrate it")
    return fx, fy, cx, cy
