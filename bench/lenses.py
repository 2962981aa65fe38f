"""Print the table of unfit lenses: python -m bench.lenses [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `calibration.lens` and `calibration.gains`. To try another
value, name it: python -m bench.lenses calibration.lens.selection.CLEAR_LEAD=0.1
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bench import wrong_lenses
from bench.constants import bench_pool, read_command_line, titled
from bench.wrong_lenses import bearing_error, before_zoom, for_size
from eis_ros import Camera, Config, Frame, Stabilizer
from eis_ros.evaluation.table import Table
from eis_ros.simulation.feeding import feed
from eis_ros.simulation.robot import Robot

SEEDS = 3
FISHEYE = {"distortion_model": "equidistant", "distortion": (0.02, -0.01), "field_of_view": 90}
WIDE = {"distortion": (-0.28, 0.07)}
SITUATIONS: dict[str, tuple[dict[str, Any], Callable[[Camera], Camera]]] = {
    "K for half the size": ({}, for_size(0.5)),
    "K for twice the size": ({}, for_size(2)),
    "a fisheye labelled `plumb_bob`": (FISHEYE, wrong_lenses.as_plumb_bob),
    "a wide lens with no distortion given": (WIDE, wrong_lenses.without_distortion),
    "a rectified picture taken for raw": ({}, wrong_lenses.before_rectifying),
    "zoomed in 1.5 times": ({}, before_zoom(1.5)),
    "zoomed in 1.2 times": ({}, before_zoom(1.2)),
    "zoomed in 1.1 times": ({}, before_zoom(1.1)),
    "zoomed out to 0.7": ({}, before_zoom(0.7)),
    "right: a fisheye": (FISHEYE, replace),
    "right: a wide lens, rolling shutter": ({**WIDE, "readout_time": 0.025}, replace),
    "right: legs, bare walls": ({"attachment": "legs", "bare_walls": True}, replace),
    "right: a gyro that reads 30% low": ({"gyro_scale": 1 / 0.7}, replace),
}


def outcomes(name: str, seed: int) -> list[tuple[float, bool]]:
    """As given, with the gyro and without: the last bearing error, and whether it ever warned."""
    options, mistake = SITUATIONS[name]
    robot = Robot(seed=seed, duration=8, width=480, height=360, colour=False, **options)
    given, samples = mistake(robot.camera), list(robot.samples())
    found = [(bearing_error(given, robot.camera), False)]
    for use_imu in (True, False):
        stabilizer, is_named, results = Stabilizer(Config(use_imu=use_imu)), False, []
        for sample in samples:
            if isinstance(sample, Frame):
                results += stabilizer.add_frame(replace(sample, camera=given))
                is_named |= any(each.kind == "unfit_lens" for each in stabilizer.status.problems)
            else:
                results += feed(stabilizer, sample)
        found.append((bearing_error(results[-1].warp.source, robot.camera), is_named))
    return found


def cell(seeds: tuple[tuple[float, bool], ...]) -> str:
    errors, named = zip(*seeds, strict=True)
    return f"{max(errors):.1f}°" + (f", named in {sum(named)}" if any(named) else "")


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    with bench_pool(constants) as pool:
        runs = {name: pool.map(outcomes, [name] * SEEDS, seeds) for name in SITUATIONS}
        rows = [[name, *map(cell, zip(*run, strict=True))] for name, run in runs.items()]
    heads = ["`camera_info`", "As given", "With a gyro", "Vision alone"]
    print(Table(titled("Bearing error (worst seed)", seeds), heads, rows))
