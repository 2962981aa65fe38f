"""The simulated robot, in a hallway with AprilTags on signs that face it."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.simulation.hallway import Hallway
from eis_ros.simulation.robot import Robot

TAGS = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
COUNT, SPACING, SIDE = 24, 0.4, 0.2  # signs; m from one to the next, and across one
TEXELS, COARSE = 160, 8  # across a sign; px between the rays that look for it


@cache
def places(seed: int) -> Matrix:
    """Of the signs' middles, to the left and to the right in turn."""
    random, index = np.random.default_rng([seed, *b"signs"]), np.arange(COUNT)
    aside = random.uniform(0.5, 1.05, COUNT) * (-1) ** index
    return np.column_stack([1.5 + SPACING * index, aside, random.uniform(0.15, 1.3, COUNT)])


def tags_in(picture: Image) -> set[int]:
    found = cv2.aruco.ArucoDetector(TAGS).detectMarkers(picture)[1]
    return set() if found is None else set(map(int, found.ravel()))


@cache
def _paint(index: int, side: int) -> Image:
    tag = np.pad(cv2.aruco.generateImageMarker(TAGS, index, 128), 16, constant_values=255)
    return cv2.resize(tag // 4 * 3 + 30, (side, side), interpolation=cv2.INTER_AREA)


class SignedHallway(Hallway):
    """In grey."""

    def __init__(self, plain: Hallway, seed: int, focal: float) -> None:
        self._plain, self._seed, self._focal = plain, seed, focal

    def view(self, origins: Matrix, rays: Matrix) -> Image:
        picture, eye = self._plain.view(origins, rays), origins.mean(axis=(1, 2))
        slopes = rays[1:] / np.maximum(rays[0], 1e-3)
        for index, (ahead, *offset) in reversed(list(enumerate(places(self._seed) - eye))):
            middle = np.array(offset, np.float32)[:, None, None]
            near = np.abs(slopes[:, ::COARSE, ::COARSE] * ahead - middle).max(axis=0) < SIDE
            if ahead < 0.3 or not near.any():
                continue
            x, y, width, height = COARSE * np.array(cv2.boundingRect(near.astype(np.uint8)))
            box = np.s_[max(y - COARSE, 0) : y + height, max(x - COARSE, 0) : x + width]
            side = min(round(1.5 * SIDE * self._focal / ahead), TEXELS)
            hits = (middle - slopes[:, box[0], box[1]] * np.float32(ahead)) / SIDE + 0.5
            across, down = hits * side - 0.5
            paint, cover = (
                cv2.remap(each, across, down, cv2.INTER_LINEAR)
                for each in (_paint(index, side), np.ones((side, side), np.float32))
            )
            picture[box] = (paint + (1 - cover) * picture[box]).clip(0, 255)
        return picture


@dataclass(frozen=True, kw_only=True)
class SignedRobot(Robot):
    colour: bool = False

    @property
    def hallway(self) -> Hallway:
        return SignedHallway(super().hallway, self.seed, self.camera.fx)
