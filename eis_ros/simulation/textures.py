"""Procedural paint for the hallway and for what crosses it. Lengths are in metres, colours BGR."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from eis_ros.arrays import Image

SUBPIXEL_BITS = 4
BAY = 3.0  # the hallway repeats its pattern of doors and lamps at this distance
ACCENTS = np.array(
    [(60, 76, 214), (48, 160, 240), (150, 140, 36), (168, 92, 48), (84, 150, 80), (64, 52, 48)]
)
PAPER, INK = (238, 243, 245), (58, 52, 50)


class Canvas:
    """A surface to draw on, with x along it and y up it. Row 0 of `image` is y = 0."""

    def __init__(self, length: float, height: float, texel: float, colour: ArrayLike) -> None:
        self.length, self.height = length, height
        self.image = np.empty((round(height / texel), round(length / texel), 3), np.uint8)
        self._scale = np.array(self.image.shape[1::-1]) / (length, height) * 2**SUBPIXEL_BITS
        cv2.rectangle(self.image, (0, 0), self.image.shape[1::-1], _scalar(colour), cv2.FILLED)

    def box(self, x: float, y: float, length: float, height: float, colour: ArrayLike) -> None:
        self.polygon([(x, y), (x + length, y), (x + length, y + height), (x, y + height)], colour)

    def disc(self, x: float, y: float, radius: float, colour: ArrayLike, sides: int = 24) -> None:
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        self.polygon(np.c_[x + radius * np.sin(angles), y + radius * np.cos(angles)], colour)

    def polygon(self, corners: ArrayLike, colour: ArrayLike) -> None:
        points = np.rint(np.asarray(corners) * self._scale).astype(np.int32)
        cv2.fillConvexPoly(self.image, points, _scalar(colour), cv2.LINE_AA, SUBPIXEL_BITS)

    def weathered(self, rng: np.random.Generator, grain: float) -> Image:
        """The finished surface: mottled, so that no patch is blank, and lit from each bay."""
        gain: Image = np.ones((1, 1), np.float32)
        for cell, share in ((0.4, 0.5), (0.1, 0.6), (0.03, 1.0)):
            shape = round(self.height / cell) + 1, round(self.length / cell) + 1
            gain = cv2.resize(gain, shape[::-1], interpolation=cv2.INTER_CUBIC)
            gain += rng.normal(0, grain * share, shape).astype(np.float32)
        x = np.linspace(0, self.length, gain.shape[1], dtype=np.float32)
        gain *= 0.94 - 0.06 * np.cos(2 * np.pi * x / BAY)
        light = cv2.resize(cv2.convertScaleAbs(gain, alpha=128), self.image.shape[1::-1])
        return cv2.multiply(self.image, cv2.cvtColor(light, cv2.COLOR_GRAY2BGR), scale=1 / 128)


def floor(rng: np.random.Generator, length: float, width: float, texel: float) -> Image:
    canvas = Canvas(length, width, texel, (92, 98, 104))
    tile = width / 8
    for column, row in np.ndindex(round(length / tile), 8):
        colour = (150, 128, 96) if rng.random() < 0.18 else (166, 182, 194)
        shade = np.multiply(colour, rng.uniform(0.82, 1.1))
        canvas.box(column * tile + 0.01, row * tile + 0.01, tile - 0.02, tile - 0.02, shade)
    return canvas.weathered(rng, grain=0.05)


def ceiling(rng: np.random.Generator, length: float, width: float, texel: float) -> Image:
    canvas = Canvas(length, width, texel, (128, 130, 132))
    tile = width / 4
    for column, row in np.ndindex(round(length / tile), 4):
        shade = np.multiply((205, 208, 210), rng.uniform(0.92, 1.04))
        canvas.box(column * tile + 0.015, row * tile + 0.015, tile - 0.03, tile - 0.03, shade)
    for x in np.arange(BAY / 2, length, BAY):
        canvas.box(x - 0.35, width / 2 - 0.45, 0.7, 0.9, (110, 112, 114))
        canvas.box(x - 0.3, width / 2 - 0.4, 0.6, 0.8, (255, 255, 255))
    return canvas.weathered(rng, grain=0.02)


def wall(rng: np.random.Generator, length: float, height: float, texel: float) -> Image:
    canvas = Canvas(length, height, texel, (140, 152, 160))
    for column, row in np.ndindex(round(length / 0.4) + 1, round(height / 0.2)):
        colour = (150, 140, 84) if row < 3 else (200, 218, 228)
        shade = np.multiply(colour, rng.uniform(0.9, 1.05))
        canvas.box(0.4 * column - 0.2 * (row % 2) + 0.01, 0.2 * row + 0.01, 0.38, 0.18, shade)
    canvas.box(0, 0, length, 0.09, INK)
    for x in np.arange(0, length, BAY):
        door, pictures = (0.1, 1.3) if rng.random() < 0.5 else (1.95, 0.15)
        _door(canvas, rng, x + door)
        _poster(canvas, rng, x + pictures, rng.uniform(0.7, 1.0), 0.7, 0.9)
        _poster(canvas, rng, x + pictures + 0.85, rng.uniform(0.7, 1.2), 0.65, 0.65)
    return canvas.weathered(rng, grain=0.035)


def panels(rng: np.random.Generator, length: float, height: float, texel: float) -> Image:
    """Any surface of a bare hallway: flat paint and straight edges, with hardly a corner."""
    canvas = Canvas(length, height, texel, PAPER)
    for x in np.arange(0, length, BAY / 2):
        canvas.box(x, 0, BAY / 2, height, rng.uniform(120, 200) + rng.uniform(-10, 10, 3))
    return canvas.image


def cargo(rng: np.random.Generator, side: float, texel: float) -> Image:
    """A square stack of labelled cartons, richer in corners than the hallway behind it."""
    canvas = Canvas(side, side, texel, INK)
    carton = side / 6
    for x, y in carton * np.array(list(np.ndindex(6, 6))):
        shade = np.multiply((96, 146, 190), rng.uniform(0.7, 1.15))
        canvas.box(x + 0.03 * carton, y + 0.03 * carton, 0.94 * carton, 0.94 * carton, shade)
        dx, dy = rng.uniform(0.08, 0.35, 2) * carton
        _poster(canvas, rng, x + dx, y + dy, 0.55 * carton, 0.55 * carton)
    return canvas.weathered(rng, grain=0.05)


def _door(canvas: Canvas, rng: np.random.Generator, x: float) -> None:
    wood = np.multiply((62, 104, 158), rng.uniform(0.7, 1.15))
    canvas.box(x, 0, 0.95, 2.05, INK)
    canvas.box(x + 0.05, 0.01, 0.85, 1.99, wood)
    canvas.box(x + 0.09, 0.05, 0.77, 0.2, (178, 178, 174))
    for left in (0.15, 0.52):
        canvas.box(x + left, 0.38, 0.28, 0.55, 0.75 * wood)
        canvas.box(x + left, 1.2, 0.28, 0.6, (226, 208, 176))
    canvas.disc(x + 0.82, 1.05, 0.04, PAPER)


def _poster(
    canvas: Canvas, rng: np.random.Generator, x: float, y: float, length: float, height: float
) -> None:
    canvas.box(x, y, length, height, INK)
    canvas.box(x + 0.04 * length, y + 0.04 * height, 0.92 * length, 0.92 * height, PAPER)
    for _ in range(7):
        u, v, radius = rng.uniform((0.25, 0.52, 0.06), (0.75, 0.76, 0.18))
        sides = int(rng.choice([3, 4, 24]))
        canvas.disc(x + u * length, y + v * height, radius * length, rng.choice(ACCENTS), sides)
    for v in (0.11, 0.19, 0.27):
        canvas.box(
            x + 0.12 * length, y + v * height, rng.uniform(0.3, 0.75) * length, 0.02 * height, INK
        )


def _scalar(colour: ArrayLike) -> tuple[float, ...]:
    return tuple(np.asarray(colour, float).tolist())
