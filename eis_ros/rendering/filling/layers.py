"""What the memory holds: frames, and where each of them lies in the present view."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.rendering.antialiasing import Filtered
from eis_ros.rendering.filling.tone import Tone
from eis_ros.rendering.warp import Warp


@dataclass(frozen=True, eq=False)
class Snapshot:
    image: Image
    warp: Warp  # its own view, with its lens and its rolling shutter
    is_scene: Image  # a thumbnail, from 0 to 1

    @cached_property
    def filtered(self) -> Filtered:
        return Filtered.of(self.image, self.warp.shrink)

    @property
    def scale(self) -> float:
        """Its pixels for each of its view's."""
        return self.warp.source.fx / self.warp.output.fx

    def clearance(self, x: Matrix, y: Matrix) -> Matrix:
        """How many pixels these places are from its nearest edge; negative outside."""
        half_height, half_width = (side / 2 for side in self.image.shape[:2])
        across = half_width - np.abs(x - (half_width - 0.5))
        return np.asarray(np.minimum(across, half_height - np.abs(y - (half_height - 0.5))))

    def in_thumbnail(self, x: Matrix, y: Matrix) -> Matrix:
        """The number of the nearest pixel of `is_scene` to each of these places."""
        rows, columns = (
            ((places + 0.5) * (small / large)).clip(0, small - 1).astype(np.intp)
            for places, small, large in zip(
                (y, x), self.is_scene.shape, self.image.shape, strict=False
            )
        )
        return np.asarray(rows * self.is_scene.shape[1] + columns)


@dataclass(frozen=True, eq=False)
class Layer:
    snapshot: Snapshot
    rays: Matrix  # in the snapshot's axes, for each node of the view's mesh
    age: float  # s
    tone: Tone  # from the snapshot's to the present frame's

    @cached_property
    def pixels(self) -> Points:
        """Where each node lies in the snapshot."""
        return self.snapshot.warp.locate(self.rays).astype(np.float32)
