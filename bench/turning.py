"""The bench for `responsiveness`. It prints performance.md's table of turns, or tunes the filter.

It steers `operator.yaml`'s view along bench.smoothing's commanded paths, and any path files.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from bench.constants import bench_pool, constant, parse_constants, titled
from bench.filling import OPERATOR
from bench.paths.camera_paths import CameraPath, generated_path, read_path
from bench.paths.following import Steadiness, views, waypoints
from bench.paths.pattern_search import improvements
from bench.smoothing import NOISE, SHOWN_SEEDS, TUNING_SEEDS
from eis_ros import Config
from eis_ros.arrays import Matrix
from eis_ros.evaluation.image_motion import turn_lag
from eis_ros.evaluation.table import Table

PRESET = Config().updated(OPERATOR)
VALUES = 0.0, 0.3, PRESET.responsiveness, 1.0
TUNED = [f"smoothers.elastic.course.{name}" for name in ("QUICKEST", "N1", "N2", "N3", "D1", "D2")]
MOST_LAG, LAG_COST, WEIGHTS = 0.09, 5.0, (0.75, 0.25)  # s; 1/s beyond that; of shake and jitter


def judge(path: CameraPath, responsiveness: float) -> tuple[float, ...]:
    """The lag, shake and jitter, and the furthest that the view is from the camera."""
    config = replace(PRESET, responsiveness=responsiveness)
    route = waypoints(path, config)
    shown, real = views(route, config), np.array([waypoint.position[0] for waypoint in route])
    lag, off = turn_lag(real, shown[:, 0], path.frame_rate), np.abs(shown[:, 0] - real).max()
    return lag, *astuple(Steadiness.of(shown, path.frame_rate)), off


def figures(paths: Sequence[CameraPath], value: float, constants: Mapping[str, float]) -> Matrix:
    with bench_pool(constants) as pool:
        return np.array(list(pool.map(judge, paths, [value] * len(paths))))


def blocked(path: CameraPath) -> CameraPath:
    """From halfway on, the robot stands still whatever it is told."""
    frames = np.arange(len(path.orientations))
    still = Rotation.from_quat(path.orientations.as_quat()[frames.clip(0, len(frames) // 2)])
    return replace(path, orientations=still)


def false(path: CameraPath) -> CameraPath:
    assert path.commands is not None
    return replace(path, commands=np.roll(path.commands[::-1], len(path.commands) // 3))


def tune(paths: Sequence[CameraPath], constants: Mapping[str, float]) -> None:
    def cost(values: Mapping[str, float]) -> float:
        found = figures(paths, PRESET.responsiveness, values)
        late = np.fmax(found[:, 0] - MOST_LAG, 0)
        return float(np.mean(np.log(np.hypot(found[:, 1:3], NOISE)) @ WEIGHTS + LAG_COST * late))

    for values, least in improvements(
        {name: constant(name) for name in TUNED} | dict(constants), cost
    ):
        print(f"{least:.4f}", *(f"{name}={value:g}" for name, value in values.items()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="a path, as for bench.smoothing")
    add("-c", action="append", default=[], metavar="MODULE.CONSTANT=VALUE", help="set a constant")
    add("--tune", action="store_true", help="print each better set of constants")
    arguments = parser.parse_args()
    constants = parse_constants(arguments.c)
    seeds = TUNING_SEEDS if constants or arguments.tune else SHOWN_SEEDS
    rows = {name: [generated_path(name, s) for s in seeds] for name in ("quadruped", "humanoid")}
    rows |= {file.name: [read_path(file)] for file in arguments.files}
    if arguments.tune:
        tune([path for paths in rows.values() for path in paths], constants)
        return
    rows["quadruped, blocked halfway"] = list(map(blocked, rows["quadruped"]))
    rows["quadruped, another's commands"] = list(map(false, rows["quadruped"]))

    def cell(paths: list[CameraPath], value: float) -> str:
        means = np.nanmean(figures(paths, value, constants), axis=0)
        return "{:.2f} s, {:.2f} / {:.2f}, {:.0f} px".format(*means)

    cells = [[name, *(cell(paths, value) for value in VALUES)] for name, paths in rows.items()]
    title = titled("Turn lag, shake / jitter, and the view's furthest from the camera", seeds)
    print(Table(title, ["`responsiveness`", *(f"{value:g}" for value in VALUES)], cells))


if __name__ == "__main__":
    main()
