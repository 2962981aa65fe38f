"""Paints what a view lacks: from the newest frame that saw it, or else as a blur."""

from functools import cached_property

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.rendering.filling.backdrop import continued
from eis_ros.rendering.filling.blending import blendable, finite, in_type_of, resized
from eis_ros.rendering.filling.gaps import Gaps, gaps_of
from eis_ros.rendering.filling.lattice import lattice_over
from eis_ros.rendering.filling.layers import Layer
from eis_ros.rendering.filling.seam import matched
from eis_ros.rendering.warp import Box
from eis_ros.smoothers.elastic.trail import SHARP_SHARE

RIM_WEIGHT = 0.05  # of a frame within half a block of its edge: an older frame's inside is better
LEAST_SHARE = 0.1  # of a corner, for a frame to be drawn there at all
NEARLY_ALL = 0.9  # a cover that needs no blur
BLEND_SCALE = 1e3  # `cv2.blendLinear` adds 1e-5 to the sum of its weights


class Painter:
    """For one view. `layers` are its own frame and then the past ones, the newest first."""

    def __init__(self, layers: tuple[Layer, ...], fill_age: float) -> None:
        self._live, self._past, self._fill_age = layers[0], layers[1:], fill_age
        self._view = self._live.snapshot.warp.output
        self._lattice = lattice_over(self._view.width, self._view.height)

    @cached_property
    def _gaps(self) -> Gaps | None:
        return gaps_of(self._live, self._lattice)

    def live_mask(self) -> Image:
        mask = np.full((self._view.height, self._view.width), 255, np.uint8)
        if gaps := self._gaps:
            self._lattice.write(mask, gaps.blocks, ~gaps.pixels)
        return mask

    def paint(self, out: Image) -> Image:
        """The view's own frame, and then its gaps."""
        live, gaps = self._live.snapshot, self._gaps
        live.warp.draw(live.picture, out, gaps.live if gaps else None)
        if gaps:
            view = out[..., 0] if out.shape[2:] == (1,) else out  # as OpenCV has it
            _extend(view, gaps.live)
            self._fill(view, gaps)
        return out

    def _fill(self, view: Image, gaps: Gaps) -> None:
        """No live pixel changes."""
        stack = self._lattice.read(view, gaps.blocks)
        picture, cover = blendable(np.zeros_like(stack)), np.zeros((len(gaps.blocks), 4), "f4")
        if self._past:
            cover = self._draw_past(picture, gaps)
            picture = matched(picture, stack, gaps, cover.min(axis=1) == 1, self._lattice)
        if cover.min() < 1:
            self._fade(picture, cover, view, gaps)
        cv2.copyTo(in_type_of(stack, picture), gaps.pixels, stack)
        self._lattice.write(view, gaps.blocks, stack)

    def _draw_past(self, picture: Image, gaps: Gaps) -> Matrix:
        """Draw into a blank stack. Return how far it may be shown, at each block's corners."""
        lattice = self._lattice
        used, corners = lattice.corners_of(gaps.blocks)
        places = lattice.at_corners(np.array([layer.pixels for layer in self._past]))
        weights, cover = self._weigh(places := places.take(used, axis=-1))
        is_drawn = weights.take(corners.T, axis=1).max(axis=1) > 0  # for each frame and block
        before, is_blank = np.zeros(len(used), np.float32), np.ones(len(corners), bool)
        for index in is_drawn.any(axis=1).nonzero()[0]:
            layer, new = self._past[index], weights[index]
            first = (is_drawn[index] & is_blank).nonzero()[0]
            again = (is_drawn[index] & ~is_blank).nonzero()[0]
            its = corners.take(np.concatenate([first, again]), axis=0)
            patch = layer.snapshot.picture.sample(
                *lattice.stack_of(places[index].take(its, axis=1))
            )
            patch = layer.tone.apply(blendable(patch))
            picture[first], is_blank[first] = patch[: len(first)], False
            if len(again):
                its = its[len(first) :]
                self._mix(picture, again, patch[len(first) :], before[its], new[its])
            before += new
        return np.asarray(cover[corners])

    def _weigh(self, places: Matrix) -> tuple[Matrix, Vector]:
        """Each past frame's weight at these corners, and how far the mix may be shown there."""
        live, (x, y) = self._live.snapshot, places.swapaxes(0, 1)
        depths = live.clearance(x, y) / np.float32(live.scale * self._lattice.side)
        pixels = live.in_thumbnail(x, y)
        is_scene = [
            layer.snapshot.is_scene.take(p) for layer, p in zip(self._past, pixels, strict=True)
        ]
        ages = np.array([[layer.age / self._fill_age] for layer in self._past], np.float32)
        freshness = ((1 - ages) / (1 - SHARP_SHARE)).clip(0, 1)
        # A foot that is here now was here before too, even if it had not yet given itself away.
        shows = np.minimum(is_scene, live.is_scene.take(pixels)) * freshness
        shows *= (depths + 0.5).clip(0, 1)
        hides = shows * np.where(depths > 0.5, np.float32(1), np.float32(RIM_WEIGHT))
        weights = hides.copy()
        weights[1:] *= np.cumprod(1 - hides[:-1], axis=0)
        weights /= weights.sum(axis=0) + 1e-9
        weights *= weights >= np.minimum(weights.max(axis=0), LEAST_SHARE)
        return weights, (shows.max(axis=0) / NEARLY_ALL).clip(max=1)

    def _fade(self, picture: Image, cover: Matrix, view: Image, gaps: Gaps) -> None:
        """Mix in a blur of what is known around, as far as the stack lacks cover."""
        lattice, (rows, columns) = self._lattice, self._lattice.shape
        colours = finite(resized(view, (columns, rows))).reshape(rows * columns, -1)
        x, y = lattice.at_corners(self._live.pixels)[:, lattice.corners[:, 0]]
        known = self._live.snapshot.is_scene.take(self._live.snapshot.in_thumbnail(x, y))
        each = picture.reshape(len(cover), lattice.side, lattice.side, -1)
        is_gap = gaps.pixels.any(axis=1)
        known[gaps.blocks[is_gap]] = cover[is_gap].min(axis=1)
        is_drawn = is_gap & cover.all(axis=1)
        colours[gaps.blocks[is_drawn]] = finite(
            each[is_drawn, lattice.side // 2, lattice.side // 2]
        )
        backdrop = continued(colours.reshape(rows, columns, -1), known.reshape(rows, columns))

        bare = (cover.min(axis=1) < 1).nonzero()[0]
        corners = lattice.pixels.T.take(lattice.corners[gaps.blocks[bare]], axis=1)
        x, y = lattice.stack_of((corners + 0.5) / lattice.side - 0.5)
        source = in_type_of(picture, backdrop)
        blur = cv2.remap(source, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        self._mix(picture, bare, blur, cover[bare], 1 - cover[bare])

    def _mix(self, picture: Image, chosen: Vector, patch: Image, old: Matrix, new: Matrix) -> None:
        """Blend a stack into the chosen blocks of another, by weights at their corners."""
        weights = self._lattice.stack_of(BLEND_SCALE * np.array([old, new]))
        picture[chosen] = cv2.blendLinear(picture[chosen], patch, *weights)


def _extend(view: Image, box: Box) -> None:
    """Repeat the box's edge outwards, in place. Resampling past an edge does so far more slowly."""
    top, bottom, left, right = box
    borders = top, len(view) - bottom, left, view.shape[1] - right
    cv2.copyMakeBorder(view[top:bottom, left:right], *borders, cv2.BORDER_REPLICATE, view)
