"""Takes the smear out of the part of a frame that a view shows, wherever the frame bears it out.

Only the brightness is filtered, in blocks that each have their own smear. The change is added to
every colour alike.
"""

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.blur.calming import calmed
from eis_ros.blur.echo import credence
from eis_ros.blur.inverse import stencils_for
from eis_ros.blur.light import TOE, brightness, light_of, unclipped
from eis_ros.blur.smear import CHORD, Exposed
from eis_ros.geometry.grey import power_of_two
from eis_ros.kernels import compiled
from eis_ros.rendering.warp import Warp
from eis_ros.vision.tracks import cells

# Lengths are pixels of the picture that is filtered. `python -m bench.perception` is their bench.
SHORT = (0.5, 1.2)  # a smear begins to be undone, and is
NOISY = 0.17  # of the contrast; with more noise, those grow by its square
LONG = (30.0, 45.0)  # it begins to be left, and is: its lines are never true enough
TRUST = 0.6  # of a smear: the error of its length at which it is half undone
MOST_WORK = 3.2e6  # pixels times the smear's length; beyond that, a halved picture is filtered
RUN, BLOCKS = 32, 20  # a block's side is a multiple of the first, for about so many along a row


def restored(image: Image, exposed: Exposed, warp: Warp, scene: Matrix) -> Image:
    """The frame itself if there is nothing to undo. `scene` maps what shares its smear."""
    (low, high), smear, exposure = _extent(warp), exposed.smear, exposed.seconds
    short = np.minimum(np.multiply(SHORT, max(exposed.noise / NOISY, 1) ** 2), LONG[0])
    spots = low + (high - low) * np.mgrid[0:1:5j, 0:1:5j].reshape(2, -1).T
    lengths = np.hypot(*smear.at(spots).T) * exposure
    work = (high - low).prod() * lengths.mean() / MOST_WORK
    factor = max(power_of_two(2 * work ** (1 / 3)), power_of_two(1.2 * min(warp.shrink)))
    size = np.array(image.shape[1::-1])
    if lengths.max() < short[0] * factor or min(high - low) < RUN * factor:
        return image

    block = RUN * max(round(max(size) / min(factor, 1.3) / BLOCKS / RUN), 1)
    side = block * factor
    first = (low // side).astype(int)  # on a grid that stays put, so that no seam wanders
    columns, rows = (-(-high // side)).astype(int) - first
    centres = (np.mgrid[:rows, :columns][::-1].reshape(2, -1).T + first + 0.5) * side - 0.5
    paths = smear.paths_at(centres) * (exposure / factor)
    chords, doubt = np.tensordot(CHORD, paths, 1), smear.doubt * exposure / factor
    lengths = np.sqrt(12 * paths.var(axis=0).sum(axis=1))
    strength = np.interp(lengths, (*short, *LONG), (0, 1, 1, 0))
    strength /= 1 + (doubt / TRUST / np.maximum(lengths, SHORT[0])) ** 4
    strength *= scene.take(cells(centres / size, (scene.shape[1], len(scene))))
    if not strength.any():
        return image
    stencils = stencils_for(paths * (strength > 0)[:, None], doubt)

    margin = stencils.reach
    levels = _cut(image, first * side, (columns * block, rows * block), margin, factor)
    light, levels = light_of(levels), levels[margin:-margin, margin:-margin]
    chords = (chords * (strength > 0)[:, None]).reshape(rows, columns, 2)
    gains = credence(light, margin, block, chords)
    gains *= unclipped(levels, block // 2, lengths.mean())
    gains *= strength.reshape(rows, columns).repeat(2, axis=0).repeat(2, axis=1)
    if not gains.any():
        return image
    is_used = cv2.dilate(gains, np.ones((3, 3))).reshape(rows, 2, columns, 2).any(axis=(1, 3))
    weights = (stencils.weights * is_used.reshape(-1, 1)).reshape(rows, columns, -1)
    offsets = (stencils.down * light.shape[1] + stencils.across).reshape(weights.shape)
    gains = cv2.resize(gains, (columns * block, 2 * rows))
    change = stenciled(light, margin, offsets, weights, gains, TOE * (image.dtype == np.uint8))
    change = calmed(levels, change)
    change = cv2.resize(change, None, None, factor, factor) if factor > 1 else change
    return _changed(image, first * side, change)


def _extent(warp: Warp) -> tuple[Vector, Vector]:
    """The corners of the box in the input that holds the view."""
    nodes, size = warp.nodes().reshape(2, -1), (warp.source.width, warp.source.height)
    return np.clip(nodes.min(axis=1), 0, size), np.clip(nodes.max(axis=1) + 1, 0, size)


def _cut(image: Image, corner: Vector, size: tuple[int, int], margin: int, factor: int) -> Image:
    """The brightness of a box, with a margin. Past the frame's edge, the edge repeats."""
    low, whole = corner // factor - margin, np.array(image.shape[1::-1]) // factor
    high = low + size + 2 * margin
    (left, top), (right, bottom) = np.maximum(low, 0) * factor, np.minimum(high, whole) * factor
    before, after = np.maximum(-low, 0).tolist(), np.maximum(high - whole, 0).tolist()
    grey = brightness(image[top:bottom, left:right], factor)
    return cv2.copyMakeBorder(grey, before[1], after[1], before[0], after[0], cv2.BORDER_REPLICATE)


def _changed(image: Image, corner: Vector, change: Image) -> Image:
    result, (left, top) = image.copy(), corner
    part = result[top : top + len(change), left : left + change.shape[1]]
    add_to_colours(part, change[: len(part), : part.shape[1]])
    return result


@compiled
def stenciled(
    light: Image, margin: int, offsets: Matrix, weights: Matrix, gains: Image, toe: float, /
) -> Image:
    """The change of each level within the margin, by its gain times its block's stencil.

    `offsets` and `weights` are rows × columns of blocks × entries, and an offset counts along the
    flat picture. `gains` has two rows for each of blocks, and a column for each pixel. With a
    `toe`, a level is the light's root less that, and never negative.
    """
    side, width = gains.shape[1] // weights.shape[1], light.shape[1]
    gains = cv2.resize(gains, (gains.shape[1], side * len(weights)))
    change, flat = np.zeros_like(gains), light.ravel()
    shape, (down, across) = (light.size - (side - 1) * (width + 1), side, side), light.strides
    blocks = np.lib.stride_tricks.as_strided(flat, shape, (across, down, across), writeable=False)
    for (row, column), own in zip(
        np.ndindex(weights.shape[:2]), weights.reshape(-1, weights.shape[2]), strict=True
    ):
        top, left, used = row * side, column * side, own.nonzero()[0]
        starts = (top + margin) * width + left + margin + offsets[row, column, used]
        sums = own[used] @ blocks[starts].reshape(len(used), side * side)
        change[top : top + side, left : left + side] = sums.reshape(side, side)
    change = change * gains
    if not toe:
        return change
    inner = light[margin : margin + len(gains), margin : margin + gains.shape[1]]
    return np.asarray(np.sqrt(np.maximum(inner + change, toe * toe)) - np.sqrt(inner))


@compiled
def add_to_colours(picture: Image, change: Image, /) -> None:
    """In place, rounded, and within what the type holds. A fourth channel is left."""
    colours = np.atleast_3d(picture)[..., :3]
    if picture.dtype.kind == "f":
        colours += change[..., None]
        return
    limits = np.iinfo(picture.dtype)
    colours[:] = (colours + np.floor(change + 0.5)[..., None]).clip(limits.min, limits.max)
