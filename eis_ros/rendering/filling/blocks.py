"""Paints the blocks of a view that reach past its frame, so it costs only as much as is missing."""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.geometry.grey import LARGEST
from eis_ros.kernels import compiled
from eis_ros.rendering.resampling import low_passed


@compiled
def paint_gaps(
    view: Image,
    live: Image,
    bounds: Vector,
    side: int,
    slots: Matrix,
    added: Matrix,
    pictures: Sequence[Image],
    across: Vector,
    down: Vector,
    places: Points,
    weights: Matrix,
    gains: Matrix,
    /,
) -> None:
    """Each pixel that is not live becomes added + Σ weight · gain · picture(place).

    `live`, `bounds`, `side` and `slots` are as in `Gaps`. The slots index `added`, and each
    picture's `places` and `weights`, which are all bilinear within a block. `gains` are for each
    picture and channel. The pictures pass the filter of `resample`.

    Pixels are handled in stacks: pictures with a row for each block, which OpenCV takes at once.
    """
    corners, (x, y) = _corners(slots), _corners(live)
    has_gap = np.asarray(~_is_live(x, y, bounds).all(axis=-1) & (corners >= 0).all(axis=-1))
    has_gap = has_gap[: -(-len(view) // side), : -(-view.shape[1] // side)]
    blocks, inside = has_gap.nonzero(), _ramps(side)
    corners, (x, y) = corners[blocks], np.array([x[blocks], y[blocks]]) @ inside
    if not len(corners):
        return

    spread = np.kron(inside, np.eye(added.shape[1], dtype=np.float32))  # for each channel
    stack = added[corners].astype(np.float32).reshape(len(corners), -1) @ spread
    for picture, place, weight, gain in zip(pictures, places, weights, gains, strict=True):
        if len(drawn := weight[corners].any(axis=1).nonzero()[0]):
            u, v = (place.T.astype(np.float32)[:, corners[drawn]] @ inside).clip(0, 2**15 - 2)
            picture = low_passed(picture, across, down)
            patch = cv2.remap(picture, u, v, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
            factors = (weight[corners[drawn], None] * gain).astype(np.float32)
            patch = np.nan_to_num(patch.astype(np.float32)).clip(-LARGEST, LARGEST)
            stack[drawn] += patch.reshape(len(drawn), -1) * (
                factors.reshape(len(drawn), -1) @ spread
            )
    if view.dtype != np.float32:
        stack = np.rint(stack, out=stack).clip(np.iinfo(view.dtype).min, np.iinfo(view.dtype).max)
    _write(view, blocks, side, stack.astype(view.dtype), ~_is_live(x, y, bounds))


def _write(view: Image, blocks: tuple[Vector, ...], side: int, stack: Image, mask: Image) -> None:
    below, beside = (-length % side for length in view.shape[:2])
    is_whole = not (below or beside) and view.flags.c_contiguous
    padded = view
    if not is_whole:
        padded = cv2.copyMakeBorder(view, 0, below, 0, beside, cv2.BORDER_REPLICATE)
    rows, columns = len(padded) // side, padded.shape[1] // side
    in_blocks = padded.reshape(rows, side, columns, -1).swapaxes(1, 2)
    old = np.ascontiguousarray(in_blocks[blocks]).reshape(*mask.shape, -1)
    new = cv2.copyTo(stack.reshape(old.shape), mask.view(np.uint8), old)
    in_blocks[blocks] = new.reshape(len(mask), side, -1)
    if not is_whole:
        view[:] = padded[: len(view), : view.shape[1]].reshape(view.shape)


def _corners(nodes: Matrix) -> Matrix:
    """Each block's four, along a new last axis."""
    return np.stack(
        [nodes[..., :-1, :-1], nodes[..., :-1, 1:], nodes[..., 1:, :-1], nodes[..., 1:, 1:]], -1
    )


def _is_live(x: Matrix, y: Matrix, bounds: Vector) -> Matrix:
    left, top, right, bottom = bounds.tolist()
    return np.asarray((x >= left) & (y >= top) & (x <= right) & (y <= bottom))


@lru_cache(maxsize=8)
def _ramps(side: int) -> Matrix:
    """It interpolates a block's four corners at its pixels."""
    ramp = (np.arange(side, dtype=np.float32) + 0.5) / side
    return np.kron([1 - ramp, ramp], [1 - ramp, ramp])
