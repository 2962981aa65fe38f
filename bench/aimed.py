"""The simulated robot with things to look at, and where those truly are in the steady picture."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eis_ros import Config, Frame, StabilizedFrame, Stabilizer
from eis_ros.arrays import Matrix, Vector
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.simulation import moving_objects
from eis_ros.simulation.feeding import feed
from eis_ros.simulation.robot import Robot, Sample

Path = Callable[[float], Vector]  # from seconds to a place in the world


@dataclass(frozen=True)
class Call:
    """Something that the user does, at that time."""

    stamp_ns: int
    do: Callable[[Stabilizer], object]


def at(robot: Robot, seconds: float, do: Callable[[Stabilizer], object]) -> Call:
    return Call(robot.start_ns + round(seconds * 1e9), do)


def aimed(
    samples: Iterable[Sample], calls: Iterable[Call], config: Config
) -> Iterator[StabilizedFrame]:
    stabilizer = Stabilizer(config)
    streams: tuple[Iterable[Sample | Call], ...] = samples, calls
    for each in heapq.merge(*streams, key=lambda each: each.stamp_ns):
        if isinstance(each, Call):
            yield from finished if isinstance(finished := each.do(stabilizer), list) else ()
        else:
            yield from feed(stabilizer, each)
    yield from stabilizer.flush()


def scenery(robot: Robot, seconds: float, shares: Sequence[Sequence[float]]) -> Matrix:
    """What the camera then sees at each x and y, which run from 0 to 1."""
    pixels = (np.array(shares) * (robot.width, robot.height)).round()
    depths = robot.true_depth(seconds)[tuple(pixels.astype(int).T[::-1])].clip(max=1e3)
    rays = np.column_stack([robot.camera.to_plane(pixels), np.ones(len(pixels))])
    turn, position = robot.gait.orientation(seconds), robot.gait.position(seconds)
    return np.asarray(position + (depths[:, None] * rays) @ turn.T)


def cartons(robot: Robot) -> Path:
    """The middle of the stack that crosses or sways."""
    side, size = moving_objects.CARGO_SIDE, robot.object_size or 0.5
    path = moving_objects.sway if robot.moving_object == "swaying" else moving_objects.progress
    distance, travel = side * robot.camera.fx / (size * robot.width), side * (1 + 1.15 / size) / 2

    def place(t: float) -> Vector:
        cos, sin = math.cos(heading := float(robot.gait.heading(t))), math.sin(heading)
        right, phase = travel * (path(t) or 0.0), math.tau * moving_objects.CARGO_BOUNCE_RATE * t
        up = moving_objects.CARGO_BOUNCE * math.sin(phase)
        ahead = distance * cos + right * sin, distance * sin - right * cos, up
        return np.asarray(robot.gait.course(t) + ahead)

    return place


def reports(
    robot: Robot, path: Path, times: Iterable[float], delay: float = 0.15, noise: float = 0.0
) -> list[Call]:
    """A detector's. Its noise is in reference pixels."""
    random, focal = np.random.default_rng(robot.seed), reference_focal(robot.camera)

    def report(t: float) -> Call:
        ray = (path(t) - robot.gait.position(t)) @ robot.gait.orientation(t)
        ray = ray / ray[2] + (*random.normal(0, noise / focal, 2), 0)
        return at(robot, t + delay, lambda s: s.look_at(ray, robot.start_ns + round(t * 1e9)))

    return [report(t) for t in times]


def shown(robot: Robot, result: StabilizedFrame, places: Matrix) -> Matrix:
    """Reference pixels from the middle of the steady picture, as its own model has them."""
    frame: Frame = result.frame
    real = (places - robot.gait.position(frame.tag)) @ robot.gait.orientation(frame.tag)
    rays = (real - result.shift) @ result.correction
    return np.asarray(reference_focal(robot.camera) * rays[..., :2] / rays[..., 2:])


def track(robot: Robot, results: Iterable[StabilizedFrame], path: Path) -> Matrix:
    return np.array([shown(robot, result, path(result.frame.tag)) for result in results])


def landmarks(robot: Robot, seconds: float = 0.0) -> Path:
    """Nine points of the scene, spread over the default view."""
    places = scenery(robot, seconds, [(x, y) for x in (0.25, 0.5, 0.75) for y in (0.25, 0.5, 0.75)])
    return lambda _: places


def wander(tracks: Matrix) -> float:
    """The RMS distance of a typical landmark from its usual place."""
    distances = np.linalg.norm(tracks - np.median(tracks, axis=0), axis=2)
    return float(np.sqrt(np.mean(np.median(distances, axis=1) ** 2)))
