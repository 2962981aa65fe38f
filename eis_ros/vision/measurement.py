"""What the image says about one frame."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.config import Config
from eis_ros.estimators import ESTIMATORS
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.body import BodyMask
from eis_ros.vision.detector import detector_covariance
from eis_ros.vision.egomotion import Egomotion, Turn
from eis_ros.vision.flows import Flows, Linker
from eis_ros.vision.scene import Scene, SceneFit
from eis_ros.vision.shake import SharedShake
from eis_ros.vision.standing import Standing
from eis_ros.vision.tracker import Tracker

# In a blank sky a video codec's own faint marks stay put too, but nothing is in the way.
VISIBLE_TRACKS, VISIBLE_CONTRAST = 4, 4.0  # the second in grey levels RMS


@dataclass(frozen=True, eq=False)
class ExpectedMotion:
    """What a trusted gyro predicts of a frame. Turns are rotation vectors in optical axes."""

    turn: Vector  # since the frame before
    row_turns: Matrix | None  # of evenly spaced rows against the middle one


@dataclass(frozen=True, eq=False)
class VisionReading:
    flows: Flows
    scene: SceneFit  # how the picture moved
    turn: Turn  # how the camera turned


@dataclass(frozen=True, eq=False)
class Observation:
    """Everything that vision made of a frame."""

    flows: Flows | None = None  # every track, whatever it lies on
    on_body: Vector | None = None  # of each track, from 0 to 1
    reading: VisionReading | None = None  # if the scene was found among them
    body: Image | None = None  # the learned mask: a coarse grid, from 0 to 1
    pattern: Image | None = None  # fine detail that was removed before tracking
    mask: Image | None = None  # the user's: 0 where nothing was tracked
    is_repeat: bool = False
    is_obstructed: bool = False  # the learned mask covers something that a person would see


class Vision:
    """For one stream of frames."""

    def __init__(self, config: Config, mask: Image | None) -> None:
        self._estimator = ""
        self._tracker: Tracker | None = None
        self._linker, self._scene, self._egomotion = Linker(), Scene(), Egomotion()
        self._body, self._standing, self._shake = BodyMask(), Standing(), SharedShake()
        self._last_gyro: Vector | None = None  # the last frame's turn, by a trusted gyro
        self._last_turn: Vector | None = None  # and by the scene
        self._held = 0.0  # s for which the last picture has been repeated
        self.reconfigure(config, mask)

    def reconfigure(self, config: Config, mask: Image | None) -> None:
        self._use_detector, self._mask = config.vision_noise == "detector", mask
        if config.estimator != self._estimator:
            self._estimator = config.estimator
            self._linker.forget_tracks()
            kind = ESTIMATORS.get(config.estimator)
            self._tracker = Tracker(kind(), self._tracker) if kind else None
        if self._tracker:
            self._tracker.set_mask(mask)

    def measure(
        self, image: Image, camera: Camera, gyro: ExpectedMotion | None, dt: float
    ) -> Observation:
        if self._tracker is None:
            return Observation()
        expected = gyro.turn if gyro else None
        tracks = self._tracker.track(image, camera, expected)
        seen = partial(Observation, pattern=self._tracker.pattern.found, mask=self._mask)
        if self._tracker.was_repeat:
            self._held += dt
            return seen(body=self._body.mask, is_repeat=True)
        dt, self._held = dt + self._held, 0.0
        flows = self._linker.link(tracks, gyro.row_turns if gyro else None)
        on_body, reading, is_obstructed = None, None, False
        if flows is not None:
            on_body = self._body.covers(flows)
            is_obstructed = _is_visible(flows.places.compress(on_body == 1, 0), self._tracker)
            reading = self._interpret(flows, on_body, expected, dt, reference_focal(camera))
        self._last_gyro, self._last_turn = expected, reading.scene.turn if reading else None
        return seen(flows, on_body, reading, self._body.mask, is_obstructed=is_obstructed)

    def _interpret(
        self, flows: Flows, on_body: Vector, gyro: Vector | None, dt: float, focal: float
    ) -> VisionReading | None:
        background = self._standing.background(flows, on_body, gyro, dt, focal)
        if background is None:
            scene = self._scene.fit(flows, 1 - on_body, gyro, dt, focal)
            self._body.learn(flows, self._find_shake(flows, on_body, gyro, scene, focal), dt, focal)
        else:  # with no shake, nothing tells the robot from the scene, so nothing is learned
            expected = np.zeros(3) if gyro is None else gyro
            scene = self._scene.fit(flows, 1.0 * background, expected, dt, focal)
            self._shake = SharedShake()
        if scene is None:
            return None
        turn = self._egomotion.turn(flows, scene, focal)
        if self._use_detector and flows.tracks.error is not None:
            turn = replace(turn, covariance=detector_covariance(flows.tracks.error, focal))
        return VisionReading(flows, scene, turn)

    def _find_shake(
        self,
        flows: Flows,
        on_body: Vector,
        gyro: Vector | None,
        scene: SceneFit | None,
        focal: float,
    ) -> Vector | None:
        """The scene's change of turn since the last frame, if it is known."""
        if gyro is not None and self._last_gyro is not None:
            self._shake = SharedShake()
            return np.asarray(gyro - self._last_gyro)
        likely = None if scene is None or self._last_turn is None else scene.turn - self._last_turn
        return self._shake.find(flows, on_body, likely, focal)


def _is_visible(places: Points, tracker: Tracker) -> bool:
    if len(places) < VISIBLE_TRACKS:
        return False
    visible = (place for place in places if tracker.contrast_at(place) > VISIBLE_CONTRAST)
    return len(list(islice(visible, VISIBLE_TRACKS))) == VISIBLE_TRACKS
