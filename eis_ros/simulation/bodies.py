"""How each kind of carrier shakes its camera."""

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector


@dataclass(frozen=True, eq=False)
class Body:
    """The columns are yaw, pitch and roll in radians, then surge, sway and heave in metres."""

    stride_rate: float  # Hz; a stride is two steps
    harmonics: Matrix  # sideways rocking comes once a stride (odd rows), nodding once a step
    roughness: Vector  # RMS of what never repeats
    rough_band: tuple[float, float] = (0.5, 7.0)  # Hz
    rough_waves: int = 200  # a few waves would be easier to forecast than real ground is


# A wheel-leg robot. The high harmonics are its spokes striking the floor.
WHEGS = Body(
    stride_rate=1.2,
    harmonics=np.array(
        [
            [0.0140, 0.0030, 0.0240, 0.000, 0.0060, 0.0000],
            [0.0030, 0.0200, 0.0040, 0.004, 0.0000, 0.0070],
            [0.0050, 0.0020, 0.0070, 0.000, 0.0008, 0.0000],
            [0.0010, 0.0050, 0.0020, 0.001, 0.0000, 0.0012],
            [0.0012, 0.0008, 0.0020, 0.000, 0.0000, 0.0000],
            [0.0005, 0.0016, 0.0008, 0.000, 0.0000, 0.0003],
        ]
    ),
    roughness=np.array([0.003, 0.004, 0.004, 0.0003, 0.0003, 0.0005]),
    rough_waves=16,
)
# A trot is quick and small, and its controller lets the trunk wander.
QUADRUPED = Body(
    stride_rate=2.2,
    harmonics=np.array(
        [
            [0.0030, 0.0010, 0.0060, 0.000, 0.0020, 0.0000],
            [0.0015, 0.0040, 0.0020, 0.002, 0.0000, 0.0040],
            [0.0022, 0.0010, 0.0030, 0.000, 0.0003, 0.0000],
            [0.0006, 0.0012, 0.0006, 0.000, 0.0000, 0.0004],
        ]
    ),
    roughness=np.array([0.004, 0.010, 0.008, 0.0005, 0.0005, 0.0010]),
    rough_band=(0.2, 8.0),
)
# It shifts its weight from foot to foot, and its hips swing the head about the vertical.
HUMANOID = Body(
    stride_rate=1.15,
    harmonics=np.array(
        [
            [0.0500, 0.0030, 0.0420, 0.000, 0.0200, 0.0000],
            [0.0100, 0.0110, 0.0040, 0.005, 0.0000, 0.0120],
            [0.0045, 0.0010, 0.0060, 0.000, 0.0010, 0.0000],
            [0.0012, 0.0020, 0.0010, 0.001, 0.0000, 0.0015],
            [0.0006, 0.0004, 0.0010, 0.000, 0.0000, 0.0000],
        ]
    ),
    roughness=np.array([0.008, 0.008, 0.007, 0.0010, 0.0010, 0.0010]),
    rough_band=(0.2, 5.0),
)
BODIES = {"whegs": WHEGS, "quadruped": QUADRUPED, "humanoid": HUMANOID}
