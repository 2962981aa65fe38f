"""What strains the pipeline: recordings that the plain robot's options do not give."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial.transform import Rotation
from walks import SECOND, recording

from eis_ros import Camera, Frame, ImuSample
from eis_ros.simulation.gait import Gait
from eis_ros.simulation.robot import Robot

SMALL = {"width": 240, "height": 180, "colour": False, "duration": 4}


def with_drops(items, skips, seed):
    """As a slow computer gets them: each frame comes one of `skips` frames after the last."""
    frames = [item for item in items if isinstance(item, Frame)]
    kept = np.random.default_rng(seed).choice(skips, len(frames)).cumsum() - 1
    dropped = set(frames) - {frames[index] for index in kept[kept < len(frames)]}
    return [item for item in items if item not in dropped]


def with_batches(robot, size):
    """The IMU's samples are stamped as they are published, so many at a time."""

    def stamped(t, sample):
        batch, place = divmod(round(t * robot.imu_rate), size)
        sent = (batch * size + size - 1) / robot.imu_rate + 0.001 + 5e-5 * place
        return replace(sample, stamp_ns=robot.start_ns + round(sent * SECOND))

    return in_order(recording(robot, imu=stamped))


def with_clock(robot, rate):
    """The IMU's clock runs at that rate, and agrees with the camera's at the first frame."""

    def stamped(t, sample):
        return replace(sample, stamp_ns=sample.stamp_ns + round((rate - 1) * t * SECOND))

    return in_order(recording(robot, imu=stamped))


def with_outlier(items, kind, index, change):
    """One item of that kind is changed."""
    wild = [item for item in items if isinstance(item, kind)][index]
    return [change(item) if item is wild else item for item in items]


def wild_rate(size):
    return lambda sample: ImuSample(sample.stamp_ns, sample.rate + size, sample.acceleration)


def wild_stamp(seconds):
    return lambda item: replace(item, stamp_ns=item.stamp_ns + round(seconds * SECOND))


def in_order(items):
    return sorted(items, key=lambda item: item.stamp_ns)


def uneven_shake(walk, start=1):
    """The share of the camera's RMS change of rate that is left in the view, for any intervals."""
    seconds = np.array([result.frame.tag for result in walk.results])
    view = walk.truth * Rotation.from_matrix([result.correction for result in walk.results])

    def shake(path):
        rates = (path[:-1].inv() * path[1:]).as_rotvec() / np.diff(seconds)[:, None]
        return np.linalg.norm(np.diff(rates, axis=0)[seconds[2:] > start] * (1, 1, 0.4))

    return shake(view) / shake(walk.truth)


@dataclass(frozen=True, kw_only=True)
class UnderClouds(Robot):
    """Soft clouds fill the view, behind faint specks of dust on the lens."""

    def image(self, seconds):
        (sky, shade), focal = self._sky, self.camera.fx
        camera = np.array([[focal, 0, len(sky) / 2], [0, focal, len(sky) / 2], [0, 0, 1]])
        turn = self.gait.orientation(0.0).T @ self.gait.orientation(seconds)
        warp, size = camera @ turn @ self.camera.inverse_matrix, (self.width, self.height)
        light = cv2.warpPerspective(sky, warp, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        noise = np.random.default_rng([self.seed, round(seconds * 1e6)]).normal(0, 0.8, light.shape)
        return np.uint8(light * shade + noise)

    @cached_property
    def _sky(self):
        random = np.random.default_rng(self.seed)
        coarse = cv2.GaussianBlur(random.normal(size=(100, 100)), None, 4)
        sky = cv2.resize(170 + 14 * coarse / coarse.std(), (800, 800), None, 0, 0, cv2.INTER_CUBIC)
        specks = np.zeros((self.height, self.width))
        specks[random.integers(self.height, size=30), random.integers(self.width, size=30)] = 1
        specks = cv2.GaussianBlur(specks, None, 2.2)
        return sky, 1 - 0.055 * np.minimum(specks * 2 * np.pi * 2.2**2, 1)


@dataclass(frozen=True, kw_only=True)
class WithFisheye(Robot):
    """An equidistant lens whose picture spans 190° from side to side, and is black beyond."""

    @cached_property
    def camera(self):
        focal, middle = self.width / np.radians(190), (self.width / 2 - 0.5, self.height / 2 - 0.5)
        return Camera(self.width, self.height, focal, focal, *middle, "equidistant")

    @cached_property
    def _rays(self):
        y, x = np.mgrid[: self.height, : self.width]
        x, y = (x - self.camera.cx) / self.camera.fx, (y - self.camera.cy) / self.camera.fy
        angle = np.hypot(x, y)
        across = np.sinc(angle / np.pi)
        return np.stack([x * across, y * across, np.cos(angle)], axis=1).astype(np.float32)

    def image(self, seconds):
        return super().image(seconds) * (self._rays[:, 2] > np.cos(np.radians(95)))


@dataclass(frozen=True, kw_only=True)
class VibratingGait(Gait):
    amplitude: float = 0.0  # rad

    def _shake(self, t):
        wave = np.sin(2 * np.pi * 195 * t)[..., None]
        return super()._shake(t) + self.amplitude * wave * (0.6, 1, 0.3, 0, 0, 0)


@dataclass(frozen=True, kw_only=True)
class Vibrating(Robot):
    """A motor shakes the camera at 195 Hz, which a gyro at 200 Hz reads as 5 Hz."""

    amplitude: float = 0.003
    readout_time: float = 0.025

    @cached_property
    def gait(self):
        options = {"seed": self.seed, "strength": self.gait_strength, "speed": self.speed}
        return VibratingGait(**options, turns=self.turns, amplitude=self.amplitude)
