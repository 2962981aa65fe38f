"""Paints what a view lacks: from the newest frame that saw it, or else as a blur."""

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.geometry.mesh import fields_at
from eis_ros.rendering.filling.blocks import paint_gaps
from eis_ros.rendering.filling.gaps import Gaps, gaps_of
from eis_ros.rendering.filling.layers import CELL_BLOCKS, MARGIN_CELLS, Layers
from eis_ros.rendering.filling.surroundings import continued, seam_steps
from eis_ros.rendering.filling.weighing import weighed
from eis_ros.smoothers.elastic.trail import SHARP_SHARE

RIM_WEIGHT = 0.05  # of a frame within half a block of its edge: an older frame's inside is better
LEAST_SHARE = 0.1  # of a corner, for a frame to be drawn there at all
NEARLY_ALL = 0.9  # a cover that needs no blur


class Painter:
    """For one view."""

    def __init__(self, layers: Layers, fill_age: float) -> None:
        self._layers, self._fill_age = layers, fill_age
        self._live, self._past = layers.snapshots[0], layers.snapshots[1:]

    def live_mask(self) -> Image:
        view = self._live.warp.output
        mask = np.full((view.height, view.width), 255, np.uint8)
        if gaps := gaps_of(self._live.warp):
            gaps.erase(mask, 0)
        return mask

    def paint(self, out: Image) -> Image:
        """The view's own frame, and then its gaps."""
        live, gaps = self._live, gaps_of(self._live.warp)
        live.warp.draw(live.picture, out, gaps.box if gaps else None)
        if gaps:
            self._fill(out, gaps)
        return out

    def _fill(self, view: Image, gaps: Gaps) -> None:
        rows, columns = np.divmod(gaps.used, gaps.slots.shape[1])
        corners = np.array([columns, rows]).T / CELL_BLOCKS + MARGIN_CELLS
        places, tones = fields_at(self._layers.pixels[1:], corners), self._layers.tones[1:]
        weights, cover, remembered = self._weigh(places, gaps.side)
        weights = weights * cover
        added = self._surroundings(gaps, cover, remembered) + weights.T @ tones[:, 1]
        own, pictures = self._live.picture, [each.picture.pixels for each in self._past]
        if any(each.picture.step > 1 for each in self._past):
            places /= np.array([each.picture.step for each in self._past])[:, None, None]
        past = pictures, own.across, own.down, places, weights, tones[:, 0]
        paint_gaps(view, gaps.live, gaps.bounds, gaps.side, gaps.slots, added, *past)

    def _weigh(self, places: Matrix, side: int) -> tuple[Matrix, Vector, Matrix]:
        """Each past frame's weight at these corners, how far their mix shows, and its colour."""
        layers, source, count = self._layers, self._live.warp.source, places.shape[1]
        if not self._past:
            return np.empty((0, count)), np.zeros(count), np.zeros((count, layers.tones.shape[2]))
        weights, shown, colours = weighed(
            places,
            [each.is_scene for each in layers.snapshots],
            [each.thumbnail for each in self._past],
            np.minimum((1 - layers.ages[1:] / self._fill_age) / (1 - SHARP_SHARE), 1),
            layers.tones[1:],
            source.width,
            source.height,
            self._live.warp.scale * side,
            RIM_WEIGHT,
            LEAST_SHARE,
        )
        return weights, np.minimum(shown / NEARLY_ALL, 1), colours

    def _surroundings(self, gaps: Gaps, cover: Vector, remembered: Matrix) -> Matrix:
        """The seam's step at each used corner, and the blur as far as it lacks cover."""
        live, (x, y) = self._live, gaps.live
        (height, width), source = live.is_scene.shape, live.warp.source
        across, down = width / source.width, height / source.height
        x, y = x * across + (across - 1) / 2, y * down + (down - 1) / 2

        def at_corners(small: Image) -> Image:
            return cv2.remap(small, x, y, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)

        colours = at_corners(live.thumbnail).reshape(*x.shape, -1)
        steps = seam_steps(colours, remembered, cover, gaps)
        if cover.min() == 1:
            return steps
        known, missing = at_corners(live.is_scene), (gaps.depths.take(gaps.used) < 0).nonzero()[0]
        known.put(gaps.used[missing], cover[missing])
        drawn = missing[cover[missing] > 0]
        colours.reshape(known.size, -1)[gaps.used[drawn]] = (remembered + steps).take(drawn, axis=0)
        blur = continued(colours, known).reshape(known.size, -1).take(gaps.used, axis=0)
        return np.asarray(blur + cover[:, None] * (steps - blur))
