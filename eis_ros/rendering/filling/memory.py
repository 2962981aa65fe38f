"""Keeps a few past frames, and follows where each of them lies in the view.

The frames are kept as they came, so what is shown of them has been resampled only once. What moves
on from frame to frame is a mesh over the view, whose nodes hold a ray into each kept frame.
"""

from dataclasses import replace

import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import flow
from eis_ros.geometry.mesh import Mesh, interpolated, mesh_over
from eis_ros.rendering.filling.lattice import view_mesh
from eis_ros.rendering.filling.layers import Layer, Snapshot
from eis_ros.rendering.filling.painter import Painter
from eis_ros.rendering.filling.scene_flow import SceneFlow
from eis_ros.rendering.filling.scenery import Scenery, thumbnail
from eis_ros.rendering.filling.tone import Tone
from eis_ros.rendering.steering import View
from eis_ros.rendering.warp import Warp
from eis_ros.timing.alignment import AlignedFrame

MOST_FRAMES = 8  # `python docs/filling.py` is the bench for it
THUMBNAIL_CELL = 16  # px of a thumbnail
UNSEEN_AGE = 2.0  # times `fill_age`: what a place that no frame covers counts as


class Memory:
    """For one stream of frames. What `add` returns never changes, so it can be rendered later."""

    def __init__(self) -> None:
        self._layers: tuple[Layer, ...] = ()  # the newest first
        self._scenery = Scenery()

    def clear(self) -> None:
        if self._layers:
            self._layers, self._scenery = (), Scenery()

    def add(
        self, aligned: AlignedFrame, motion: Motion, view: View, fill_age: float
    ) -> Painter | None:
        """Take a frame, and return what completes its view, if that may reach past it."""
        image = aligned.frame.image
        if not view.fills:
            self.clear()
            return None
        if self._layers and _format(self._layers[0].snapshot.image) != _format(image):
            self.clear()
        self._layers = self._advanced(image, aligned.dt, motion, view.warp, fill_age)
        return Painter(self._layers, fill_age)

    def _advanced(
        self, image: Image, dt: float, motion: Motion, warp: Warp, fill_age: float
    ) -> tuple[Layer, ...]:
        scene_flow, small = SceneFlow.of(motion, warp.source), thumbnail(image)
        last = self._layers[0].snapshot.warp if self._layers else warp
        origins = _origins(small, warp, scene_flow, last)
        judged = self._scenery.judge(small, origins, scene_flow.strays, motion.seen, dt)

        rays = warp.rays(view_mesh(warp.output).plane)
        snapshot = Snapshot(image.copy(), warp, judged.is_scene)  # the caller may reuse its buffer
        layers = [Layer(snapshot, rays, 0.0, Tone.unchanged(_channels(image)))]
        kept = [layer for layer in self._layers if layer.age + dt < fill_age]
        if kept and judged.tone:
            kept[0] = _in_hindsight(kept[0], judged.is_scene)
            in_last_view = scene_flow.earlier(rays) @ np.linalg.inv(last.matrix).T
            moved = _resampled([layer.rays for layer in kept], view_mesh(last.output), in_last_view)
            layers += (
                Layer(layer.snapshot, its_rays, layer.age + dt, layer.tone.then(judged.tone))
                for layer, its_rays in zip(kept, moved, strict=True)
            )
        if len(layers) > MOST_FRAMES + 1:
            del layers[_least_missed(layers, fill_age)]
        return tuple(layers)


def _in_hindsight(last: Layer, is_scene: Image) -> Layer:
    """What moves has only now shown it, but was in the last frame too."""
    snapshot = replace(last.snapshot, is_scene=np.minimum(last.snapshot.is_scene, is_scene))
    return replace(last, snapshot=snapshot)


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
    depths = np.maximum(rays[:, 2:], 1e-3)
    nodes = (mesh.camera.to_pixels(rays[:, :2] / depths) - mesh.pixels[0, 0]) / mesh.cell
    rows, columns = mesh.shape
    corners = np.floor(nodes).clip(0, (columns - 2, rows - 2))
    (x, y), first = (nodes - corners).T[..., None], (corners @ (1, columns)).astype(int)
    values = np.hstack(fields)
    a, b, c, d = (values.take(first + step, axis=0) for step in (0, 1, columns, columns + 1))
    top, bottom = a + x * (b - a), c + x * (d - c)
    mixed = (top + y * (bottom - top)) * depths
    return np.asarray(mixed.reshape(len(rays), -1, 3).swapaxes(0, 1))


def _least_missed(layers: list[Layer], fill_age: float) -> int:
    """The index of the past frame without which the view's surroundings would age the least."""
    live = layers[0].snapshot
    cell = live.scale * view_mesh(live.warp.output).cell
    x, y = np.array([layer.pixels.T for layer in layers]).swapaxes(0, 1)
    covers = (live.clearance(x, y) / cell + 0.5).clip(0, 1)
    covers = np.ascontiguousarray(covers[:, covers[0] < 1], np.float32)
    spans = np.diff([*(layer.age for layer in layers), UNSEEN_AGE * fill_age])
    candidates = np.arange(len(layers) - 1, 0, -1)  # among equals, the oldest goes
    is_kept = candidates[:, None] != np.arange(len(layers))
    covered = np.maximum.accumulate(covers * is_kept[..., None], axis=1).sum(axis=2)
    return int(candidates[(covered @ spans).argmax()])


def _format(image: Image) -> tuple[object, ...]:
    return image.shape, image.dtype


def _channels(image: Image) -> int:
    return image.shape[2] if image.ndim == 3 else 1
