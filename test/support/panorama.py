"""A camera that turns before a distant mural: every view of it is a homography, and so is exact."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from eis_ros import Camera, Config, Frame, ImuSample, Stabilizer
from eis_ros.config import DEFAULT_MOUNT

CAMERA = Camera(240, 180, 190, 190, 119.5, 89.5)
MURAL = Camera(900, 700, 190, 190, 449.5, 349.5)
RATE, SAMPLES = 30, 6  # frames a second, and gyro samples a frame
START_NS = 10**18
FULL_VIEW = {"crop": 1.0, "fill": 0.3}


@cache
def mural(seed=0):
    random = np.random.default_rng(seed)
    noise = random.standard_normal((MURAL.height, MURAL.width, 3), np.float32)
    waves = sum(cv2.GaussianBlur(noise, (0, 0), sigma) * sigma for sigma in (1.2, 4))
    return np.uint8((110 + 55 * (waves + waves.mean(axis=2, keepdims=True))).clip(30, 190))


def view_of(orientation, camera=CAMERA, seed=0):
    matrix = MURAL.matrix @ orientation @ camera.inverse_matrix
    size, flags = (camera.width, camera.height), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpPerspective(mural(seed), matrix, size, flags=flags)


def sway(t):
    """A rotation vector: up to 0.16 rad to each side, and a little tilt and roll."""
    return np.multiply((0.04, 0.16, 0.03), np.sin(2 * np.pi * 2 * t))


@dataclass(frozen=True)
class Panorama:
    """`spoil(t, image)` gives the picture that the camera sends."""

    path: callable = sway
    seconds: float = 1.3
    spoil: callable = lambda t, image: image

    def orientation(self, t):
        return Rotation.from_rotvec(self.path(t))

    def frames(self):
        """Each with the gyro's samples up to the next. Its tag is its time."""
        step, mount = 1 / RATE / SAMPLES, np.reshape(DEFAULT_MOUNT, (3, 3))
        for count in range(round(self.seconds * RATE)):
            t = count / RATE
            times = t + step * np.arange(SAMPLES)
            before, after = (
                Rotation.from_rotvec([self.path(each + shift) for each in times])
                for shift in (-step / 2, step / 2)
            )
            rates = (before.inv() * after).as_rotvec() / step @ mount
            samples = [
                ImuSample(stamp(each), rate) for each, rate in zip(times, rates, strict=True)
            ]
            image = self.spoil(t, view_of(self.orientation(t).as_matrix()))
            yield Frame(stamp(t), image, CAMERA, tag=t), samples

    def stabilized(self, mask=None, at=None, **parameters):
        """Each result as it comes. `at` maps a frame's number to a call on the stabilizer."""
        stabilizer = Stabilizer(Config(**{"auto_calibrate": False, **parameters}), mask)
        for count, (frame, samples) in enumerate(self.frames()):
            yield from (at or {}).get(count, lambda _: [])(stabilizer)
            yield from stabilizer.add_imu(*samples) + stabilizer.add_frame(frame)
        yield from stabilizer.flush()

    def truth(self, result, seed=0):
        turn = self.orientation(result.frame.tag).as_matrix() @ result.correction
        return view_of(turn, result.camera, seed)


def stamp(seconds):
    return START_NS + round(seconds * 1e9)


def detail(image, where):
    """The RMS of the finest detail, well inside that region."""
    inside = cv2.erode(np.uint8(where), np.ones((5, 5), np.uint8)) > 0
    return np.sqrt(np.mean(cv2.Laplacian(np.float32(image), -1)[inside] ** 2))


def reach(result):
    """How far the view's corners lie past the input, as shares of its width and height."""
    last = np.array([result.camera.width - 1, result.camera.height - 1])
    corners = np.c_[last * [(0, 0), (0, 1), (1, 0), (1, 1)], np.ones(4)]
    seen = corners @ (CAMERA.matrix @ result.correction @ result.camera.inverse_matrix).T
    return (np.abs(seen[:, :2] / seen[:, 2:] / (239, 179) - 0.5) - 0.5).max(axis=0)
