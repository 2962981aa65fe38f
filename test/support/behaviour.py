"""What each method keeps in view and how much shake it leaves, on one seeded walk with turns.

Only what every release has is used here, so that each release's own code can be measured.
"""

from functools import cache

import cv2
import numpy as np

from eis_ros import Config, Frame
from eis_ros.config import PARAMETERS
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot

WALK = {"seed": 3, "duration": 10, "turns": 0.3, "width": 160, "height": 120, "colour": False}
SETTLING = 30  # frames that are not judged for shake
CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
PROBES = np.mgrid[0.15:0.85:6j, 0.2:0.8:4j].reshape(2, -1).T  # in shares of the picture
FLOW = {"winSize": (15, 15), "maxLevel": 1}


def methods():
    """Each estimator, smoother and motion model, to be run with the defaults for the other two."""
    names = ("estimator", "smoother", "motion_model")
    every = [f"{name}={choice}" for name in names for choice in PARAMETERS[name].choices]
    return [method for method in every if method != "motion_model=rotation"]  # a smoother's has it


@cache
def figures(method):
    """An estimator gets no gyro, which would hide its faults, and `rigid` gets depth."""
    name, choice = method.split("=")
    config = Config(**{name: choice}, use_imu=name != "estimator" or choice == "none")
    samples = walk(depth=True) if choice == "rigid" else walk()
    results = list(stabilized(samples, config))
    shown = kept([result.warp for result in results])
    left = shake([result.image for result in results]) * np.median(shown) / _input_shake()
    measured = {"kept": np.median(shown), "least_kept": shown.min(), "shake": left}
    return {name: round(float(value), 4) for name, value in measured.items()}


@cache
def walk(**options):
    return tuple(Robot(**WALK | options).samples())


def footprints(warps):
    """For each frame, the input's pixels at the output's corners, clockwise from the top left."""
    return np.array(
        [warp.trace(warp.output.to_plane(CORNERS * _last_pixel(warp.output))) for warp in warps]
    )


def kept(warps):
    """For each frame, the square root of the share of the input's area that is on show."""
    corners = footprints(warps) / _last_pixel(warps[0].source)
    (ax, ay), (bx, by) = (corners[:, 2] - corners[:, 0]).T, (corners[:, 3] - corners[:, 1]).T
    return np.sqrt((ax * by - ay * bx).clip(0) / 2)


def shake(images):
    """The RMS over the frames of the median acceleration of tracked points, in pixels."""
    points, accelerations = np.float32(PROBES * images[0].shape[::-1]), []
    for index in range(SETTLING, len(images) - 1):
        past, future = (
            cv2.calcOpticalFlowPyrLK(images[index], images[index + step], points, None, **FLOW)[0]
            for step in (-1, 1)
        )
        accelerations.append(np.median(np.linalg.norm(past + future - 2 * points, axis=1)))
    return np.sqrt(np.mean(np.square(accelerations)))


@cache
def _input_shake():
    return shake([sample.image for sample in walk() if isinstance(sample, Frame)])


def _last_pixel(camera):
    return np.array([camera.width - 1.0, camera.height - 1.0])
