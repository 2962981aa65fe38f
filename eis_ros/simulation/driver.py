"""What the sensors' drivers make of the truth: faulty stamps, depth with holes, and messages."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.messages.builder import Builder
from eis_ros.samples import DepthFrame, Frame, ImuSample

CAMERA_FRAME, IMU_FRAME = "camera_optical", "imu_link"
DEPTH_NOISE = 0.002  # 1/m RMS: a stereo camera errs alike in disparity at every range
DEPTH_RANGE = 8.0  # m
SHADOW = 0.008  # of the width: left of a near thing, the second lens does not see what is behind


class FrameTimes(NamedTuple):
    """When a picture was taken, and what its stamp says, in seconds from the first frame."""

    exposed: float
    stamped: float


def frame_times(
    seed: int, rate: float, jitter: float, lose_every: int, repeats: int
) -> Iterator[FrameTimes]:
    """Without end. The driver counts what it sends, so a frame that it loses leaves no gap."""
    rng = np.random.default_rng([seed, *b"stamps"])
    for sent in itertools.count():
        taken = sent + (sent // lose_every if lose_every else 0)
        yield FrameTimes(
            (taken - taken % (repeats + 1)) / rate, sent / rate + jitter * rng.random()
        )


def measured_depth(true: Image, rng: np.random.Generator) -> Image:
    """Metres as a stereo camera's `uint16` millimetres."""
    inverse, reach = 1 / true, max(round(SHADOW * true.shape[1]), 1)
    beside = cv2.dilate(inverse, np.ones((1, reach + 1), np.uint8), anchor=(0, 0))
    is_seen = (true < DEPTH_RANGE) & (beside < inverse + 0.1)
    inverse += DEPTH_NOISE * rng.standard_normal(true.shape, np.float32)
    return np.asarray(1000 / inverse.clip(0.05) + 0.5, np.uint16) * is_seen


def sensor_messages(sample: Frame | DepthFrame | ImuSample, build: Builder) -> dict[str, Any]:
    """By topic, in the order of sending."""
    if isinstance(sample, ImuSample):
        return {"imu": build.imu_sample(sample, IMU_FRAME)}
    header = build.header(sample.stamp_ns, CAMERA_FRAME)
    if isinstance(sample, DepthFrame):
        return {"depth": build.image(header, sample.image, "16UC1")}
    assert sample.camera
    return {
        "camera_info": build.camera_info(header, sample.camera),
        "image": build.image(header, sample.image, "bgr8" if sample.image.ndim == 3 else "mono8"),
    }
