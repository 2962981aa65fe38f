"""The view as square blocks, so that painting costs only as much as is missing.

What varies smoothly is worked out at the blocks' corners. Pixels are handled in *stacks*: a
picture with a row for each chosen block, which OpenCV takes in a single call.
"""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.mesh import Mesh, mesh_over

BLOCKS = 80  # along the view's long side, roughly
CELL_BLOCKS = 4  # along a side of the mesh's cells
MARGIN_CELLS = 3  # around the view, since it may turn to what the camera saw beside it


@dataclass(frozen=True, eq=False)
class Lattice:
    """Blocks and corners are numbered row by row. The last blocks may overhang the view."""

    side: int  # px
    shape: tuple[int, int]  # rows and columns of blocks
    corners: Matrix  # the four numbers of each block
    pixels: Points  # of each corner, in the view
    _down: Matrix  # interpolates the mesh's rows at the corners
    _across: Matrix
    _inside: Matrix  # interpolates four corners at a block's pixels

    def at_corners(self, points: Points) -> Matrix:
        """From ... × nodes × 2 on the view's mesh, ... × 2 × corners."""
        # NumPy 1 multiplies only contiguous matrices quickly.
        rows = np.ascontiguousarray(points.swapaxes(-1, -2)).reshape(-1, self._across.shape[1])
        wide = (rows @ self._across.T).reshape(-1, self._down.shape[1], len(self._across))
        return np.asarray(self._down @ wide).reshape(*points.shape[:-2], 2, -1)

    def corners_of(self, blocks: Vector) -> tuple[Vector, Matrix]:
        """Their corners, each once; and for each block, where its four are among those."""
        corners, is_used = self.corners.take(blocks, axis=0), np.zeros(len(self.pixels), bool)
        is_used[corners] = True
        used, places = is_used.nonzero()[0], np.empty(len(is_used), np.intp)
        places[used] = np.arange(len(used))
        return used, places.take(corners)

    def stack_of(self, values: Matrix) -> Image:
        """From the four corner values of each of some blocks, their stack."""
        return np.asarray(values @ self._inside)

    def read(self, view: Image, blocks: Vector) -> Image:
        """The stack of those blocks."""
        stack = self._in_blocks(self._padded(view))[divmod(blocks, self.shape[1])]
        return np.asarray(stack).reshape(len(blocks), self.side**2, *view.shape[2:])

    def write(self, view: Image, blocks: Vector, stack: Image) -> None:
        padded = self._padded(view)
        each = stack.reshape(len(blocks), self.side, -1)
        self._in_blocks(padded)[divmod(blocks, self.shape[1])] = each
        if padded is not view:
            view[:] = padded[: view.shape[0], : view.shape[1]]

    def _in_blocks(self, padded: Image) -> Image:
        return padded.reshape(self.shape[0], self.side, self.shape[1], -1).swapaxes(1, 2)

    def _padded(self, view: Image) -> Image:
        below, beside = (-length % self.side for length in view.shape[:2])
        if not (below or beside):
            return view
        return cv2.copyMakeBorder(view, 0, below, 0, beside, cv2.BORDER_REPLICATE)


def view_mesh(view: Camera) -> Mesh:
    return mesh_over(view, CELL_BLOCKS * _block_side(view.width, view.height), MARGIN_CELLS)


@lru_cache(maxsize=8)
def lattice_over(width: int, height: int) -> Lattice:
    side = _block_side(width, height)
    rows, columns = -(-height // side), -(-width // side)
    numbers = np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, -1)
    corners = numbers[:-1, :-1].reshape(-1, 1) + np.array([0, 1, columns + 1, columns + 2])
    ramps = _ramps((np.arange(side) + 0.5) / side, 2).T
    down, across = (
        _ramps(
            np.arange(count + 1) / CELL_BLOCKS + MARGIN_CELLS,
            -(-count // CELL_BLOCKS) + 1 + 2 * MARGIN_CELLS,
        )
        for count in (rows, columns)
    )
    pixels = np.indices(numbers.shape, np.float32)[::-1].reshape(2, -1).T * side - 0.5
    return Lattice(
        side,
        (rows, columns),
        corners,
        np.ascontiguousarray(pixels),
        down,
        across,
        np.kron(ramps, ramps),
    )


def _block_side(width: int, height: int) -> int:
    return 2 * max(round(max(width, height) / BLOCKS / 2), 1)


def _ramps(places: Vector, count: int) -> Matrix:
    """Linear interpolation: for each place, the weights of the samples at 0, 1, 2 and so on."""
    return np.asarray((1 - np.abs(places[:, None] - np.arange(count))).clip(0), np.float32)
