"""What the image says about one frame."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.config import Config
from eis_ros.estimators import ESTIMATORS
from eis_ros.geometry.camera import Camera
from eis_ros.vision.detector import detector_covariance
from eis_ros.vision.egomotion import Egomotion, Turn
from eis_ros.vision.evidence import TrackJudge, moves_by_itself, on_body
from eis_ros.vision.scene import SceneFit, SceneFitter
from eis_ros.vision.tracker import Tracker
from eis_ros.vision.tracks import Linker, Tracks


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


@dataclass(frozen=True, eq=False)
class Observation:
    """Everything that vision made of a frame."""

    tracks: Tracks | None = None  # all, whatever they lie on
    reading: VisionReading | None = None  # if the scene was found among them
    body: Image | None = None  # the learned mask: a coarse grid, from 0 to 1
    pattern: Image | None = None  # fine detail that was removed before tracking
    mask: Image | None = None  # the user's: 0 where nothing was tracked
    is_repeat: bool = False
    is_blank: bool = False  # there is no reading, and too little detail is the cause

    @cached_property
    def on_body(self) -> Vector:
        """Of each track, from 0 to 1."""
        assert self.tracks
        return on_body(self.tracks)

    @cached_property
    def foreign(self) -> Vector:
        """Of each track in a reading, whether it lies on the robot or on something that moves."""
        assert self.reading
        return (self.on_body > 0.5) | moves_by_itself(self.reading.tracks, self.reading.turn)


class Vision:
    """For one stream of frames."""

    def __init__(
        self, config: Config, mask: Image | None, predecessor: "Vision | None" = None
    ) -> None:
        """Of a predecessor, only the last picture is kept."""
        self._estimator = ""
        self._tracker: Tracker | None = predecessor._tracker if predecessor else None
        self._linker, self._judge = Linker(), TrackJudge()
        self._scene, self._egomotion = SceneFitter(), Egomotion()
        self.reconfigure(config, mask)

    def reconfigure(self, config: Config, mask: Image | None) -> None:
        self._use_detector, self._mask = config.vision_noise == "detector", mask
        if config.estimator != self._estimator:
            self._estimator, self._linker.last = config.estimator, None
            kind = ESTIMATORS.get(config.estimator)
            self._tracker = Tracker(kind(), self._tracker) if kind else None
        if self._tracker:
            self._tracker.set_mask(mask)

    def measure(
        self, image: Image, camera: Camera, gyro: ExpectedMotion | None, dt: float
    ) -> Observation:
        """`dt` is the time since the last picture that was no repeat."""
        if (tracker := self._tracker) is None:
            return Observation()
        expected, rows = (gyro.turn, gyro.row_turns) if gyro else (None, None)
        matched = tracker.track(image, camera, expected)
        seen = partial(Observation, pattern=tracker.pattern.found, mask=self._mask)
        if matched is None:
            return seen(body=self._judge.body_mask, is_repeat=True)
        tracks = self._linker.link(*matched, rows, dt)
        reading = self._interpret(tracks, expected, dt) if tracks else None
        is_blank = reading is None and tracker.is_blank()
        return seen(tracks, reading, self._judge.body_mask, is_blank=is_blank)

    def skip(self) -> Observation:
        """Let a frame pass unseen. The next one that is measured starts new tracks."""
        if self._tracker:
            self._tracker.forget()
        self._linker.last = None
        return Observation(body=self._judge.body_mask, mask=self._mask)

    def _interpret(self, tracks: Tracks, gyro: Vector | None, dt: float) -> VisionReading | None:
        prior = self._judge.judge(tracks, gyro, dt)
        if (scene := self._scene.fit(tracks, prior, gyro, dt)) is None:
            return None
        turn = self._egomotion.turn(tracks, scene)
        if self._use_detector and tracks.matches.error is not None:
            turn = replace(turn, covariance=detector_covariance(tracks.matches.error, tracks.focal))
        return VisionReading(tracks, scene, turn)
