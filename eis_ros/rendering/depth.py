"""Depth as the virtual camera would have measured it.

Each value is one pixel of the input, never a mix of several, as a distance along the new axis.
"""

from dataclasses import replace

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.geometry import flow
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.depth_map import DepthMap, is_in_front
from eis_ros.geometry.distances import hole, is_distance, units_a_metre, without_saturated
from eis_ros.geometry.mesh import interpolated
from eis_ros.rendering.rigid.rigid_warp import RigidWarp
from eis_ros.rendering.steering import View
from eis_ros.rendering.warp import HAS_QUICK_HOMOGRAPHY, Warp, mesh_for
from eis_ros.timing.depth_pairing import DepthSlot

MISS = 0.3  # px of the input by which a point may lie beside its pixel's ray
TRIES = 2  # to find the surface that a ray meets, where the depth map was wrong
LIVE_REACH = 0.2  # px past the input's outer pixels: less than the live mask's, for a mesh's error


def steady_depth(depth: Image, view: View, out: Image, slot: DepthSlot | None = None) -> Image:
    """`depth` covers the view's input, at any size. `out` has its type and the view's size.

    The `slot` that it came in may know its depth map already.
    """
    depth, warp = depth[..., 0] if depth.ndim == 3 else depth, view.warp
    with np.errstate(all="ignore"):  # holes go through the arithmetic too, and are put back after
        if isinstance(warp, RigidWarp):
            depth_map = slot.depth_map(warp.source) if slot else DepthMap.of(depth, warp.source)
            found = _with_parallax(depth, warp, depth_map)
        else:
            found = _turned(depth, warp)
        if view.fills:
            np.copyto(found, depth.dtype.type(hole(depth)), where=~_is_live(warp))
        along_new_axis = _millimetres if depth.dtype == np.uint16 else _metres
        along_new_axis(found, float(view.shift[2]), _gains(view), out.reshape(found.shape))
    return out


def _millimetres(found: Image, ahead: float, gains: Image, out: Image) -> None:
    """The arithmetic saturates, so a hole stays 0, and so does what is behind the camera."""
    distances = without_saturated(found)
    if ahead:
        distances = (distances - np.float32(units_a_metre(found) * ahead)) * (distances > 0)
    without_saturated(cv2.multiply(distances, gains, dtype=cv2.CV_16U), out)


def _metres(found: Image, ahead: float, gains: Image, out: Image) -> None:
    """Infinities keep their meaning (REP 117), but a zero would be a point at the lens."""
    np.multiply(found - np.float32(ahead), gains, out=out)
    out[~((is_distance(found) & (out > 0)) | np.isinf(found))] = np.nan


def _turned(depth: Image, warp: Warp) -> Image:
    if not (warp.is_homography and HAS_QUICK_HOMOGRAPHY):
        return _sampled(depth, warp.source, *warp.maps())
    size, flags = (warp.output.width, warp.output.height), cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    matrix = _from_picture(depth, warp.source) @ warp.homography
    return cv2.warpPerspective(depth, matrix, size, flags=flags, borderValue=(hole(depth),))


def _with_parallax(depth: Image, warp: RigidWarp, depth_map: DepthMap | None) -> Image:
    """The map says where to look. A value counts only if it puts its point on that same ray."""
    if (
        depth_map and depth_map is not warp.parallax.depth_map
    ):  # it came after the picture had gone out
        warp = replace(warp, parallax=replace(warp.parallax, depth_map=depth_map))
    lines, mesh, met = warp.sightlines, warp.mesh, warp.inverse_depths
    nearest = cv2.dilate(met, np.ones((3, 3), np.uint8))  # at an edge, try the near side first
    first = np.where(is_in_front(nearest, met), nearest, met)
    x, y, guess = (interpolated(nodes, mesh) for nodes in (*lines.at(first), first))
    found = _sampled(depth, warp.source, x, y)

    unit, tolerance = units_a_metre(depth), MISS / (lines.reach + 1e-9)
    wrong = _off_their_rays(found, guess, unit, tolerance)
    pixels = np.divmod(wrong, found.shape[1])
    rows, columns = ((each + mesh.cell // 2) // mesh.cell for each in pixels)
    moves = np.array([each[rows, columns] for each in (lines.dx, lines.dy)])
    starts = np.array([x[pixels], y[pixels]]) - guess[pixels] * moves
    for _ in range(TRIES):
        guess = unit / found.take(wrong).astype(np.float32)
        found.put(wrong, values := _sampled(depth, warp.source, *(starts + guess * moves)))
        again = _off_their_rays(values, guess, unit, tolerance)
        wrong, starts, moves = wrong[again], starts[:, again], moves[:, again]
    found.put(wrong, hole(depth))  # the real camera could not see there
    return found


def _off_their_rays(values: Image, guess: Image, unit: float, tolerance: float) -> Vector:
    """The flat indices of the distances whose inverse is not the one they were looked for at."""
    misses = np.divide(np.float32(unit), values, dtype=np.float32)
    misses -= guess
    off = np.flatnonzero(np.abs(misses, out=misses) > tolerance)
    return np.asarray(off[is_distance(values.take(off))])


def _sampled(depth: Image, picture: Camera, x: Image, y: Image) -> Image:
    """The nearest values to those pixels of the picture, which are two maps or two lists."""
    if depth.shape != (picture.height, picture.width):
        (across, _, left), (_, down, top), _ = _from_picture(depth, picture).tolist()
        x, y = x * across + left, y * down + top
    if x.ndim == 2:
        return cv2.remap(depth, x, y, cv2.INTER_NEAREST, borderValue=(hole(depth),))
    rows, columns = np.rint(y).astype(int), np.rint(x).astype(int)
    is_within = (rows >= 0) & (rows < depth.shape[0]) & (columns >= 0) & (columns < depth.shape[1])
    values: Vector = depth[rows * is_within, columns * is_within]
    values[~is_within] = hole(depth)
    return values


def _from_picture(depth: Image, picture: Camera) -> Matrix:
    """The homography from the picture's pixels to the depth's."""
    across, down = depth.shape[1] / picture.width, depth.shape[0] / picture.height
    return np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])


def _is_live(warp: Warp) -> Image:
    mesh = mesh_for(warp.output)
    nodes = warp.locate(warp.rays(mesh.plane)).astype(np.float32).T.reshape(2, *mesh.shape)
    x, y = (interpolated(axis, mesh) for axis in nodes)
    top, right, bottom, left = (warp.insets - LIVE_REACH).tolist()
    last_x, last_y = warp.source.width - 1 - right, warp.source.height - 1 - bottom
    return np.asarray((x >= left) & (x <= last_x) & (y >= top) & (y <= last_y))


def _gains(view: View) -> Image:
    """For each pixel, the distance along the new axis of a point that is 1 m along the old one."""
    warp, mesh = view.warp, mesh_for(view.warp.output)
    x, y = (plane := warp.directions(mesh.plane)).T
    gains = plane @ view.correction[:2, 2] + view.correction[2, 2]
    if warp.row_turns is not None:  # each row was measured along an axis of its own
        heights = warp.exposed(plane)[:, 1] / max(warp.source.height - 1, 1)
        about_x, about_y, _ = flow.turns_at(warp.row_turns, heights)
        gains /= 1 + about_y[:, 0] * x - about_x[:, 0] * y
    return interpolated(gains.astype(np.float32).reshape(mesh.shape), mesh)
