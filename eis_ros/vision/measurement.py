"""What the image says about one frame."""

from dataclasses import dataclass

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.config import Config
from eis_ros.estimators import ESTIMATORS
from eis_ros.geometry import flow
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.detector import detector_covariance
from eis_ros.vision.egomotion import Egomotion, Turn
from eis_ros.vision.scene import Scene, SceneFit
from eis_ros.vision.tracker import Tracker, Tracks


@dataclass(frozen=True, eq=False)
class ExpectedMotion:
    """What a trusted gyro predicts of a frame. Turns are rotation vectors in optical axes."""

    turn: Vector  # since the frame before
    row_turns: Matrix | None  # of evenly spaced rows against the middle one


@dataclass(frozen=True, eq=False)
class VisionReading:
    tracks: Tracks
    scene: SceneFit  # how the picture moved
    turn: Turn  # how the camera turned


class Vision:
    """For one stream of frames."""

    def __init__(self, config: Config, mask: Image | None) -> None:
        self._estimator = ""
        self._tracker: Tracker | None = None
        self._scene, self._egomotion = Scene(), Egomotion()
        self._last_rows: Matrix | None = None
        self.reconfigure(config, mask)

    def reconfigure(self, config: Config, mask: Image | None) -> None:
        self._use_detector = config.vision_noise == "detector"
        if config.estimator != self._estimator:
            self._estimator, self._scene = config.estimator, Scene()
            kind = ESTIMATORS.get(config.estimator)
            self._tracker = Tracker(kind(), self._tracker) if kind else None
        if self._tracker:
            self._tracker.set_mask(mask)

    def measure(
        self, image: Image, camera: Camera, gyro: ExpectedMotion | None, dt: float
    ) -> VisionReading | None:
        expected, rows = (gyro.turn, gyro.row_turns) if gyro else (None, None)
        last_rows, self._last_rows = self._last_rows, rows
        tracks = self._tracker.track(image, camera, expected) if self._tracker else None
        if tracks is None:
            return None
        basis, steady = flow.turn_basis(tracks.middle), tracks.flow
        if last_rows is not None:
            steady = steady + flow.row_flow(basis, last_rows, tracks.heights[0])
        if rows is not None:
            steady = steady - flow.row_flow(basis, rows, tracks.heights[1])
        focal = reference_focal(camera)
        if (scene := self._scene.fit(tracks, basis, steady, expected, dt, focal)) is None:
            return None
        turn = self._egomotion.turn(tracks.middle, scene, focal)
        if self._use_detector and tracks.error is not None:
            turn = Turn(turn.vector, detector_covariance(tracks.error, focal))
        return VisionReading(tracks, scene, turn)
