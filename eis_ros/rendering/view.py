"""What the virtual camera shows of one frame."""

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.rendering.rigid.rigid_warp import RigidWarp
from eis_ros.rendering.warp import Warp


@dataclass(frozen=True, eq=False)
class View:
    warp: Warp
    correction: Matrix  # the rotation nearest to the warp
    margin_used: float
    fills: bool  # whether it may reach past the input
    state: str = "free"  # the gimbal's

    @property
    def shift(self) -> Vector:
        """The virtual camera's position in the picture's axes, in metres."""
        return self.warp.parallax.shift if isinstance(self.warp, RigidWarp) else np.zeros(3)
