"""What the memory holds: frames, and where each of them lies in the present view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.rendering.antialiasing import Filtered
from eis_ros.rendering.filling.tone import Tone
from eis_ros.rendering.warp import Warp


@dataclass(frozen=True, eq=False)
class Snapshot:
    picture: Filtered
    warp: Warp  # its own view, with its lens and its rolling shutter
    is_scene: Image  # a thumbnail, from 0 to 1

    @property
    def scale(self) -> float:
        """Its pixels for each of its view's."""
        return self.warp.source.fx / self.warp.output.fx

    def clearance(self, x: Matrix, y: Matrix) -> Matrix:
        """How many pixels these places are from its nearest edge; negative outside."""
        half_width, half_height = self.warp.source.width / 2, self.warp.source.height / 2
        across = half_width - np.abs(x - (half_width - 0.5))
        return np.asarray(np.minimum(across, half_height - np.abs(y - (half_height - 0.5))))

    def in_thumbnail(self, x: Matrix, y: Matrix) -> Matrix:
        """The number of the nearest pixel of `is_scene` to each of these places."""
        (height, width), source = self.is_scene.shape, self.warp.source
        rows = ((y + 0.5) * (height / source.height)).clip(0, height - 1).astype(np.intp)
        columns = ((x + 0.5) * (width / source.width)).clip(0, width - 1).astype(np.intp)
        return np.asarray(rows * width + columns)


@dataclass(frozen=True, eq=False)
class Layer:
    snapshot: Snapshot
    rays: Matrix  # in the snapshot's axes, for each node of the view's mesh
    pixels: Points  # where those lie in the snapshot
    age: float  # s
    tone: Tone  # from the snapshot's to the present frame's


def located(snapshots: Sequence[Snapshot], rays: Matrix) -> Matrix:
    """The pixels of each snapshot that saw its own rays. One call does for one lens."""
    warps = [snapshot.warp for snapshot in snapshots]
    if all(warp.row_turns is None and warp.source == warps[0].source for warp in warps):
        pixels = warps[0].locate(rays.reshape(-1, 3))
    else:
        pixels = np.array([warp.locate(its) for warp, its in zip(warps, rays, strict=True)])
    return pixels.astype(np.float32).reshape(len(warps), -1, 2)
