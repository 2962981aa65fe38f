"""What fusion knows about one frame."""

from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.fusion.gyro import GyroReading
from eis_ros.fusion.nine_state import Attitude
from eis_ros.geometry.depth_map import DepthMap
from eis_ros.vision.egomotion import Turn
from eis_ros.vision.measurement import Observation, VisionReading
from eis_ros.vision.travel import Step


@dataclass(frozen=True, eq=False)
class Travel:
    """The camera's step in metres and the scene's shape, which only depth can give."""

    step: Step
    is_measured: bool  # or else the step is the last one, carried on
    depth_map: DepthMap
    is_sound: bool  # false once the depth is stale, or the steps are guessed


@dataclass(frozen=True, eq=False)
class Motion:
    attitude: Attitude  # of the real camera
    position: Vector  # m, in the attitude's world
    turn: Vector  # of the picture since the frame before: the camera's, and a near scene's shift
    camera_turn: Turn  # the same without that shift
    row_turns: Matrix | None
    up: Vector | None  # in optical axes, if gravity is known
    bias: Vector  # in optical axes
    gyro: GyroReading | None  # believed or not
    uses_gyro: bool
    seen: Observation
    span: float  # s that `gyro` and `seen` cover: since the last picture that was no repeat
    lead: Vector | None = None  # how far the camera has turned on since a repeated picture
    travel: Travel | None = None

    @property
    def vision(self) -> VisionReading | None:
        return self.seen.reading

    def stretch(self) -> Matrix:
        """2×2: the picture's change of shape, beyond `turn`."""
        if self.vision is None:
            return np.zeros((2, 2))
        scene, plane = self.vision.scene, self.vision.tracks.middle
        weighted = (plane - np.average(plane, 0, scene.weights)).T * scene.weights
        return np.linalg.solve(weighted @ plane + 1e-3 * np.eye(2), weighted @ scene.residual).T
