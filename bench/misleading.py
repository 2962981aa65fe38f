"""Print the table of scenes: python -m bench.misleading [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `estimators`, `vision`, `fusion` and `timing`. To try another
value, name it: python -m bench.misleading vision.shake.AGREES=0.3
"""

import statistics
from typing import Any

from bench.constants import bench_pool, read_command_line, titled
from bench.truth import jolts, rms
from eis_ros import Config
from eis_ros.evaluation.table import Table
from eis_ros.simulation.attachments import ATTACHMENTS
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.lights import LIGHTS
from eis_ros.simulation.robot import Robot

SEEDS = 3
SKIPPED = 60  # frames at the start
SITUATIONS: dict[str, dict[str, Any]] = {
    "clean": {},
    "bare walls": {"bare_walls": True},
    **{name: {"attachment": name} for name in ATTACHMENTS},
    **{f"{name}, bare walls": {"attachment": name, "bare_walls": True} for name in ATTACHMENTS},
    **{name: {"light": name} for name in LIGHTS},
    "stamps up to 20 ms late": {"stamp_jitter": 0.02},
    "a frame lost every 2.5 s": {"lose_every": 75},
    "each picture sent twice": {"repeats": 1},
}


def shake_left(options: dict[str, Any], seed: int) -> list[float]:
    """With the gyro and without, as shares of the camera's."""
    robot = Robot(seed=seed, duration=8, width=480, height=360, colour=False, **options)
    samples = list(robot.samples())
    runs = [list(stabilized(samples, Config(use_imu=use_imu))) for use_imu in (True, False)]
    before = rms(jolts(robot, runs[0], steadied=False)[SKIPPED:])
    return [rms(jolts(robot, results)[SKIPPED:]) / before for results in runs]


def cell(shares: tuple[float, ...]) -> str:
    return f"{statistics.geometric_mean(shares):.0%} ({max(shares):.0%})"


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    with bench_pool(constants) as pool:
        runs = {n: pool.map(shake_left, [o] * SEEDS, seeds) for n, o in SITUATIONS.items()}
        rows = [[name, *map(cell, zip(*run, strict=True))] for name, run in runs.items()]
    heads = ["Situation", "With a gyro", "Vision alone"]
    print(Table(titled("Shake left (worst seed)", seeds), heads, rows))
