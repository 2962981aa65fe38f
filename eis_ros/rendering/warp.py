"""The one resampling that turns an input frame into an output frame."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.geometry.camera import Camera, transformed
from eis_ros.geometry.lenses import projected
from eis_ros.geometry.mesh import Mesh, interpolated, mesh_over
from eis_ros.rendering.antialiasing import Filtered
from eis_ros.rendering.resampling import (
    HAS_QUICK_HOMOGRAPHY,
    in_bands,
    low_passed,
    resample,
    warp_plain,
)

MESH_CELLS = 40  # across the long side; interpolating a wide lens then errs by about 0.1 px
STRAIGHT_CELL = 64  # px; up to this size, cells may be twice as large where there is no lens
WIDEST_RADIUS = 20.0  # on the plane: 87° off the axis
FISHEYE_RIM = math.radians(85)


class Box(NamedTuple):
    """The pixels `[top:bottom, left:right]` of an output."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True, eq=False)
class Warp:
    source: Camera
    output: Camera
    matrix: Matrix  # turns the output's rays into those of the input's middle row
    row_turns: Matrix | None = None  # of evenly spaced input rows against the middle one

    def trace(self, plane: Points) -> Points:
        """The input pixels that these points on the output's plane come from."""
        if self._is_all_round:
            return self.locate(plane, self.matrix)
        return projected(plane, self.matrix, self.source.lens, self.row_turns, math.inf)

    def to_input(self, pixels: Points) -> Points:
        """The same from the output's pixels."""
        return self.locate(self.output.to_plane(pixels), self.matrix)

    def rough_inverse(self, pixels: Points) -> Points:
        """The output pixels that show these of the input, but for a rolling shutter and depth."""
        return self.output.to_pixels(self.source.to_plane(pixels), np.linalg.inv(self.matrix))

    def directions(self, plane: Points) -> Points:
        """Where on the input's plane the output's rays through these points end, at infinity."""
        return transformed(plane, self.matrix)

    def rays(self, plane: Points) -> Matrix:
        """The input's rays, as rows, through these points on the output's plane."""
        return np.asarray(plane @ self.matrix[:, :2].T + self.matrix[:, 2])

    def ray_at(self, point: Vector) -> Vector:
        """The same for the very thing that the output shows at one point, at whatever depth."""
        return np.asarray(self.rays(point[None])[0])

    def locate(self, rays: Matrix, matrix: Matrix | None = None) -> Points:
        """The input pixels that saw these rays, which `matrix` turns into its middle row's axes.

        One that comes from behind, or from where the lens model does not hold, is far outside.
        """
        if self._is_all_round:
            rays = rays if rays.shape[1] > 2 else np.column_stack([rays, np.ones(len(rays))])
            return self._all_round(rays if matrix is None else rays @ matrix.T)
        widest = min(self.source.max_radius, WIDEST_RADIUS)
        return projected(rays, matrix, self.source.lens, self.row_turns, widest)

    @property
    def _is_all_round(self) -> bool:
        return self.source.model == self.output.model == "equidistant"

    def _all_round(self, rays: Matrix) -> Points:
        """A fisheye sees further than its model reaches. There, it goes on as an ideal one."""
        source, aside = self.source, np.hypot(rays[:, 0], rays[:, 1]) + 1e-12
        angles, ways = np.arctan2(aside, rays[:, 2]), rays[:, :2] / aside[:, None]
        within = np.minimum(angles, min(0.95 * math.atan(source.widened.max_radius), FISHEYE_RIM))
        beyond = ways * (angles - within)[:, None] * (source.fx, source.fy)
        return np.asarray(self.exposed(ways * np.tan(within)[:, None]) + beyond)

    def exposed(self, seen: Points) -> Points:
        """The input pixels that saw these points on the plane of its middle row."""
        return projected(seen, None, self.source.lens, self.row_turns, math.inf)

    def canvas(self, image: Image, out: Image | None) -> Image:
        """An array to draw that input into: `out`, if that is given."""
        shape = self.shape_for(image)
        if out is None:
            return np.empty(shape, image.dtype)
        if (out.shape, out.dtype) != (shape, image.dtype) or not out.flags.c_contiguous:
            raise ValueError(f"out must be contiguous, of the shape {shape} and the frame's type")
        return out

    def apply(self, image: Image, out: Image | None = None) -> Image:
        return self.apply_to_rows(image, self.canvas(image, out))

    def apply_to_rows(self, image: Image, out: Image) -> Image:
        """The rows of `out` may be padded."""
        return self.draw(Filtered.of(image, self.shrink), out)

    def halved(self) -> "Warp":
        """For a plane of colour, which has a pixel for each two by two."""
        return Warp(_halved(self.source), _halved(self.output), self.matrix, self.row_turns)

    def draw(self, source: Filtered, out: Image, box: Box | None = None) -> Image:
        """With a `box`, the rest of `out` is left as it is."""
        top, bottom, left, right = box or (0, len(out), 0, out.shape[1])
        if self.is_homography and HAS_QUICK_HOMOGRAPHY and not box:
            scaled = self.homography / [[source.step], [source.step], [1]]
            return warp_plain(low_passed(source.pixels, source.across, source.down), scaled, out)
        nodes = self.nodes() / np.float32(source.step) if source.step > 1 else self.nodes()
        draw = partial(resample, source.pixels, source.across, source.down, nodes, self.mesh.cell)
        in_bands(lambda band, row: draw(band, left, top + row), out[top:bottom, left:right])
        return out

    def shape_for(self, image: Image) -> tuple[int, ...]:
        """That of the output, for this input."""
        return self.output.height, self.output.width, *image.shape[2:]

    @property
    def scale(self) -> float:
        """Input pixels for each of the output's, at its centre."""
        return self.source.fx / self.output.fx

    @property
    def shrink(self) -> tuple[float, float]:
        """Input pixels for each of a smaller output's, across and down."""
        source, output = self.source, self.output
        if output.width >= source.width and output.height >= source.height:
            return 1.0, 1.0
        return source.fx / output.fx, source.fy / output.fy

    @property
    def is_homography(self) -> bool:
        return self.source.is_pinhole and self.output.is_pinhole and self.row_turns is None

    @property
    def homography(self) -> Matrix:
        """From the output's pixels to the input's."""
        return np.asarray(self.source.matrix @ self.matrix @ self.output.inverse_matrix)

    @property
    def insets(self) -> Vector:
        """Pixels at the input's top, right, bottom and left that `matrix` may not rely on."""
        return np.zeros(4)

    @property
    def mesh(self) -> Mesh:
        """Over the output. Between its nodes, the warp is interpolated."""
        return mesh_for(self.output, self.is_homography)

    def nodes(self) -> Image:
        """The input's x and y at each of them."""
        mesh = self.mesh
        return mesh.fields(self.trace(mesh.plane))

    def maps(self) -> tuple[Image, Image]:
        """The same for each output pixel."""
        x, y = interpolated(self.nodes(), self.mesh)
        return x, y


@lru_cache(maxsize=8)
def _halved(camera: Camera) -> Camera:
    width, height = -(-camera.width // 2), -(-camera.height // 2)
    return replace(camera, width=2 * width, height=2 * height).resized(width, height)


@lru_cache(maxsize=8)
def mesh_for(output: Camera, is_straight: bool = False) -> Mesh:
    side = max(output.width, output.height)
    cell = 2 * max(1, round(side / MESH_CELLS / 2))
    return mesh_over(output, max(cell, min(2 * cell, STRAIGHT_CELL)) if is_straight else cell)
