"""Print performance.md's table of poses: python -m bench.poses [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `fusion` that shape the covariances, and for `fusion.slack`.
To try another value, name it: python -m bench.poses fusion.fuser.CAUTION=0
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bench import truth
from bench.articulated import BeforeAWall, Jointed, swinging, turning
from bench.constants import bench_pool, read_command_line, titled
from eis_ros import Config, Frame
from eis_ros.evaluation.table import Table
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot

SEEDS, LATE = 3, slice(150, None)  # from 5 s on
TILT, PAN, ROLL = np.eye(3)
LONG_LENS = "a lens of 12°, with no `camera_info`"
NO_IMU = "no IMU"
SITUATIONS: dict[str, Callable[..., Robot]] = {
    "the walk": Robot,
    "a quadruped": partial(Robot, body="quadruped"),
    "a humanoid": partial(Robot, body="humanoid"),
    "bare walls": partial(Robot, bare_walls=True),
    "a large object crosses": partial(Robot, moving_object="textured"),
    "at a slant to a flat wall": partial(BeforeAWall, gyro_bias_sigma=0.002),
    "looking down at the floor": partial(Jointed, joint=turning(TILT, -40, -9.0)),
    "a waist that swings 2°": partial(Jointed, joint=swinging(PAN, 2, 1.2)),
    "a mast that nods 1°": partial(Jointed, joint=swinging(TILT, 1, 3.0)),
    "a head that tilts 20°": partial(Jointed, joint=turning(TILT, -20, 3.0)),
    "a head that pans 60°": partial(Jointed, joint=turning(PAN, 60, 3.0)),
    LONG_LENS: partial(BeforeAWall, field_of_view=12, gait_strength=0.2, turns=0.03, distance=50),
    NO_IMU: Robot,
}


def figures(name: str, seed: int) -> tuple[float, float, float, float]:
    """Deviations off, the error of a frame's turn, and the last heading's error and deviation."""
    robot = SITUATIONS[name](seed=seed, duration=8, width=480, height=360, colour=False)
    samples: Any = robot.samples()
    if name == LONG_LENS:
        samples = (replace(s, camera=None) if isinstance(s, Frame) else s for s in samples)
    results = list(stabilized(samples, Config(use_imu=name != NO_IMU)))
    up, covariance = results[-1].raw_orientation[2], results[-1].orientation_covariance
    return (
        float(np.percentile(truth.deviations_off(robot, results)[LATE], 90)),
        truth.rms(truth.turn_errors(robot, results)[LATE]),
        float(np.degrees(abs(truth.orientation_errors(robot, results)[-1] @ up))),
        float(np.degrees(np.sqrt(up @ covariance @ up))),
    )


def row(name: str, seeds: list[tuple[float, float, float, float]]) -> list[str]:
    off, turn, heading, sigma = np.transpose(seeds)
    errors = f"{turn.max():.2f}", f"{truth.rms(heading):.1f}°", f"{truth.rms(sigma):.1f}°"
    return [name, f"{off.min():.1f} to {off.max():.1f}", *errors]


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    with bench_pool(constants) as pool:
        runs = {name: pool.map(figures, [name] * SEEDS, seeds) for name in SITUATIONS}
        rows = [row(name, list(run)) for name, run in runs.items()]
    heads = ["Situation", "Deviations off", "Turn error, px", "Heading error", "Stated"]
    print(Table(titled("Poses", seeds), heads, rows))
