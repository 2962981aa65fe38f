"""What is fixed to the camera, and so takes no part in the scene's shake.

Lengths are shares of the picture's width and height. The seed picks the places and the sizes.
"""

import math
from collections.abc import Callable
from typing import Protocol

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.simulation import textures

STEP_RATE, STEP_HEIGHT = 1.1, 0.06  # Hz, and how far a leg rises and falls
GRIP_RATE = 0.3  # Hz
BLADE_RATE = 83.0  # turns a second, which no camera can follow
SMUDGES = 14
DOTS, DOT_BRIGHTNESS = 0.012, 90  # share of the pixels; grey levels


class Attachment(Protocol):
    def draw(self, image: Image, seconds: float) -> None:
        """Paint it over `image`, which has the shape that the attachment was made for."""


class Legs:
    """Two labelled legs, richer in corners than any wall, that step in turn at the bottom."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._paint = _labelled(rng, shape, rng.uniform(0.2, 0.28), 0.5)
        self._lefts, self._reach = rng.uniform((0.05, 0.55), (0.2, 0.7)), rng.uniform(0.25, 0.38)

    def draw(self, image: Image, seconds: float) -> None:
        step = STEP_HEIGHT * math.sin(2 * math.pi * STEP_RATE * seconds)
        for left, lift in zip(self._lefts, (step, -step), strict=True):
            _paste(image, self._paint, left, 1 - self._reach - lift)


class Gripper:
    """Two jaws that reach in from the sides, and slowly open and close."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._paint = _labelled(rng, shape, 0.4, rng.uniform(0.25, 0.4))
        self._top = rng.uniform(0.3, 0.6)

    def draw(self, image: Image, seconds: float) -> None:
        reach = 0.3 + 0.05 * math.sin(2 * math.pi * GRIP_RATE * seconds)
        _paste(image, self._paint, reach - 0.4, self._top)
        _paste(image, self._paint, 1 - reach, self._top)


class Propellers:
    """A motor in each upper corner, whose blades are somewhere else in every frame."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._paint = _labelled(rng, shape, 0.18, 0.25)
        self._radius = rng.uniform(0.2, 0.3)

    def draw(self, image: Image, seconds: float) -> None:
        size = np.array(image.shape[1::-1])
        for left, way in ((0.0, 1), (0.82, -1)):
            hub = np.rint((left + 0.09, 0.2) * size).astype(int).tolist()
            axes = round(self._radius * size[0]), round(0.015 * size[0])
            angle = way * 360 * BLADE_RATE * seconds % 360
            cv2.ellipse(image, hub, axes, angle, 0, 360, textures.INK, cv2.FILLED, cv2.LINE_AA)
            _paste(image, self._paint, left, 0.0)


class Overlay:
    """Lines of telemetry, as a video link burns them in."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._heights = rng.permutation([0.08, 0.2, 0.55, 0.82, 0.94])[:4]

    def draw(self, image: Image, seconds: float) -> None:
        (height, width), font = image.shape[:2], cv2.FONT_HERSHEY_SIMPLEX
        lines = f"REC {seconds:05.1f} s  CAM 1", "BAT 24.6 V  83 %", "LINK -61 dBm", "MODE WALK"
        for text, y in zip(lines, self._heights, strict=True):
            for colour, boldness in ((textures.INK, width / 80), (textures.PAPER, width / 300)):
                place, thickness = (width // 20, round(y * height)), max(round(boldness), 1)
                cv2.putText(image, text, place, font, width / 450, colour, thickness, cv2.LINE_AA)


class Dirt:
    """Dark smudges on the lens."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        clear, size = np.full(shape, 255, np.uint8), np.array(shape[1::-1])
        for place in rng.random((SMUDGES, 2)):
            outline = place * size + rng.normal(0, 0.025 * size[0], (6, 2))
            cv2.fillConvexPoly(clear, cv2.convexHull(outline.astype(np.int32)), textures.INK)
        self._clear = cv2.GaussianBlur(clear, (0, 0), size[0] / 400)

    def draw(self, image: Image, seconds: float) -> None:
        cv2.multiply(image, self._clear, image, 1 / 255)


class Dots:
    """An active stereo camera's projected pattern."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        dots = cv2.GaussianBlur(1.0 * (rng.random(shape[:2]) < DOTS), (0, 0), 1.0)
        glow = cv2.convertScaleAbs(dots, alpha=2 * math.pi * DOT_BRIGHTNESS)
        self._glow = glow if len(shape) == 2 else cv2.cvtColor(glow, cv2.COLOR_GRAY2BGR)

    def draw(self, image: Image, seconds: float) -> None:
        cv2.add(image, self._glow, image)


ATTACHMENTS: dict[str, Callable[[np.random.Generator, tuple[int, ...]], Attachment]] = {
    "legs": Legs,
    "gripper": Gripper,
    "propellers": Propellers,
    "overlay": Overlay,
    "dirt": Dirt,
    "dots": Dots,
}
SELF_LIT = ("overlay", "dots")  # these do not depend on the hallway's light
SOLID, SOLID_RANGE = ("legs", "gripper"), 0.4  # these have a depth, so many metres away


def _labelled(rng: np.random.Generator, shape: tuple[int, ...], wide: float, high: float) -> Image:
    sheet = textures.cargo(rng, 1.0, texel=1 / max(shape[:2]))
    paint = sheet[: round(high * shape[0]), : round(wide * shape[1])]
    return paint if len(shape) == 3 else cv2.cvtColor(paint, cv2.COLOR_BGR2GRAY)


def _paste(image: Image, paint: Image, left: float, top: float) -> None:
    height, width = image.shape[:2]
    shift = np.array([[1, 0, left * width], [0, 1, top * height]])
    cv2.warpAffine(paint, shift, (width, height), image, borderMode=cv2.BORDER_TRANSPARENT)
