"""Zhu, Guo and Ge, section 5: 80 frames of 640×480 from a camera that scans slowly and dithers.

A textured object crosses the view. The paper gives no size for it, nor for the dither.
"""

import itertools

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.estimators.harris import CLASS_WIDTH, largest_class, match_corners, validated
from eis_ros.estimators.least_squares import fit_small_turn
from eis_ros.evaluation.papers.findings import Claim, Findings, Panel, beside
from eis_ros.evaluation.papers.measuring import acceleration, rms, smoothed
from eis_ros.evaluation.table import Table
from eis_ros.samples import Frame
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.truth_video import TruthVideo, hallway_still
from eis_ros.smoothers.attenuation import Attenuation
from eis_ros.smoothers.kalman import Kalman
from eis_ros.smoothers.paper_rate import PAPER_RATE
from eis_ros.smoothers.sage_husa import SageHusa
from eis_ros.smoothers.smoother import Smoother

SEEDS, PATH_SEEDS, FRAMES, SIZE = 3, 50, 80, (640, 480)
SCAN = 2.0  # px a frame
DITHER = (5.0, 5.0, 0.001)  # px and radians: steps then reach the 20 px and 0.1° of Table 1
OBJECT_SIDE = 220  # px: a sixth of the picture
DIRECT, BY_DISTANCE, HARRIS = "direct", "validated by distance", "harris: then by the fit"
PAPER_ERRORS = {DIRECT: 1.65, BY_DISTANCE: 0.35, HARRIS: None}  # the mean of its two videos


def reproduce() -> Findings:
    videos = [_video(seed) for seed in range(SEEDS)]
    errors = [_motion_errors(video) for video in videos]
    mean = {name: float(np.mean([run[name] for run in errors])) for name in PAPER_ERRORS}
    motion = Table(
        f"Table 1: motion error with a moving object; {SEEDS} seeds",
        ["Least squares on", "Mean error, px", "Median", "Mean less than direct"],
        [
            [
                name,
                *beside([mean[name], np.median([run[name] for run in errors])], [paper, None]),
                f"{1 - mean[name] / mean[DIRECT]:.0%}",
            ]
            for name, paper in PAPER_ERRORS.items()
        ],
    )
    psnr = {
        name: np.array([_psnr(video, enabled) for video in videos])
        for name, enabled in (("original", False), ("stabilized", True))
    }
    fidelity = Table(
        f"Fig. 7: harris and sage_husa in the whole pipeline, at equal crop; {SEEDS} seeds",
        ["Video", "Inter-frame PSNR, dB"],
        [[name, f"{values.mean():.2f}"] for name, values in psnr.items()],
    )
    claims = [
        Claim("the error of harris is under 0.5 px", mean[HARRIS] < 0.5),
        Claim("validation lowers the error", max(mean[BY_DISTANCE], mean[HARRIS]) < mean[DIRECT]),
        Claim("stabilizing raises the PSNR", psnr["stabilized"].mean() > psnr["original"].mean()),
    ]
    convergence, path_panels = _convergence()
    panels = [
        *path_panels,
        Panel("Motion error", "px", errors[0]),
        Panel("Inter-frame PSNR (Fig. 7)", "dB", {name: runs[0] for name, runs in psnr.items()}),
    ]
    return Findings([motion, convergence, fidelity], claims, panels)


def _scan() -> Matrix:
    return np.outer(np.arange(FRAMES) - FRAMES / 2, (SCAN, 0, 0))


def _poses(seed: int) -> Matrix:
    return _scan() + np.random.default_rng([seed, *b"zhu"]).normal(0, DITHER, (FRAMES, 3))


def _video(seed: int) -> TruthVideo:
    cells = np.random.default_rng([seed, *b"object"]).integers(0, 256, (20, 20), np.uint8)
    paint = cv2.resize(cells, (OBJECT_SIDE, OBJECT_SIDE), interpolation=cv2.INTER_CUBIC)
    return TruthVideo(hallway_still(seed), SIZE, _poses(seed), intruder=paint)


def _motion_errors(video: TruthVideo) -> dict[str, Vector]:
    """How far each fit puts the picture's centre from where it truly went."""
    centre = (np.array(SIZE) - 1) / 2
    shifts = []
    for last, frame in itertools.pairwise(video.frames()):
        matches = match_corners(last, frame)
        choices = matches, largest_class(matches, CLASS_WIDTH), validated(matches, frame)
        shifts.append([fit_small_turn(kept) @ (*centre, 1) - centre for kept in choices])
    misses = np.linalg.norm(np.swapaxes(shifts, 0, 1) - video.steps()[:, :2], axis=2)
    return dict(zip(PAPER_ERRORS, misses, strict=True))


def _psnr(video: TruthVideo, enabled: bool) -> Vector:
    config = Config(estimator="harris", smoother="sage_husa", use_imu=False, enabled=enabled)
    numbered = enumerate(video.frames(), start=1)
    frames = (Frame(round(index / PAPER_RATE * 1e9), image) for index, image in numbered)
    images = [result.image for result in stabilized(frames, config)]
    return np.array([cv2.PSNR(*pair) for pair in itertools.pairwise(images)])


def _filters() -> dict[str, Smoother]:
    config = Config()
    return {
        "sage_husa": SageHusa(config),
        "Kalman, Q = 10": Kalman(config, process_noise=10.0),
        "Kalman, Q = 0.0001": Kalman(config, process_noise=0.0001),
        "attenuation": Attenuation(config),
    }


def _convergence() -> tuple[Table, list[Panel]]:
    scan, paths = _scan()[:, :2], [_poses(seed)[:, :2] for seed in range(PATH_SEEDS)]
    runs = {"raw": paths} | {
        name: [smoothed(_filters()[name], path) for path in paths] for name in _filters()
    }
    rows = []
    for name, views in runs.items():
        figures = [[np.hypot(*rms(v)) for v in (view - scan, acceleration(view))] for view in views]
        rows.append([name, *(f"{figure:.2f}" for figure in np.mean(figures, axis=0))])
    table = Table(
        f"Fig. 5 and 6: following the scan, in px; {PATH_SEEDS} seeds",
        ["Filter", "RMS distance from the scan", "RMS acceleration"],
        rows,
    )
    panels = [
        Panel(
            f"{way} motion (Fig. 5, 6)",
            "px",
            {name: runs[name][0][:, axis] for name in _filters()},
            {"raw": paths[0][:, axis]},
        )
        for axis, way in enumerate(("Horizontal", "Vertical"))
    ]
    return table, panels
