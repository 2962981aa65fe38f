"""How far ten minutes of `hold` drift: python -m bench.long_hold [MODULE.CONSTANT=VALUE]...

A quadruped trots on the spot. Every five seconds, something crosses half of its view.
"""

from dataclasses import replace

import numpy as np

from bench.aimed import aimed, landmarks, track
from bench.constants import bench_pool, read_command_line, titled
from eis_ros import Config
from eis_ros.evaluation.table import Table
from eis_ros.simulation.robot import Robot

MINUTES, WINDOW = 10, 300  # the second in frames
GYROS = {"biased by 2°/s": True, "none": False}


def drift(use_imu: bool, seed: int) -> list[float]:
    """Reference pixels from the mean of the first window: at the end, and at the worst."""
    robot = Robot(seed=seed, duration=60 * MINUTES, width=320, height=240, colour=False)
    robot = replace(robot, body="quadruped", speed=0, turn_rate=0, gyro_bias_sigma=0.035)
    places = landmarks(robot)
    robot = replace(robot, moving_object="textured", object_size=0.5)
    results = aimed(robot.samples(), [], Config(hold=True, use_imu=use_imu))
    tracks = track(robot, results, places)[WINDOW:]
    means = tracks.reshape(-1, WINDOW, *tracks.shape[1:]).mean(axis=1)
    distances = np.linalg.norm(means - means[0], axis=2).mean(axis=1)
    return [distances[-1], distances.max()]


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, 1)
    with bench_pool(constants) as pool:
        runs = pool.map(drift, GYROS.values(), [seeds[0]] * len(GYROS))
        rows = [[name, *(f"{d:.2f}" for d in run)] for name, run in zip(GYROS, runs, strict=True)]
    print(Table(titled("Drift in pixels", seeds), ["Gyro", "At the end", "At the worst"], rows))
