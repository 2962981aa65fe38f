"""The bench for smoothers. It prints performance.md's table of paths, or tunes the default one.

It judges generated gaits, turns and hand-held motion at 15 to 60 Hz, and any path files: .npz, with
seconds `t`, the body's `quat_xyzw`, and optionally `command`, whose last column is the yaw rate.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from bench.constants import bench_pool, constant, parse_constants, titled
from bench.paths.camera_paths import KINDS, CameraPath, generated_path, read_path
from bench.paths.following import steadiness
from bench.paths.pattern_search import improvements
from eis_ros import Config, InputError
from eis_ros.arrays import Matrix
from eis_ros.evaluation.table import Table
from eis_ros.settings.parameter_files import parse_assignment

SHOWN_SEEDS, TUNING_SEEDS = range(6, 12), range(6)  # the table is of paths that tuned nothing
NOISE = (0.2, 0.4)  # px of shake and of jitter that are measured in any picture
WEIGHTS = (0.7, 0.3)  # of the two: they trade against each other, and jitter falls more easily
TUNED = {  # by module of smoothers.elastic
    "planner": "JITTER_COST JITTER_RATE PAST_TIME DRAG DRAG_SPEED JERK_COST JERK_ACCELERATION "
    "EDGE_COST EDGE_TIME EDGE_POWER LOOKAHEAD_SHARE DOUBT SOFTNESS",
    "autoregression": "PRIOR_TIME TURN_POWER TURN_TIME PITCH_SHARE ROLL_SHARE "
    "SWAY_POWER SWAY_RATE SWAY_TIME RIDGE ROBUSTNESS MEMORY VARIANCE_MEMORY",
    "command_response": "EVEN_ODDS CUSUM_LIMIT USUAL_GAIN ROBUSTNESS",
}
Trial = tuple[CameraPath, Config]


def trials(path: CameraPath, config: Config) -> dict[str, Trial]:
    found = {
        "Camera": (path, replace(config, enabled=False)),
        "No commands": (path, replace(config, use_cmd_vel=False)),
    }
    if path.commands is not None:
        others = np.roll(path.commands[::-1], len(path.commands) // 3)
        found |= {
            "Commands": (path, config),
            "False ones": (replace(path, commands=others), config),
        }
    if config.smoother == "elastic":
        for seconds in (0.1, 0.5):
            frames = round(seconds * path.frame_rate)
            found[f"{seconds} s late"] = path, replace(config, lookahead=frames, use_cmd_vel=False)
    return found


def judge(trial: Trial) -> tuple[float, ...]:
    return astuple(steadiness(*trial))


def figures(pool: Executor, tried: Sequence[Trial]) -> Matrix:
    return np.array(list(pool.map(judge, tried)))


def table(pool: Executor, paths: Sequence[CameraPath], config: Config, seeds: range) -> Table:
    cells: dict[str, dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for path in paths:
        for column, trial in trials(path, config).items():
            cells[path.name][column].append(trial)

    def cell(tried: Sequence[Trial]) -> str:
        if not tried:
            return ""
        shake, jitter = np.exp(np.log(figures(pool, tried) + 1e-9).mean(axis=0))
        return f"{shake:.2f} / {jitter:.2f}"

    columns = list(dict.fromkeys(column for row in cells.values() for column in row))
    rows = [[name, *(cell(row[column]) for column in columns)] for name, row in cells.items()]
    return Table(titled("Shake / jitter, as geometric means", seeds), ["Path", *columns], rows)


def tune(paths: Sequence[CameraPath], config: Config, constants: Mapping[str, float]) -> None:
    """Every path is tried with no commands, and in turn in one of the other ways."""
    tried = []
    for index, path in enumerate(paths):
        _, plain, *others = trials(path, config).values()
        tried += [plain, others[index % len(others)]]

    def cost(values: Mapping[str, float]) -> float:
        with bench_pool(values) as pool:
            return float(np.log(np.hypot(figures(pool, tried), NOISE)).mean(axis=0) @ WEIGHTS)

    names = [f"smoothers.elastic.{m}.{name}" for m, text in TUNED.items() for name in text.split()]
    start = {name: constant(name) for name in names} | dict(constants)
    for values, least in improvements(start, cost):
        changed = [f"{name}={value:g}" for name, value in values.items() if value != start[name]]
        print(f"{np.exp(least):.4f}", *changed, flush=True)


def inputs(arguments: argparse.Namespace, seeds: range) -> tuple[list[CameraPath], Config]:
    config = Config().updated(dict(map(parse_assignment, arguments.p)))
    if arguments.tune and config.smoother != "elastic":
        raise InputError("--tune is for the smoother elastic")
    paths = [generated_path(kind, seed) for kind in KINDS for seed in seeds]
    return [*paths, *map(read_path, arguments.files)], config


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="a path to judge besides")
    add("-p", action="append", default=[], metavar="NAME:=VALUE", help="set a parameter")
    add("-c", action="append", default=[], metavar="MODULE.CONSTANT=VALUE", help="set a constant")
    add("--tune", action="store_true", help="print each better set of constants; half an hour")
    add("--tuning-seeds", action="store_true", help="use the seeds that -c and --tune imply")
    arguments = parser.parse_args()
    constants = parse_constants(arguments.c)
    seeds = TUNING_SEEDS if constants or arguments.tune or arguments.tuning_seeds else SHOWN_SEEDS
    with bench_pool(constants) as pool:
        paths, config = pool.submit(inputs, arguments, seeds).result()
        if not arguments.tune:
            print(table(pool, paths, config, seeds))
    if arguments.tune:
        tune(paths, config, constants)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"error: {error}")
