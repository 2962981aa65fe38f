"""What a report remembers of one replay: a few numbers for each frame, and no pictures."""

import math
from array import array
from collections import defaultdict
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.values import Calibration
from eis_ros.config import Config
from eis_ros.errors import Problem
from eis_ros.evaluation.metrics import WARM_UP, Evaluation, Evaluator
from eis_ros.evaluation.pairs import Pair
from eis_ros.evaluation.report.pointing import angles, without_levelling
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import motion_model
from eis_ros.recordings.replay import Replay
from eis_ros.rendering.framing import Framing
from eis_ros.results import StabilizedFrame

# The optical axis of each, and the sign that makes it positive to the left, up and clockwise.
AXES = {"yaw": (1, -1), "pitch": (0, 1), "roll": (2, 1)}
UNKNOWN = np.full(3, math.nan)


@dataclass(frozen=True, eq=False)
class History:
    """One row a frame. Angles are in degrees, about the optical axes; NaN is not measured."""

    seconds: Matrix
    path: Matrix  # where the real camera pointed; it never wraps
    correction: Matrix  # from there to where the view did
    margin_used: Matrix
    features: Matrix
    gyro_rate: Matrix
    vision_rate: Matrix
    bias: Matrix
    distrusted: Matrix
    time_offset: Matrix
    mount_change: Matrix  # from the mount that was given
    gyro_scale: Matrix
    field_of_view: Matrix
    readout_time: Matrix
    blur: Matrix  # px of the output
    exposure: Matrix  # s


@dataclass(frozen=True, eq=False)
class Run:
    label: str
    config: Config
    source: Camera  # the input's, at the end
    has_camera: bool  # from camera_info or a file, so that the field of view plays no part
    evaluation: Evaluation
    history: History
    calibration: Calibration  # at the end
    problems: tuple[Problem, ...]
    cleared: frozenset[str] = frozenset()  # the kinds of problem that were over by the end

    @property
    def has_gyro(self) -> bool:
        return bool(np.isfinite(self.history.gyro_rate).any())

    def margins(self, crop: float) -> dict[str, float]:
        """Degrees that the view can turn about one axis alone, until it meets its bounds."""
        config, model = self.config, motion_model("rotation", self.source)
        whole, shown = (
            Framing(self.source, config.crop, model, size=size).output
            for size in ((0, 0), (config.output_width, config.output_height))
        )
        across, down = _half_sides(whole) / config.crop * (1 + 2 * config.fill)
        x, y = _half_sides(shown) / config.crop * crop / config.zoom
        corner = math.hypot(x, y)
        rolls = [
            math.asin(bound / corner) - math.asin(side / corner)
            for bound, side in ((across, x), (down, y))
            if bound < corner
        ]
        radians = {
            "yaw": math.atan(across) - math.atan(x),
            "pitch": math.atan(down) - math.atan(y),
            "roll": min(rolls, default=math.pi / 4),
        }
        return {name: math.degrees(angle) for name, angle in radians.items()}


def _half_sides(view: Camera) -> Vector:
    return np.array([view.width / view.fx / 2, view.height / view.fy / 2])


class Recorder:
    """Iterate for a replay's pairs of pictures; `run` then tells what happened."""

    def __init__(self, label: str, replay: Replay) -> None:
        self._label, self._replay, self._lens = label, replay, replay.lens
        self._evaluator = Evaluator()
        self._columns: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._last: StabilizedFrame | None = None
        self._problem_kinds: set[str] = set()
        self._given = Calibration.given(replay.config)
        replay.stabilizer.set_blur_wanted(True)

    def __iter__(self) -> Generator[tuple[Pair, StabilizedFrame], None, None]:
        with closing(iter(self._replay)) as results:
            for result in results:
                pair = Pair.of(result, self._lens)
                self._evaluator.add(*pair)
                self._record(result)
                yield pair, result

    def run(self) -> Run:
        assert self._last, "a replay with no frames raises an InputError"
        frames = len(self._columns["seconds"])
        columns = {
            name: np.reshape(values, (frames, 3) if len(values) > frames else frames)
            for name, values in self._columns.items()
        }
        poses = without_levelling(
            Rotation.from_rotvec(columns.pop("pose")), columns.pop("rate"), columns["seconds"]
        )
        views = poses * Rotation.from_rotvec(columns["correction"])
        columns["path"] = np.degrees(angles(poses, poses[0]))
        columns["correction"] = np.degrees(angles(views, poses[0])) - columns["path"]
        is_long_enough = self._last.trace.seconds > 2 * WARM_UP
        status = self._replay.stabilizer.status
        return Run(
            label=self._label,
            config=self._replay.config,
            source=self._last.warp.source,
            has_camera=bool(self._lens or self._last.frame.camera),
            evaluation=self._evaluator.evaluation(WARM_UP if is_long_enough else 0.0),
            history=History(**columns),
            calibration=status.calibration,
            problems=tuple(self._replay.problems.values()),
            cleared=frozenset(self._problem_kinds - {problem.kind for problem in status.problems}),
        )

    def _record(self, result: StabilizedFrame) -> None:
        trace, status = result.trace, self._replay.stabilizer.status
        use_gyro = status.gyro == "in use" and trace.gyro_rate is not None
        rate = trace.gyro_rate if use_gyro else trace.vision_rate
        self._last = result
        self._problem_kinds.update(problem.kind for problem in status.problems)
        row: dict[str, ArrayLike] = {
            "seconds": trace.seconds,
            "pose": rotations.log(result.raw_orientation),
            "rate": UNKNOWN if rate is None else rate,
            "correction": rotations.log(result.correction),
            "margin_used": trace.margin_used,
            "features": trace.features if trace.seconds else math.nan,
            "gyro_rate": UNKNOWN if trace.gyro_rate is None else np.degrees(trace.gyro_rate),
            "vision_rate": UNKNOWN if trace.vision_rate is None else np.degrees(trace.vision_rate),
            "bias": np.degrees(trace.bias),
            "distrusted": status.gyro == "distrusted",
            "time_offset": status.calibration.time_offset,
            "mount_change": mount_change(self._given, status.calibration),
            "gyro_scale": status.calibration.gyro_scale,
            "field_of_view": status.calibration.field_of_view,
            "readout_time": status.calibration.readout_time,
            "blur": math.nan if result.blur is None else result.blur[2],
            "exposure": math.nan if trace.exposure is None else trace.exposure,
        }
        for name, values in row.items():
            self._columns[name].extend(np.ravel(values).tolist())


def mount_change(given: Calibration, found: Calibration) -> float:
    """In degrees: the furthest that any direction has moved, which a mirrored axis makes 180."""
    chord = np.linalg.norm(found.camera_from_imu - given.camera_from_imu, 2)
    return math.degrees(2 * math.asin(min(float(chord) / 2, 1.0)))
