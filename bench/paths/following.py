"""Steers the view along a camera path, as the pipeline would, and measures how steady it is."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from bench.paths.camera_paths import CameraPath
from bench.truth import rms
from eis_ros.arrays import Matrix
from eis_ros.config import Config
from eis_ros.evaluation.image_motion import above_jitter_rate
from eis_ros.evaluation.metrics import WARM_UP
from eis_ros.geometry.motion_models import motion_model
from eis_ros.rendering.framing import SAFETY, Framing
from eis_ros.smoothers import SMOOTHERS
from eis_ros.smoothers.smoother import Waypoint

REFERENCE_RATE = 30.0  # Hz; shake is in this rate's frames, whatever the path's own


@dataclass(frozen=True)
class Steadiness:
    """In reference pixels. They are `eis evaluate`'s figures, less its noise and any parallax."""

    shake: float
    jitter: float

    @classmethod
    def of(cls, positions: Matrix, frame_rate: float) -> "Steadiness":
        judged = positions[round(WARM_UP * frame_rate) :]
        accelerations = np.diff(judged, 2, axis=0) * (frame_rate / REFERENCE_RATE) ** 2
        fast = above_jitter_rate(judged, frame_rate)
        return cls(rms(np.linalg.norm(accelerations, axis=1)), rms(np.linalg.norm(fast, axis=1)))


def waypoints(path: CameraPath, config: Config) -> list[Waypoint]:
    """With the bounds taken as straight, and the turns simply added up."""
    model = motion_model(config.motion_model, path.camera)
    framing = Framing(path.camera, config.crop, model, config.fill)
    turns: Rotation = path.orientations[:-1].inv() * path.orientations[1:]
    steps = [framing.model.motion(turn) for turn in np.r_[np.zeros((1, 3)), turns.as_rotvec()]]
    commands = [None] * len(steps)
    if config.use_cmd_vel and path.commands is not None:
        commands = path.commands.tolist()
    limits, dt = (1 - SAFETY) * framing.limits(None), 1 / path.frame_rate
    return [
        Waypoint(dt, position, framing.normals, limits, command, framing.remembered)
        for position, command in zip(np.cumsum(steps, axis=0), commands, strict=True)
    ]


def views(route: list[Waypoint], config: Config) -> Matrix:
    smoother, shown = SMOOTHERS[config.smoother](config), [route[0].position]
    for now, waypoint in enumerate(route):
        window = route[now : now + config.lookahead + 1]
        shown.append(waypoint.pull_within(smoother.smooth(window, shown[-1])))
    return np.array(shown[1:])


def steadiness(path: CameraPath, config: Config) -> Steadiness:
    """The camera's own, if `config` is not `enabled`."""
    route = waypoints(path, config)
    shown = views(route, config) if config.enabled else np.array([w.position for w in route])
    return Steadiness.of(shown, path.frame_rate)
