"""Print its table of performance.md: python -m bench.rgbd [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `motion_model` `rigid`. To try another value, name it:
python -m bench.rgbd rendering.rigid.positioning.FURTHEST=0.05
"""

from typing import Any

import numpy as np

from bench import truth
from bench.constants import bench_pool, read_command_line, titled
from eis_ros import Config, DepthFrame, StabilizedDepth, StabilizedFrame
from eis_ros.arrays import Matrix
from eis_ros.evaluation.metrics import Evaluator
from eis_ros.evaluation.table import Table
from eis_ros.simulation.feeding import with_depth
from eis_ros.simulation.robot import Robot

SEEDS = 2
FIRST, EVERY = 30, 5  # the frames that are compared with the truth
NEAR = 4.0  # m; depth is judged up to here
WRONG = 0.05  # of the true distance
HUMANOID: dict[str, Any] = {"body": "humanoid"}
# The robot, the parameters, and the frames for each depth image.
WALKS: dict[str, tuple[dict[str, Any], dict[str, Any], int]] = {
    "walk": ({}, {}, 1),
    "quadruped": ({"body": "quadruped"}, {}, 1),
    "humanoid": (HUMANOID, {}, 1),
    "the same, depth at 6 Hz": (HUMANOID, {}, 5),
    "the same, no gyro": (HUMANOID, {"use_imu": False}, 1),
    "the same, wide lens and rolling shutter": (
        HUMANOID | {"distortion": (-0.28, 0.07, 0, 0, 0), "readout_time": 0.025},
        {},
        1,
    ),
}
COLUMNS = [
    *("Robot", "`rotation`", "`rigid`", "Bob, mm", "With `rigid`", "Drift"),
    *("Valid depth", "Wrong depth"),
]


def figures(walk: str, seed: int) -> list[float]:
    """In the order of the columns."""
    options, parameters, every = WALKS[walk]
    robot = Robot(seed=seed, depth=True, **options)
    samples = [
        sample
        for sample in robot.samples_and_commands()
        if not isinstance(sample, DepthFrame)
        or round(robot.seconds(sample.stamp_ns) * robot.frame_rate) % every == 0
    ]
    steadiness = []
    for model in ("rotation", "rigid"):
        results = list(with_depth(samples, Config(motion_model=model, **parameters)))
        frames, evaluator = [r for r in results if isinstance(r, StabilizedFrame)], Evaluator()
        for frame in frames:
            evaluator.add(frame.trace.seconds, frame.frame.image, frame.render(), robot.camera)
        after = evaluator.evaluation().after
        steadiness += [after.shake, after.jitter]
    real, virtual = (truth.true_positions(robot, frames[FIRST:], steadied=s) for s in (False, True))
    bobs = [1e3 * truth.bob(path, robot.frame_rate) for path in (real, virtual)]
    depths = {r.stamp_ns: r for r in results if isinstance(r, StabilizedDepth)}
    shares = [depth_shares(robot, f, depths[f.frame.stamp_ns]) for f in frames[FIRST::EVERY]]
    return [*steadiness, *bobs, drift(robot, frames[FIRST:], real), *np.mean(shares, axis=0)]


def drift(robot: Robot, frames: list[StabilizedFrame], real: Matrix) -> float:
    """The odometry's error at the end, in the first frame's axes, as a share of the way."""
    way = (real[-1] - real[0]) @ robot.gait.orientation(frames[0].frame.tag)
    found = (frames[-1].raw_position - frames[0].raw_position) @ frames[0].raw_orientation
    return float(np.linalg.norm(found - way) / np.linalg.norm(way))


def depth_shares(robot: Robot, frame: StabilizedFrame, depth: StabilizedDepth) -> list[float]:
    true = truth.true_depth(robot, frame)
    ratios = (depth.render() / 1e3 / true)[true < NEAR]
    return [float(np.mean(ratios > 0)), float(np.mean(np.abs(ratios[ratios > 0] - 1) > WRONG))]


def cells(seeds: Matrix) -> list[str]:
    pair = "{:.2f} / {:.2f}"
    template = "|".join([pair, pair, "{:.1f}", "{:.1f}", "{:.1%}", "{:.1%}", "{:.2%}"])
    return template.format(*seeds.mean(axis=0)).split("|")


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    with bench_pool(constants) as pool:
        runs = {walk: pool.map(figures, [walk] * SEEDS, seeds) for walk in WALKS}
        rows = [[walk, *cells(np.array(list(run)))] for walk, run in runs.items()]
    print(Table(titled("shake / jitter", seeds), COLUMNS, rows))
