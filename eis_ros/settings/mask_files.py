"""Mask files: pictures that are black where nothing should be tracked."""

from pathlib import Path

import numpy as np

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.messages.picture_formats import decode_picture
from eis_ros.settings.user_files import open_binary

MAX_MASK_BYTES = 32 * 2**20
BLACK = 1 / 8  # of the brightest pixel: JPEG leaves ripples of less than that beside an edge


def read_mask(path: Path) -> Image:
    """One 8-bit channel: 0 where the file is black, 255 elsewhere."""
    with open_binary(path, MAX_MASK_BYTES) as file:
        pixels = decode_picture(file.read(), f"the mask {path}")
    if pixels.ndim == 3:
        pixels = _brightness(pixels)
    if not pixels.any():
        raise InputError(f"the mask {path} is all black; paint white what should be tracked")
    return np.where(pixels > BLACK * pixels.max(), np.uint8(255), np.uint8(0))


def _brightness(pixels: Image) -> Image:
    """Where a layer is transparent, it is the opposite of what was painted on it."""
    brightness: Image = pixels[..., :3].max(axis=2)
    if pixels.shape[2] == 4:
        white = 1.0 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
        painted = pixels[..., 3] > white / 2
        has_black = (brightness[painted] <= BLACK * white).any()
        brightness[~painted] = white if has_black else 0
    return brightness
