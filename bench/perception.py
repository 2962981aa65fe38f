"""Print its tables of performance.md: python -m bench.perception [MODULE.CONSTANT=VALUE]...

It is the bench for the constants of `blur`.
To try another value, name it: python -m bench.perception blur.inverse.DAMPING=0.01
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import cv2
import numpy as np

from bench import signs
from bench.aimed import aimed
from bench.constants import bench_pool, read_command_line, titled
from bench.smears import CASES, SETTLED, restoration
from eis_ros import Config, StabilizedFrame
from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.evaluation.table import Table
from eis_ros.simulation.robot import Robot

SEEDS, EXPOSURE = 3, 0.02  # the second in s
BOX, MATCHED = 0.08, 0.3  # m across what the tracker follows; the least IoU, as in SORT
VIEWS: dict[str, dict[str, Any]] = {
    "steady": {},
    "held": {"hold": True},
    "deblurred": {"deblur": True},
    "`perception.yaml`": {"deblur": True, "crop": 0.9},
    "its sharpest frames": {"deblur": True, "crop": 0.9, "sharp_rate": 3.0},
}
MOVED = ("raw, boxes moved by `pose_raw`", "raw, boxes moved by `from_last_raw`")
Column = dict[str, float]


def _robot(seed: int, **options: Any) -> Robot:
    usual = {"seed": seed, "duration": 6, "exposure_time": EXPOSURE, "body": "quadruped"}
    return signs.SignedRobot(**{**usual, "turn_rate": 0, **options})


def _runs(robot: Robot) -> dict[str, list[StabilizedFrame]]:
    samples, runs = list(robot.samples()), {}
    for name, parameters in VIEWS.items():
        results = aimed(samples, [], config := Config(**parameters))
        settled = (each for each in results if each.frame.tag >= SETTLED)
        runs[name] = [each for each in settled if each.is_sharpest or not config.sharp_rate]
    return runs


def tags_found(robot: Robot, runs: dict[str, list[StabilizedFrame]]) -> Column:
    """Of those that the detector finds in the whole raw picture of that instant, with no blur."""
    sharp, raw = replace(robot, exposure_time=0.0), [each.frame for each in runs["steady"]]
    there = {frame.tag: signs.tags_in(sharp.image(frame.tag)) for frame in raw}

    def share(pictures: Sequence[tuple[float, Image]]) -> float:
        hits = sum(len(signs.tags_in(picture) & there[t]) for t, picture in pictures)
        return hits / sum(len(there[t]) for t, _ in pictures)

    found = {name: share([(r.frame.tag, r.render()) for r in run]) for name, run in runs.items()}
    return {"raw": share([(frame.tag, frame.image) for frame in raw]), **found}


def _boxes(robot: Robot, result: StabilizedFrame, is_raw: bool) -> Matrix:
    """x, y and the side of a box on each sign; NaN for one that is not in view."""
    seconds, camera = result.frame.tag, robot.camera if is_raw else result.camera
    rays = (signs.places(robot.seed) - robot.gait.position(seconds)) @ robot.gait.orientation(
        seconds
    )
    rays = rays if is_raw else rays @ result.correction
    boxes = np.c_[camera.to_pixels(rays[:, :2] / rays[:, 2:]), BOX * camera.fx / rays[:, 2]]
    is_seen = ((boxes > (0, 0, 8)) & (boxes < (camera.width, camera.height, 80))).all(axis=1)
    return np.where(is_seen[:, None], boxes, np.nan)


def _overlaps(first: Matrix, second: Matrix) -> Vector:
    """The IoU of each pair of boxes that is in view."""
    lows, highs = ([b[:, :2] + way * b[:, 2:] / 2 for b in (first, second)] for way in (-1, 1))
    shared = (np.minimum(*highs) - np.maximum(*lows)).clip(0).prod(axis=1)
    overlaps = shared / (first[:, 2] ** 2 + second[:, 2] ** 2 - shared)
    return np.asarray(overlaps[np.isfinite(overlaps)])


def matches_broken(robot: Robot, runs: dict[str, list[StabilizedFrame]]) -> Column:
    """A tracker looks for each true box where it was in the frame before, or has been moved to."""
    pairs: dict[str, list[Vector]] = {}
    for last, new in pairwise(runs["steady"]):
        before, after = _boxes(robot, last, is_raw=True), _boxes(robot, new, is_raw=True)
        turn = new.raw_orientation.T @ last.raw_orientation
        turned = robot.camera.to_pixels(robot.camera.to_plane(before[:, :2]), turn)
        for name, places in zip(
            ("raw", *MOVED), (before[:, :2], turned, new.from_last_raw(before[:, :2])), strict=True
        ):
            pairs.setdefault(name, []).append(_overlaps(np.c_[places, before[:, 2]], after))
    for name in list(VIEWS)[:-1]:
        boxes = [_boxes(robot, result, is_raw=False) for result in runs[name]]
        pairs[name] = [_overlaps(*pair) for pair in pairwise(boxes)]
    return {name: float(np.mean(np.concatenate(each) < MATCHED)) for name, each in pairs.items()}


def false_foreground(_: Robot, runs: dict[str, list[StabilizedFrame]]) -> Column:
    """The share of the pixels that MOG2 takes for moving, when nothing moves but the camera."""

    def share(pictures: Sequence[Image]) -> float:
        subtractor = cv2.createBackgroundSubtractorMOG2(detectShadows=False)
        shares = [np.mean(subtractor.apply(picture) > 0) for picture in pictures]
        return float(np.mean(shares[len(shares) // 2 :]))

    found = {name: share([each.render() for each in runs[name]]) for name in list(VIEWS)[:-1]}
    return {"raw": share([each.frame.image for each in runs["steady"]]), **found}


# The robot, and the heading and the judge of each column that it gives.
SCENES: list[tuple[dict[str, Any], dict[str, Any]]] = [
    ({}, {"Tags found: quadruped": tags_found}),
    ({"body": "humanoid"}, {"Humanoid": tags_found}),
    ({"exposure_time": 0.0}, {"With no blur": tags_found, "Box matches broken": matches_broken}),
    ({"speed": 0, "exposure_time": 0.005}, {"False foreground": false_foreground}),
]


def columns(scene: int, seed: int) -> list[Column]:
    options, judges = SCENES[scene]
    runs = _runs(robot := _robot(seed, **options))
    return [judge(robot, runs) for judge in judges.values()]


def restored(name: str, seed: int) -> list[float]:
    robot = Robot(seed=seed, duration=3.5, colour=False, body="quadruped", exposure_time=EXPOSURE)
    return list(restoration(CASES[name], robot).values())


if __name__ == "__main__":
    constants, seeds = read_command_line(__doc__, SEEDS)
    with bench_pool(constants) as pool:
        scenes = [pool.map(columns, [scene] * SEEDS, seeds) for scene in range(len(SCENES))]
        cases = {name: pool.map(restored, [name] * SEEDS, seeds) for name in CASES}
        found = [column for scene in scenes for column in zip(*scene, strict=True)]
        rows = [
            [name, *(f"{np.mean([s[name] for s in c]):.1%}" if name in c[0] else "" for c in found)]
            for name in ("raw", *VIEWS, *MOVED)
        ]
        heads = ["Picture", *(head for _, judges in SCENES for head in judges)]
        print(Table(titled("Tasks (mean)", seeds), heads, rows), end="\n\n", flush=True)
        rows = []
        for name, run in cases.items():
            *usual, least = np.transpose(list(run))
            rows.append([name, *(f"{each.mean():.1f}" for each in usual), f"{least.min():.1f}"])
        heads = ["Case", "Exposure found, ms", "Blur stated, px", "True", "Gain, dB", "Worst frame"]
        print(Table(titled("Deblurring (mean)", seeds), heads, rows))
