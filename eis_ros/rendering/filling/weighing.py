"""Which past frames show at each corner of a gap: the newest that saw the scene there."""

from collections.abc import Sequence

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.kernels import compiled
from eis_ros.rendering.filling.layers import clearance


@compiled
def weighed(
    places: Points,
    scenes: Sequence[Image],
    thumbnails: Sequence[Image],
    freshness: Vector,
    tones: Matrix,
    width: float,
    height: float,
    block: float,
    rim: float,
    least: float,
    /,
) -> tuple[Matrix, Vector, Matrix]:
    """Each frame's weight at each corner; how far the best of them may be shown; and their colour.

    `places` are frames × corners × 2, in pictures of that size, on which a block is so many pixels.
    `scenes` begins with the present frame's. Within half a block of its edge, a frame weighs only
    `rim` times as much, and with less than the share `least` it is left out.
    """
    (x, y), (rows, columns) = places.transpose(2, 0, 1), scenes[0].shape
    depths = clearance(x, y, width, height) / block
    x, y = (x + 0.5) / width * columns, (y + 0.5) / height * rows
    pixels = y.clip(0, rows - 1).astype(int) * columns + x.clip(0, columns - 1).astype(int)
    is_scene = [scene.take(each) for scene, each in zip(scenes[1:], pixels, strict=True)]
    # A foot that is here now was here before too, even if it had not yet given itself away.
    shows = np.minimum(is_scene, scenes[0].take(pixels)) * freshness[:, None]
    shows *= (depths + 0.5).clip(0, 1)
    hides = shows * np.where(depths > 0.5, 1.0, rim)
    weights = hides.copy()
    weights[1:] *= np.cumprod(1 - hides[:-1], axis=0)
    weights *= weights >= np.minimum(weights.max(axis=0), least * weights.sum(axis=0))
    weights /= weights.sum(axis=0) + 1e-300

    x, y = (np.array([x.clip(0, columns), y.clip(0, rows)]) - 0.5).astype(np.float32)
    colours = [
        cv2.remap(small, u[None], v[None], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        for small, u, v in zip(thumbnails, x, y, strict=True)
    ]
    toned = np.reshape(colours, (*x.shape, -1)) * tones[:, :1] + tones[:, 1:]
    return weights, shows.max(axis=0), np.einsum("ln,lnc->nc", weights, toned)
