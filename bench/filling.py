"""Print its table of performance.md: python -m bench.filling [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `fill` and `adaptive_crop`. To try another value, name it:
python -m bench.filling rendering.filling.scene_flow.LENGTH=300
"""

from pathlib import Path
from typing import Any

import numpy as np

from bench.constants import bench_pool, read_command_line, titled
from bench.truth import true_view, wrong_pixels
from eis_ros import Config, StabilizedFrame
from eis_ros.arrays import Matrix
from eis_ros.evaluation.metrics import Evaluator
from eis_ros.evaluation.table import Table
from eis_ros.settings.parameter_files import read_parameters
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot

SEEDS = 2
JUDGED = slice(30, None, 5)  # the frames that are compared with the truth
SWAYING: dict[str, Any] = {"body": "humanoid", "gait_strength": 2.0}
WALKS: dict[str, dict[str, Any]] = {
    "walk": {},
    "quadruped": {"body": "quadruped"},
    "humanoid": {"body": "humanoid"},
    "humanoid, twice the sway": SWAYING,
    "the same, wide lens and rolling shutter": SWAYING
    | {"distortion": (-0.28, 0.07, 0, 0, 0), "readout_time": 0.025},
}
OPERATOR = read_parameters(Path(__file__).parents[1] / "config/operator.yaml")
MODES = Config(), Config(crop=0.6, adaptive_crop=True), Config().updated(OPERATOR)
COLUMNS = [
    *("Robot", "Camera", "Default", "`adaptive_crop`, `crop` 0.6", "Its mean crop"),
    *("`operator.yaml`", "Not live", "Wrong"),
]


def figures(options: dict[str, Any], seed: int) -> list[float]:
    """In the order of the columns."""
    robot = Robot(seed=seed, **options)
    samples, evaluations = list(robot.samples_and_commands()), []
    for config in MODES:
        results, evaluator = list(stabilized(samples, config)), Evaluator()
        for result in results:
            evaluator.add(result.trace.seconds, result.frame.image, result.render(), robot.camera)
        evaluations.append(evaluator.evaluation())
    default, adaptive, full = evaluations
    motions = default.before, default.after, adaptive.after, full.after
    steadiness = [figure for motion in motions for figure in (motion.shake, motion.jitter)]
    shares = np.mean([filled_shares(robot, result) for result in results[JUDGED]], axis=0)
    return [*steadiness[:6], adaptive.cropping, *steadiness[6:], *shares]


def filled_shares(robot: Robot, result: StabilizedFrame) -> tuple[float, float]:
    is_filled = result.live_mask == 0
    is_wrong = wrong_pixels(result.render(), true_view(robot, result))
    return float(is_filled.mean()), float((is_filled & is_wrong).mean())


def cells(seeds: Matrix) -> list[str]:
    pair = "{:.2f} / {:.2f}"
    template = "|".join([pair, pair, pair, "{:.2f}", pair, "{:.0%}", "{:.1%}"])
    return template.format(*seeds.mean(axis=0)).split("|")


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    with bench_pool(constants) as pool:
        runs = {name: pool.map(figures, [o] * SEEDS, seeds) for name, o in WALKS.items()}
        rows = [[name, *cells(np.array(list(run)))] for name, run in runs.items()]
    print(Table(titled("shake / jitter", seeds), COLUMNS, rows))
