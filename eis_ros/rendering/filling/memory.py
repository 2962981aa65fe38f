"""Keeps a few past frames, and follows where each of them lies in the view.

The frames are kept as they came, so what is shown of them has been resampled only once. What moves
on from frame to frame is a mesh over the view, whose nodes hold a ray into each kept frame.
"""

from dataclasses import replace
from itertools import accumulate

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import flow
from eis_ros.geometry.mesh import Mesh, interpolated, mesh_over
from eis_ros.rendering.antialiasing import Filtered
from eis_ros.rendering.filling.foreground import Foreground, thumbnail
from eis_ros.rendering.filling.lattice import view_mesh
from eis_ros.rendering.filling.layers import Layer, Snapshot, located
from eis_ros.rendering.filling.painter import Painter
from eis_ros.rendering.filling.scene_flow import SceneFlow
from eis_ros.rendering.filling.tone import Tone
from eis_ros.rendering.steering import View
from eis_ros.rendering.warp import Warp
from eis_ros.timing.alignment import AlignedFrame

MOST_FRAMES = 8  # `python -m bench.filling` is the bench for it
THUMBNAIL_CELL = 16  # px of a thumbnail
UNSEEN_AGE = 2.0  # times `fill_age`: what a place that no frame covers counts as


class Memory:
    """For one stream of frames. What `add` returns never changes, so it can be rendered later."""

    def __init__(self) -> None:
        self._layers: tuple[Layer, ...] = ()  # the newest first
        self._foreground = Foreground()
        self._format: tuple[object, ...] = ()

    def _clear(self) -> None:
        if self._layers:
            self._layers, self._foreground = (), Foreground()

    def add(
        self, aligned: AlignedFrame, motion: Motion, view: View, fill_age: float
    ) -> Painter | None:
        """Take a frame, and return what completes its view, if that may reach past it."""
        image = aligned.frame.image
        if not view.fills:
            self._clear()
            return None
        if self._format != (image.shape, image.dtype):
            self._format = image.shape, image.dtype
            self._clear()
        self._layers = self._advanced(image, aligned.dt, motion, view.warp, fill_age)
        return Painter(self._layers, fill_age)

    def _advanced(
        self, image: Image, dt: float, motion: Motion, warp: Warp, fill_age: float
    ) -> tuple[Layer, ...]:
        scene_flow, small = SceneFlow.of(motion, warp.source), thumbnail(image)
        last = self._layers[0].snapshot.warp if self._layers else warp
        origins = _origins(small, warp, scene_flow, last)
        judged = self._foreground.judge(small, origins, motion.seen, dt)

        picture = Filtered.of(image, warp.shrink).kept()  # the caller may reuse its buffer
        snapshots = [Snapshot(picture, warp, judged.is_scene)]
        rays = warp.rays(view_mesh(warp.output).plane)[None]
        pasts = [(0.0, Tone.unchanged(_channels(image)))]  # each snapshot's age and tone
        kept = [layer for layer in self._layers if layer.age + dt < fill_age]
        if kept and judged.tone:
            snapshots += [_in_hindsight(kept[0].snapshot, judged.is_scene)]
            snapshots += [layer.snapshot for layer in kept[1:]]
            pasts += [(layer.age + dt, layer.tone.then(judged.tone)) for layer in kept]
            in_last_view = scene_flow.earlier(rays[0]) @ cv2.invert(last.matrix)[1].T
            moved = _resampled([layer.rays for layer in kept], view_mesh(last.output), in_last_view)
            rays = np.concatenate([rays, moved])
        each = zip(snapshots, rays, located(snapshots, rays), pasts, strict=True)
        layers = [
            Layer(snapshot, its_rays, pixels, *past) for snapshot, its_rays, pixels, past in each
        ]
        if len(layers) > MOST_FRAMES + 1:
            del layers[_least_missed(layers, fill_age)]
        return tuple(layers)


def _in_hindsight(last: Snapshot, is_scene: Image) -> Snapshot:
    """What moves has only now shown it, but was in the last frame too."""
    return replace(last, is_scene=np.minimum(last.is_scene, is_scene))


def _origins(small: Image, warp: Warp, scene_flow: SceneFlow, last: Warp) -> Points:
    """For each pixel of this frame's thumbnail, where its part of the scene was in the last."""
    height, width = small.shape[:2]
    scale = np.array([warp.source.width / width, warp.source.height / height])
    mesh = mesh_over(warp.source.resized(width, height), THUMBNAIL_CELL)
    plane = mesh.plane
    if warp.row_turns is not None:
        heights = mesh.pixels[..., 1].ravel() / height
        plane = plane + flow.row_flow(flow.turn_basis(plane), warp.row_turns, heights)
    pixels = last.locate(scene_flow.earlier(np.column_stack([plane, np.ones(len(plane))])))
    nodes = ((pixels + 0.5) / scale - 0.5).astype(np.float32).reshape(mesh.pixels.shape)
    return np.ascontiguousarray(interpolated(nodes, mesh))


def _resampled(fields: list[Matrix], mesh: Mesh, rays: Matrix) -> Matrix:
    """Each field of rays, along other rays of that mesh's view. Outside it they go straight on.

    Rays are linear in the view's pixels under any homography, so for one this is exact.
    """
    (rows, columns), depths = mesh.shape, np.maximum(rays[:, 2], 1e-3)
    x, y = (mesh.camera.to_pixels(rays[:, :2] / depths[:, None]) - mesh.pixels[0, 0]).T / mesh.cell
    column, row = np.floor(x).clip(0, columns - 2), np.floor(y).clip(0, rows - 2)
    x, y, first = x - column, y - row, (row * columns + column).astype(int)
    weights = np.array([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y]) * depths
    corners = np.hstack(fields).take(first[:, None] + (0, 1, columns, columns + 1), axis=0)
    return np.asarray(weights.T[:, None] @ corners).reshape(len(rays), -1, 3).swapaxes(0, 1)


def _least_missed(layers: list[Layer], fill_age: float) -> int:
    """The index of the past frame without which the view's surroundings would age the least."""
    live = layers[0].snapshot
    cell = live.scale * view_mesh(live.warp.output).cell
    x, y = np.array([layer.pixels.T for layer in layers]).swapaxes(0, 1)
    covers = (live.clearance(x, y) / cell + 0.5).clip(0, 1)
    covers = np.ascontiguousarray(covers[:, covers[0] < 1], np.float32)
    spans = np.diff([*(layer.age for layer in layers), UNSEEN_AGE * fill_age])
    candidates = np.arange(len(layers) - 1, 0, -1)  # among equals, the oldest goes
    is_kept = candidates != np.arange(len(layers))[:, None]
    covered = np.array([*accumulate(covers[:, None] * is_kept[..., None], np.maximum)])
    return int(candidates[(spans @ covered.sum(axis=2)).argmax()])


def _channels(image: Image) -> int:
    return image.shape[2] if image.ndim == 3 else 1
