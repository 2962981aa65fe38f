"""An endless hallway, drawn by casting a ray for each pixel, so that its parallax is exact."""

from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.geometry.camera import Camera
from eis_ros.simulation import textures

WIDTH, HEIGHT = 2.4, 2.4  # m; the floor is z = 0, and the walls are y = ±WIDTH / 2
PERIOD = 4 * textures.BAY  # the paint repeats along x
SHARP_RANGE = 2.0  # m; the paint has one texel for each pixel at this distance
FINEST_TEXEL = 0.003  # m; bounds the memory that a large picture takes
LONGEST_FOCAL = 1080.0  # px; for more, the copies would not fit in the rows that remap takes
GRAZING_HEIGHT = 0.9  # m; a typical surface's distance, which sets how it is foreshortened
# A far surface is read from a smaller copy of the paint, or it would shimmer. There is one copy
# for each of these ranges, close enough together that the change from one to the next is unseen.
RANGES = SHARP_RANGE * 1.16 ** np.arange(24)
LEVEL_SCALE = 255 * SHARP_RANGE  # times an inverse range, it gives the byte that selects the copy


class Hallway:
    """The four surfaces, unrolled into one sheet: ceiling, right wall, floor, left wall."""

    def __init__(self, seed: int, focal: float, colour: bool, is_bare: bool) -> None:
        rng = np.random.default_rng([seed, *b"hallway"])
        texel = max(SHARP_RANGE / focal, FINEST_TEXEL)
        paints = textures.ceiling, textures.wall, textures.floor, textures.wall
        ceiling, right, floor, left = (
            (textures.panels if is_bare else paint)(rng, PERIOD, side, texel)
            for paint, side in zip(paints, (WIDTH, HEIGHT) * 2, strict=True)
        )
        sheet = np.vstack([ceiling, right[::-1], floor, left])
        if not colour:
            sheet = cv2.cvtColor(sheet, cv2.COLOR_BGR2GRAY)
        self._atlas, places = _atlas(sheet, focal)
        level = np.searchsorted(RANGES[:-1], LEVEL_SCALE / np.maximum(np.arange(256), 1))
        self._columns, self._rows, self._middles = np.ascontiguousarray(places[level].T)

    def view(self, origins: Matrix, rays: Matrix) -> Image:
        """What is seen along unit `rays` (3 × rows × columns) from `origins` (3 × rows × 1)."""
        (y, z), (dx, dy, dz), inverse_range = _across(origins), rays, inverse_ranges(origins, rays)
        along = dx / inverse_range
        along += (origins[0] % PERIOD).astype(np.float32)
        along *= 1 / PERIOD
        along -= np.floor(along)
        # The way round from the right-hand skirting: forwards over the floor, or backwards.
        y, z = y + dy / inverse_range, z + dz / inverse_range
        around = np.copysign(y + z, y * (HEIGHT / WIDTH) - z)

        level = cv2.convertScaleAbs(inverse_range, alpha=LEVEL_SCALE)
        along *= cv2.LUT(level, self._columns)
        along += 0.5
        around *= cv2.LUT(level, self._rows)
        around += cv2.LUT(level, self._middles)
        return cv2.remap(self._atlas, along, around, cv2.INTER_LINEAR)


def inverse_ranges(origins: Matrix, rays: Matrix) -> Image:
    """To the hallway's surfaces. The nearest has the largest, and those behind negative ones."""
    (y, z), (_, dy, dz) = _across(origins), rays
    inverse_range = np.maximum(dy * (-1 / y), dy * (1 / (WIDTH - y)))
    np.maximum(inverse_range, dz * (-1 / z), out=inverse_range)
    np.maximum(inverse_range, dz * (1 / (HEIGHT - z)), out=inverse_range)
    inverse_range += 1e-4  # a ray straight down the hallway still ends somewhere
    return np.asarray(inverse_range)


def _across(origins: Matrix) -> Matrix:
    """y and z from the right-hand skirting."""
    return np.asarray(origins[1:] + np.reshape((WIDTH / 2, 0), (2, 1, 1)), np.float32)


@lru_cache(maxsize=4)
def hallway(seed: int, focal: float, colour: bool, is_bare: bool) -> Hallway:
    """Painting takes longer than drawing a short walk, so robots share their hallways."""
    return Hallway(seed, focal, colour, is_bare)


@lru_cache(maxsize=2)
def unit_rays(camera: Camera) -> Matrix:
    """Each pixel's unit ray in the optical frame, as rows × 3 × columns."""
    pixels = np.mgrid[: camera.height, : camera.width][::-1].reshape(2, -1).T
    rays = np.c_[camera.to_plane(pixels), np.ones(len(pixels))]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    grid = rays.reshape(camera.height, camera.width, 3)
    return np.ascontiguousarray(grid.swapaxes(1, 2), np.float32)


def _atlas(sheet: Image, focal: float) -> tuple[Image, Matrix]:
    """The copies one below another, and each one's columns, rows a metre and middle row."""
    girth = 2 * (WIDTH + HEIGHT)
    copies, places, top = [], [], 0
    for distance in RANGES:
        pixel = distance / min(focal, LONGEST_FOCAL)
        columns = min(sheet.shape[1], max(round(PERIOD / pixel * GRAZING_HEIGHT / distance), 1))
        rows = min(sheet.shape[0], max(round(girth / pixel), 4))
        copy = cv2.resize(sheet, (columns, rows), interpolation=cv2.INTER_AREA)
        copies.append(cv2.copyMakeBorder(copy, 1, 1, 1, 1, cv2.BORDER_WRAP))
        places.append((columns, rows / girth, top + 0.5 + rows / 2))
        top += rows + 2
        if sheet.shape[1] > 4 * columns:  # shrinking a smaller sheet is quicker, and as sharp
            sheet = cv2.resize(sheet, (2 * columns, len(sheet)), interpolation=cv2.INTER_AREA)
    widest = copies[0].shape[1]
    padded = [cv2.copyMakeBorder(c, 0, 0, 0, widest - c.shape[1], 0) for c in copies]
    return np.vstack(padded), np.array(places, np.float32)
