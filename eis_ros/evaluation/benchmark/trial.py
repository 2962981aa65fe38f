"""Times the pipeline, stage by stage, and a bare warp of the same frames."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.config import Config
from eis_ros.evaluation.benchmark.footage import READOUT, Arrival, Case
from eis_ros.rendering.warp import Warp
from eis_ros.samples import Frame, ImuSample
from eis_ros.stabilizer import Stabilizer

Result = TypeVar("Result")

PIPELINE, BARE = "pipeline", "bare"
# Each stage's methods, on the parts of a `Stabilizer`. The steering is replaced at the first frame.
STAGES = {
    "predict": ("_fuser", "predict"),
    "measure": ("_vision", "measure"),
    "fuse": ("_fuser", "fuse"),
    "calibrate": ("_calibrator", "observe"),
    "smooth": ("_steering", "push", "pop"),
    "remember": ("_memory", "add"),
}
WARM_UP = 5  # frames that build tables and touch memory for the first time


class Trial:
    """One case. `costs[stage]` has a row for each frame: wall and CPU time, in milliseconds."""

    def __init__(self, case: Case, config: Config) -> None:
        self.case = case
        self._stabilizer = Stabilizer(config.updated({"readout_time": READOUT * case.lens}))
        self._frames: list[dict[str, Matrix]] = []
        self._spent: dict[str, Matrix] = {}
        self._out: Image | None = None

    def run(self, arrivals: Iterable[Arrival]) -> None:
        for samples, rendered in arrivals:
            if len(self._frames) == 1:
                self._watch_stages()
            self._spent = defaultdict(lambda: np.zeros(2))
            frame = self.case.frame(rendered)
            for warp in self._timed(PIPELINE, self._stabilize)(samples, frame):
                self._warp_bare(warp, frame.image)
            self._frames.append(self._spent)

    @property
    def costs(self) -> dict[str, Matrix]:
        frames = [frame for frame in self._frames if BARE in frame][WARM_UP:]
        stages = (*STAGES, "render")
        costs = {name: np.array([frame[name] for frame in frames]) for name in stages}
        whole, bare = (np.array([frame[name] for frame in frames]) for name in (PIPELINE, BARE))
        return {"align, rest": whole - sum(costs.values()), **costs, PIPELINE: whole, BARE: bare}

    def _stabilize(self, samples: list[ImuSample], frame: Frame) -> list[Warp]:
        finished = self._stabilizer.add_imu(*samples) + self._stabilizer.add_frame(frame)
        for result in finished:
            if self._out is None:
                self._out = np.empty(result.warp.shape_for(frame.image), frame.image.dtype)
            self._timed("render", result.render)(self._out)
        return [result.warp for result in finished]

    def _warp_bare(self, warp: Warp, image: Image) -> None:
        """The same view of the same pixels, since the time depends on the angle of the rows."""
        linear, size = cv2.INTER_LINEAR, (warp.output.width, warp.output.height)
        if warp.is_homography:
            bare = self._timed(BARE, cv2.warpPerspective)
            bare(image, warp.homography, size, self._out, linear | cv2.WARP_INVERSE_MAP)
        else:
            self._timed(BARE, cv2.remap)(image, *warp.maps(), linear, self._out)

    def _watch_stages(self) -> None:
        for stage, (part_name, *methods) in STAGES.items():
            part = getattr(self._stabilizer, part_name)
            for method in methods:
                setattr(part, method, self._timed(stage, getattr(part, method)))

    def _timed(self, stage: str, work: Callable[..., Result]) -> Callable[..., Result]:
        def timed(*arguments: Any) -> Result:
            wall, cpu = time.perf_counter(), time.process_time()
            result = work(*arguments)
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            self._spent[stage] += (1e3 * wall, 1e3 * cpu)
            return result

        return timed
