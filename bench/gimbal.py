"""Print its tables of performance.md: python -m bench.gimbal [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `gimbal`, and for the planner's pull towards a goal.
To try another value, name it: python -m bench.gimbal gimbal.slip.RATE=4
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.signal import butter, sosfiltfilt

from bench.aimed import Path, aimed, cartons, landmarks, reports, scenery, track, wander
from bench.constants import bench_pool, read_command_line, titled
from bench.truth import rms
from eis_ros import Config
from eis_ros.evaluation.table import Table
from eis_ros.simulation.robot import Robot

SEEDS, ASKED, SETTLED = 3, 2.0, 105  # the last two in s and in frames
ON_THE_SPOT: dict[str, Any] = {"speed": 0, "turns": 0, "turn_rate": 0}
HOLDS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "a quadruped trots on the spot": ({"body": "quadruped"}, {}),
    "the same with no gyro": ({"body": "quadruped"}, {"use_imu": False}),
    "the same with `rigid`": ({"body": "quadruped", "depth": True}, {"motion_model": "rigid"}),
    "a humanoid, at `crop` 0.7": ({"body": "humanoid"}, {"crop": 0.7}),
    "a large object crosses": ({"moving_object": "textured"}, {}),
    "lamps flash": ({"light": "flashes"}, {}),
    "legs in view, bare walls": ({"attachment": "legs", "bare_walls": True}, {}),
}


def _wall(robot: Robot) -> Path:
    place = scenery(robot, ASKED, [(0.38, 0.45)])[0]
    return lambda _: place


def _unseen(robot: Robot) -> Path:
    """A subject that the picture does not show, as if it were too small or too plain."""
    start = _wall(robot)(ASKED)
    reach = 0.1 * np.linalg.norm(start - robot.gait.position(ASKED))
    return lambda t: start + np.array([0, -reach * (1 - np.cos(0.8 * (t - ASKED))), 0])


SWAYING = {"moving_object": "swaying", "object_size": 0.25}
# The robot, the subject, the reports in a second, and their noise.
AIMS: dict[str, tuple[dict[str, Any], Callable[[Robot], Path], int, float]] = {
    "a place on the wall, named once": ({}, _wall, 0, 0.0),
    "a swaying subject, named once": (SWAYING, cartons, 0, 0.0),
    "the same from a detector, ±4 px": (SWAYING, cartons, 5, 4.0),
    "a subject that cannot be tracked, from a detector, ±1 px": ({}, _unseen, 5, 1.0),
}
CLOSE_UPS = {"ahead": (0.0, (0.5, 0.5)), "on the floor": (-14.0, (0.5, 0.78))}  # tilt, and x and y


def _robot(seed: int, **options: Any) -> Robot:
    return Robot(seed=seed, duration=8, width=480, height=360, colour=False, **options)


def held(name: str, seed: int) -> list[float]:
    """The wander with no hold, and with it."""
    options, parameters = HOLDS[name]
    robot = _robot(seed, **ON_THE_SPOT, **options)
    samples, places = list(robot.samples()), landmarks(_robot(seed, **ON_THE_SPOT))
    runs = (aimed(samples, [], Config(hold=hold, **parameters)) for hold in (False, True))
    return [wander(track(robot, run, places)[60:]) for run in runs]


def followed(name: str, seed: int) -> list[float]:
    """The subject's distance from the centre, and its motion above 1 Hz."""
    options, subject, rate, noise = AIMS[name]
    robot = _robot(seed, body="quadruped", speed=0.2, turn_rate=0, **options)
    path, times = subject(robot), np.arange(ASKED, 8, 1 / rate) if rate else [ASKED]
    results = aimed(robot.samples(), reports(robot, path, times, noise=noise), Config(zoom=2))
    places = track(robot, results, path)[SETTLED:]
    quick = sosfiltfilt(butter(4, 1.0, "highpass", fs=robot.frame_rate, output="sos"), places.T)
    return [rms(np.hypot(*places.T)), rms(np.hypot(*quick))]


def zoomed(name: str, seed: int) -> list[float]:
    """The shake of what a close-up shows: in the default view, and in the close-up."""
    tilt, share = CLOSE_UPS[name]
    robot = _robot(seed, body="quadruped", speed=0.1, turn_rate=0)
    samples, place = list(robot.samples()), scenery(robot, 5.0, [share])[0]
    runs = (aimed(samples, [], config) for config in (Config(), Config(zoom=4, tilt=tilt)))
    paths = (track(robot, run, lambda _: place)[SETTLED:] for run in runs)
    return [rms(np.hypot(*np.diff(path, 2, axis=0).T)) for path in paths]


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    tables: Any = (
        (held, HOLDS, ["Situation", "Wander", "With `hold`"]),
        (zoomed, CLOSE_UPS, ["A close-up", "Its shake at `zoom` 1", "At `zoom` 4"]),
        (followed, AIMS, ["Target, at `zoom` 2", "Off centre", "Jitter"]),
    )
    with bench_pool(constants) as pool:
        for figures, names, heads in tables:
            runs = {name: pool.map(figures, [name] * SEEDS, seeds) for name in names}
            worst = {name: np.max(list(run), axis=0) for name, run in runs.items()}
            rows = [[name, *(f"{each:.2f}" for each in row)] for name, row in worst.items()]
            print(Table(titled("Pixels (worst seed)", seeds), heads, rows), end="\n\n")
