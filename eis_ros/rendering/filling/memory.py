"""Keeps a few past frames, and follows where each of them lies in the view.

The frames are kept as they came, so what is shown of them has been resampled only once. What moves
on from frame to frame is a mesh over the view, whose nodes hold a ray into each kept frame.
"""

from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import flow
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.grey import without_holes
from eis_ros.geometry.mesh import Mesh, fields_at, interpolated, mesh_over
from eis_ros.geometry.robust import squares
from eis_ros.kernels import compiled
from eis_ros.rendering.antialiasing import Filtered
from eis_ros.rendering.filling.foreground import Foreground
from eis_ros.rendering.filling.layers import (
    MARGIN_CELLS,
    Layers,
    Snapshot,
    clearance,
    located,
    ray_mesh,
)
from eis_ros.rendering.filling.painter import Painter
from eis_ros.rendering.filling.scene_flow import SceneFlow
from eis_ros.rendering.filling.thumbnails import thumbnail
from eis_ros.rendering.view import View
from eis_ros.rendering.warp import Warp

MOST_FRAMES = 8  # `python -m bench.filling` is the bench for it
THUMBNAIL_CELL = 16  # px of a thumbnail
UNSEEN_AGE = 2.0  # times `fill_age`: what a place that no frame covers counts as


class Memory:
    """For one stream of frames. What `add` returns never changes, so it can be rendered later."""

    def __init__(self) -> None:
        self._layers: Layers | None = None
        self._foreground = Foreground()
        self._format: tuple[object, ...] = ()

    def _clear(self) -> None:
        if self._layers:
            self._layers, self._foreground = None, Foreground()

    def add(
        self, image: Image, dt: float, motion: Motion, view: View, fill_age: float
    ) -> Painter | None:
        """Take a frame, and return what completes its view, if that may reach past it."""
        if not view.fills:
            self._clear()
            return None
        if self._format != (image.shape, image.dtype):
            self._format = image.shape, image.dtype
            self._clear()
        self._layers = self._advanced(image, dt, motion, view.warp, fill_age)
        return Painter(self._layers, fill_age)

    def _advanced(
        self, image: Image, dt: float, motion: Motion, warp: Warp, fill_age: float
    ) -> Layers:
        past, small, mesh = self._layers, thumbnail(image), ray_mesh(warp.output)
        last = past.snapshots[0].warp if past else warp
        own = mesh.rays @ warp.matrix.T
        small_mesh = _thumbnail_mesh(warp.source, *small.shape[1::-1])
        rays = np.concatenate([own, _thumbnail_rays(small_mesh, warp)])
        earlier = SceneFlow.of(motion).earlier(rays)
        origins = _origins(last.locate(earlier[len(own) :]), small_mesh, warp.source)
        judged = self._foreground.judge(small, origins, motion.seen, dt)

        picture = Filtered.of(image, warp.shrink).kept()  # the caller may reuse its buffer
        snapshots, rays = [Snapshot(picture, warp, small, judged.is_scene)], own[None]
        channels = small.size // judged.is_scene.size
        ages, tones = np.zeros(1), np.eye(2, 1)[None].repeat(channels, axis=2)
        count = int(np.count_nonzero(past.ages + dt < fill_age)) if past else 0
        if past and count and judged.tone is not None:
            snapshots.append(_in_hindsight(past.snapshots[0], judged.is_scene))
            snapshots += past.snapshots[1:count]
            ages = np.concatenate([ages, past.ages[:count] + dt])
            tones = np.concatenate([tones, past.tones[:count] * judged.tone[0]])
            tones[1:, 1] += judged.tone[1]
            rays = np.concatenate([rays, _carried(past.rays[:count], last, earlier[: len(own)])])
        rays = rays.reshape(-1, *mesh.shape, 3)
        layers = Layers(snapshots, rays, located(snapshots, rays), ages, tones)
        if len(snapshots) <= MOST_FRAMES + 1:
            return layers
        return layers.only((np.arange(len(ages)) != _least_missed(layers, fill_age)).nonzero()[0])


def _in_hindsight(last: Snapshot, is_scene: Image) -> Snapshot:
    """What moves has only now shown it, but was in the last frame too."""
    picture = replace(last.picture, pixels=without_holes(last.picture.pixels))
    return replace(last, picture=picture, is_scene=np.minimum(last.is_scene, is_scene))


@lru_cache(maxsize=4)
def _thumbnail_mesh(source: Camera, width: int, height: int) -> Mesh:
    return mesh_over(source.resized(width, height), THUMBNAIL_CELL)


def _thumbnail_rays(mesh: Mesh, warp: Warp) -> Matrix:
    plane = mesh.plane
    if warp.row_turns is not None:
        heights = mesh.pixels[..., 1].ravel() / mesh.camera.height
        plane = plane + flow.row_flow(flow.turn_basis(plane), warp.row_turns, heights)
    return np.concatenate([plane, np.ones((len(plane), 1))], axis=1)


def _origins(pixels: Points, mesh: Mesh, source: Camera) -> Image:
    """From the last frame's pixel for each node, the last thumbnail's x and y for each pixel."""
    scale = mesh.camera.width / source.width, mesh.camera.height / source.height
    return interpolated(mesh.fields((pixels + 0.5) * scale - 0.5), mesh)


def _carried(fields: Matrix, last: Warp, rays: Matrix) -> Matrix:
    """Each field of rays over the last view, along these rays of the last frame.

    Rays are linear in a pinhole's pixels under any homography, so for one this is exact.
    """
    mesh, rays = ray_mesh(last.output), rays @ cv2.invert(last.matrix)[1].T
    rays[:, 2] = np.maximum(rays[:, 2], 1e-3)

    def places_of(rays: Matrix) -> Points:
        return (last.output.to_pixels(rays) + 0.5) / mesh.cell + MARGIN_CELLS

    places, lengths = places_of(rays), rays[:, 2:]
    if not last.output.is_pinhole:  # read them where the mesh's own interpolated rays point so
        own = fields_at(mesh.rays.reshape(1, *mesh.shape, 3), places)[0]
        own[:, 2] = np.maximum(own[:, 2], 1e-3)
        places = places + (places - places_of(own)).clip(-0.1, 0.1)
        lengths = np.sqrt(squares(rays) / squares(own))[:, None]
    return fields_at(fields, places) * lengths.repeat(3, axis=1)


def _least_missed(layers: Layers, fill_age: float) -> int:
    """The index of the past frame without which the view's surroundings would age the least."""
    live, count = layers.snapshots[0], len(layers.ages)
    source, cell = live.warp.source, live.warp.scale * ray_mesh(live.warp.output).cell
    x, y = layers.pixels.reshape(count, -1, 2).transpose(2, 0, 1).astype(np.float32, "C")
    covers = np.minimum(np.maximum(clearance(x, y, source.width, source.height) / cell + 0.5, 0), 1)
    ages = [*layers.ages.tolist(), UNSEEN_AGE * fill_age]
    losses = losses_of_cover(covers.compress(covers[0] < 1, axis=1), np.diff(ages))
    return count - 1 - int(losses[:0:-1].argmin())  # among equals, the oldest goes


@compiled
def losses_of_cover(covers: Matrix, spans: Vector, /) -> Vector:
    """For each row: by how much Σ span · (the best cover so far) falls without it."""
    is_kept = ~np.eye(len(covers) + 1, len(covers), dtype=bool)
    best = np.maximum.accumulate(covers * is_kept[..., None], axis=1)
    return np.asarray((best[-1] - best[:-1]).sum(axis=2) @ spans)
