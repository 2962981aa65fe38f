"""Robots whose IMU does not tell the camera's whole turn, and scenes whose picture does not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.samples import ImuSample
from eis_ros.simulation.gait import Gait
from eis_ros.simulation.robot import Robot

Joint = Callable[[Vector], Matrix]  # from seconds to a rotation vector, in the camera's axes


def swinging(axis: ArrayLike, degrees: float, hertz: float) -> Joint:
    """As a waist does, or a mast."""
    return lambda t: np.radians(degrees) * np.sin(2 * np.pi * hertz * t)[..., None] * axis


def turning(axis: ArrayLike, degrees: float, start: float, seconds: float = 1.0) -> Joint:
    """As a head does, once."""

    def joint(t: Vector) -> Matrix:
        share = (1 - np.cos(np.pi * np.clip((t - start) / seconds, 0, 1))) / 2
        return np.asarray(np.radians(degrees) * share[..., None] * axis)

    return joint


@dataclass(frozen=True, kw_only=True)
class _JointedGait(Gait):
    joint: Joint

    def orientation(self, seconds: ArrayLike) -> Matrix:
        t = np.asarray(seconds, float)
        turns = Rotation.from_rotvec(self.joint(t).reshape(-1, 3)).as_matrix()
        return np.asarray(super().orientation(t) @ turns.reshape(*t.shape, 3, 3))


@dataclass(frozen=True, kw_only=True)
class Jointed(Robot):
    """The IMU is on the body, and the camera is beyond a joint."""

    joint: Joint

    @cached_property
    def gait(self) -> Gait:
        return _JointedGait(joint=self.joint, **_options(self._body.gait, Gait))

    def imu_samples(self) -> Iterator[ImuSample]:
        return self._body.imu_samples()

    @cached_property
    def _body(self) -> Robot:
        return Robot(**_options(self, Robot))


@dataclass(frozen=True, kw_only=True)
class BeforeAWall(Robot):
    """It walks at a slant towards a flat wall, on which travel looks much like a turn."""

    slant: float = 0.5  # rad between its course and the wall's normal, which the camera faces
    distance: float = 7.0  # m at the start

    def image(self, seconds: float) -> Image:
        x, y, z = self.gait.position(seconds)
        away, aside = self.distance - x * np.cos(self.slant), y + x * np.sin(self.slant)
        texels, middle = self.camera.fx / self.distance, len(self._paint) / 2
        to_wall = np.array([[aside, away, 0], [z, 0, away], [1, 0, 0]]) @ self.gait.orientation(
            seconds
        )
        to_paint = np.array([[-texels, 0, middle], [0, -texels, middle], [0, 0, 1]])
        warp, size = to_paint @ to_wall @ self.camera.inverse_matrix, (self.width, self.height)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        light = cv2.warpPerspective(self._paint, warp, size, None, flags, cv2.BORDER_REFLECT)
        noise = np.random.default_rng([self.seed, round(seconds * 1e6)]).normal(0, 1.5, light.shape)
        return np.asarray(np.clip(light + noise, 0, 255), np.uint8)

    @cached_property
    def _paint(self) -> Image:
        noise = np.random.default_rng(self.seed).normal(size=(4 * self.width,) * 2)
        blobs = cv2.GaussianBlur(noise, (0, 0), self.width / 120)
        return np.asarray(128 + 40 * blobs / blobs.std(), np.float32)


def _options(value: object, kind: type) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(kind)}
