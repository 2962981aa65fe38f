"""Smith et al.: Tables I to IV on the truth model, and VI and VII on the simulated hallway.

Errors are of the frame-to-frame motion: m across and n down in pixels, and α of roll in degrees.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.evaluation.papers.findings import Claim, Findings, Panel, beside
from eis_ros.evaluation.papers.measuring import measured_steps, rms
from eis_ros.evaluation.table import Table
from eis_ros.samples import Frame, ImuSample
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot, Sample
from eis_ros.simulation.truth_video import smith_video

Published = Mapping[str, Sequence[float | None]]  # each method's m, n and α

SEEDS = 3
COLUMNS = ("m RMS, px", "n RMS, px", "α RMS, °")
FLOW, FUSION = "optical_flow", "optical_flow + gyro"

ESTIMATORS = ("template", "sift", FLOW)
TRUTH_TESTS: dict[str, tuple[dict[str, Any], Published]] = {
    "I: shift": (
        {},
        {"template": (27.67, 63.84, None), "sift": (0, 0, 0.01), FLOW: (0.67, 0.67, 0.01)},
    ),
    "II: and roll": (
        {"turn_deg": 6},
        {"sift": (4.88, 4.67, 0.01), FLOW: (4.76, 4.69, 0.01)},
    ),
    "III: and blur": (
        {"turn_deg": 6, "blur": 100},
        {"sift": (34.97, 36.98, 1.47), FLOW: (4.99, 5.19, 0.21)},
    ),
    "IV: and a box": (
        {"turn_deg": 6, "blur": 100, "box": 300},
        {"sift": (38.2, 26.01, 3.33), FLOW: (28.93, 38.44, 4.21)},
    ),
}

TIME_OFFSET = 0.13  # s; the robot has the paper's, and the pipeline is told it
SECONDS = 5.0  # an object crosses in the last four
METHODS = {
    "sift": Config(estimator="sift", use_imu=False),
    FLOW: Config(use_imu=False),
    "gyro alone": Config(estimator="none", time_offset=TIME_OFFSET),
    FUSION: Config(time_offset=TIME_OFFSET),
    f"{FUSION}, detector": Config(time_offset=TIME_OFFSET, vision_noise="detector"),
}
TEXTURED = "a textured object"
HALLWAY_TESTS: dict[str, tuple[dict[str, Any], Published]] = {
    "VI: no object": (
        {},
        {
            "sift": (12.52, 9.03, 0.71),
            FLOW: (3.04, 2.91, 0.48),
            "gyro alone": (23.76, 23.43, 1),
            FUSION: (2.58, 5.62, 0.79),
        },
    ),
    "VII: a black box": (
        {"moving_object": "box", "object_size": 300 / 640},
        {
            "sift": (18.01, 31.03, 2.92),
            FLOW: (16.16, 21.08, 2.2),
            "gyro alone": (23.76, 23.43, 1),
            FUSION: (11.82, 14.47, 0.78),
        },
    ),
    TEXTURED: ({"moving_object": "textured"}, {}),
}


def reproduce() -> Findings:
    return truth_model() + hallway()


def truth_model() -> Findings:
    rows, misses, panels = [], [], []
    for test, (options, paper) in TRUTH_TESTS.items():
        runs = [_truth_errors(seed, options) for seed in range(SEEDS)]
        errors = _mean_rms(runs)
        rows += _rows(test, errors, paper)
        misses.append(any(errors[FLOW] > np.array(paper[FLOW])))
        curves = {name: run[:, 0] for name, run in runs[0].items()}
        panels.append(Panel(f"Error in m, Table {test}", "px", curves))
    title = f"Tables I to IV: the truth model; {SEEDS} seeds"
    claim = Claim("optical flow is at or below the paper's error in every cell", not any(misses))
    return Findings([Table(title, ["Test", "Estimator", *COLUMNS], rows)], [claim], panels)


def hallway() -> Findings:
    rows, gains, panels = [], {}, []
    for test, (options, paper) in HALLWAY_TESTS.items():
        runs = [_hallway_errors(seed, options) for seed in range(SEEDS)]
        errors = _mean_rms(runs)
        rows += _rows(test, errors, paper)
        gains[test] = 1 - errors[FUSION] / errors[FLOW]
        for axis, letter in enumerate("mn"):
            curves = {name: runs[0][name][:, axis] for name in (FLOW, FUSION)}
            panels.append(Panel(f"Error in {letter} (Fig. 12), {test}", "px", curves))
    title = f"Tables VI and VII: the hallway, through the whole pipeline; {SEEDS} seeds"
    least = float(np.min(list(gains.values())))
    textured = float(gains[TEXTURED].mean())  # as the paper averages
    claims = [
        Claim(f"fusion is never worse than optical flow (least gain {least:.0%})", least >= 0),
        Claim(f"fusion gains 40% or more with {TEXTURED} ({textured:.0%})", textured >= 0.4),
    ]
    return Findings([Table(title, ["Scene", "Method", *COLUMNS], rows)], claims, panels)


def _truth_errors(seed: int, options: Mapping[str, Any]) -> dict[str, Matrix]:
    video = smith_video(seed, **options)
    frames, units = list(video.frames()), (1, 1, math.degrees(1))
    return {name: (measured_steps(name, frames) - video.steps()) * units for name in ESTIMATORS}


def _hallway_errors(seed: int, options: Mapping[str, Any]) -> dict[str, Matrix]:
    robot = Robot(
        seed=seed, duration=SECONDS, height=512, colour=False, time_offset=TIME_OFFSET, **options
    )
    # As in the paper there is no accelerometer, so no levelling turns the pose.
    samples = [
        ImuSample(item.stamp_ns, item.rate) if isinstance(item, ImuSample) else item
        for item in robot.samples()
    ]
    times = [robot.seconds(sample.stamp_ns) for sample in samples if isinstance(sample, Frame)]
    true = _turns(robot.gait.orientation(times))
    units = (robot.camera.fx, robot.camera.fy, math.degrees(1))
    return {
        name: (_turns(_orientations(config, samples)) - true) * units
        for name, config in METHODS.items()
    }


def _orientations(config: Config, samples: Sequence[Sample]) -> Matrix:
    return np.array([result.raw_orientation for result in stabilized(samples, config)])


def _turns(orientations: Matrix) -> Matrix:
    """From each frame to the next, about the axes that move the image in m, n and α."""
    rotations = Rotation.from_matrix(orientations)
    return np.asarray((rotations[:-1].inv() * rotations[1:]).as_rotvec()[:, [1, 0, 2]])


def _mean_rms(runs: Sequence[Mapping[str, Matrix]]) -> dict[str, Vector]:
    return {name: np.mean([rms(run[name]) for run in runs], axis=0) for name in runs[0]}


def _rows(test: str, errors: Mapping[str, Vector], paper: Published) -> list[list[str]]:
    return [
        [test, name, *beside(ours, paper.get(name, [None] * 3), digits=3)]
        for name, ours in errors.items()
    ]
