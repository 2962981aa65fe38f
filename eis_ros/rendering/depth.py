"""Depth as the virtual camera would have measured it.

Each value is one pixel of the input, never a mix of several, as a distance along the new axis.
"""

from dataclasses import replace

import cv2
import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.geometry import flow
from eis_ros.geometry.depth_map import DepthMap, is_in_front
from eis_ros.geometry.distances import SATURATED, hole, is_distance, units_a_metre
from eis_ros.geometry.mesh import Mesh, interpolated, spread_fields
from eis_ros.kernels import compiled
from eis_ros.rendering.filling.gaps import gaps_of
from eis_ros.rendering.rigid.rigid_warp import RigidWarp
from eis_ros.rendering.view import View
from eis_ros.rendering.warp import mesh_for
from eis_ros.timing.depth_pairing import DepthSlot

OFF_RAY = 0.3  # px of the input by which a point may lie beside its pixel's ray
TRIES = 2  # to find the surface that a ray meets, where the depth map was wrong


def steady_depth(depth: Image, view: View, out: Image, slot: DepthSlot | None = None) -> Image:
    """`depth` covers the view's input, at any size. `out` has its type and the view's size.

    The `slot` that it came in may know its depth map already.
    """
    depth, warp = depth[..., 0] if depth.ndim == 3 else depth, view.warp
    if isinstance(warp, RigidWarp):
        depth_map = slot.depth_map(warp.source) if slot else DepthMap.of(depth, warp.source)
        if depth_map and depth_map is not warp.parallax.depth_map:  # it came after the picture left
            warp = replace(warp, parallax=replace(warp.parallax, depth_map=depth_map))
        nodes, moves = _nodes_with_parallax(view, warp), warp.sightlines.fields[2:]
        tolerance = OFF_RAY / (warp.sightlines.reach + 1e-9)
    else:
        gains = _gains(view, warp.mesh)
        nodes, moves, tolerance = np.concatenate([warp.nodes(), 0 * gains, gains]), None, 0.0
    across, down = depth.shape[1] / warp.source.width, len(depth) / warp.source.height
    ahead, canvas = float(view.shift[2]), out.reshape(out.shape[:2])
    draw_depth(depth, across, down, nodes, moves, warp.mesh.cell, tolerance, TRIES, ahead, canvas)
    if view.fills and (gaps := gaps_of(view.warp)):
        gaps.erase(canvas, hole(depth))
    return out


def _nodes_with_parallax(view: View, warp: RigidWarp) -> Image:
    """The map says where to look. At an edge, the near side is tried first."""
    met, lines, coarse = warp.met[2], warp.sightlines.fields, mesh_for(warp.mesh.of_nodes)
    nearest = cv2.dilate(met, np.ones((3, 3), np.uint8))
    first = cv2.copyTo(nearest, is_in_front(nearest, met).view(np.uint8), met.copy())
    gains = interpolated(_gains(view, coarse), coarse)
    return np.concatenate([lines[:2] + first * lines[2:], first[None], gains])


@compiled
def draw_depth(
    depth: Image,
    across: float,
    down: float,
    nodes: Image,
    moves: Image | None,
    cell: int,
    tolerance: float,
    tries: int,
    ahead: float,
    out: Image,
    /,
) -> None:
    """Each pixel of `out` gets (the nearest distance − `ahead`) · gain.

    `nodes` has the picture's x and y, the inverse depth that is expected there, and the gain. The
    depth has so many pixels `across` and `down` for each of the picture's. With `moves`, which is
    how x and y change with the inverse depth, a value counts only if it puts its point on that
    same ray, within the `tolerance`. If not, it tells where to look next.
    """
    x, y, guess, gains = spread_fields(nodes, cell, *out.shape[::-1])

    def sampled(x: Image, y: Image) -> Image:
        if (across, down) != (1, 1):
            x, y = x * across + (across - 1) / 2, y * down + (down - 1) / 2
        return _nearest(depth, x, y)

    found, unit = sampled(x, y), units_a_metre(depth)
    with np.errstate(all="ignore"):  # holes go through the arithmetic too, and are put back after
        if moves is not None:
            wrong = _off_their_rays(found, guess, unit, tolerance)
            pixels = np.divmod(wrong, found.shape[1])
            rows, columns = ((each + cell // 2) // cell for each in pixels)
            moves = moves[:, rows, columns]
            starts = np.array([x[pixels], y[pixels]]) - guess[pixels] * moves
            for _ in range(tries):
                guess = unit / found.take(wrong).astype(np.float32)
                found.put(wrong, values := sampled(*(starts + guess * moves)))
                again = _off_their_rays(values, guess, unit, tolerance)
                wrong, starts, moves = wrong[again], starts[:, again], moves[:, again]
            found.put(wrong, hole(depth))  # the real camera could not see there
        distances = (found - np.float32(unit * ahead)) * gains
        if depth.dtype == np.uint16:  # what is behind the camera or too far becomes a hole
            rounded = np.rint(distances).clip(0, SATURATED).astype(np.uint16)
            out[:] = rounded * (is_distance(found) & (rounded < SATURATED))
        else:  # infinities keep their meaning (REP 117), but a zero would be a point at the lens
            is_kept = (is_distance(found) & is_distance(distances)) | np.isinf(found)
            out[:] = np.where(is_kept, distances, np.nan)


def _off_their_rays(values: Image, guess: Image, unit: float, tolerance: float) -> Vector:
    """The flat indices of the distances whose inverse is not the one they were looked for at."""
    errors = np.divide(np.float32(unit), values, dtype=np.float32)
    errors -= guess
    off = np.flatnonzero(np.abs(errors, out=errors) > tolerance)
    return np.asarray(off[is_distance(values.take(off))])


def _nearest(depth: Image, x: Image, y: Image) -> Image:
    """For two maps, or two lists."""
    if x.ndim == 2:
        return cv2.remap(depth, x, y, cv2.INTER_NEAREST, borderValue=(hole(depth),))
    rows, columns = np.rint(y).astype(int), np.rint(x).astype(int)
    is_within = (rows >= 0) & (rows < depth.shape[0]) & (columns >= 0) & (columns < depth.shape[1])
    values: Vector = depth[rows * is_within, columns * is_within]
    values[~is_within] = hole(depth)
    return values


def _gains(view: View, mesh: Mesh) -> Image:
    """At each node, the distance along the new axis of a point that is 1 m along the old one."""
    warp = view.warp
    x, y = (plane := warp.directions(mesh.plane)).T
    gains = plane @ view.correction[:2, 2] + view.correction[2, 2]
    if warp.row_turns is not None:  # each row was measured along an axis of its own
        heights = warp.exposed(plane)[:, 1] / max(warp.source.height - 1, 1)
        about_x, about_y, _ = flow.turns_at(warp.row_turns, heights)
        gains /= 1 + about_y[:, 0] * x - about_x[:, 0] * y
    return mesh.fields(gains)
