"""Times the pipeline, stage by stage, and OpenCV's bare resampling of the same frames."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, TypeVar

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.config import Config
from eis_ros.evaluation.benchmark.footage import Case, Delivery
from eis_ros.geometry.camera import Camera
from eis_ros.messages.compressed import Reduction, read_compressed, write_jpeg
from eis_ros.messages.encodings import Picture
from eis_ros.rendering.warp import Warp
from eis_ros.results import StabilizedFrame
from eis_ros.samples import ImuSample
from eis_ros.stabilizer import Stabilizer

Returned = TypeVar("Returned")

PIPELINE, BARE = "pipeline", "bare"
# Each stage's methods, on the parts of a `Stabilizer`. Most are replaced at the first frame.
STAGES = {
    "predict": ("_perception.fuser", "predict"),
    "measure": ("_perception.vision", "measure"),
    "fuse": ("_perception.fuser", "fuse"),
    "travel": ("_virtual.odometer", "follow"),
    "calibrate": ("_known.calibrator", "observe"),
    "smooth": ("_virtual.steering", "push", "pop"),
    "remember": ("_perception.memory", "add"),
}
WARM_UP = 5  # frames that build tables and touch memory for the first time
CAMERA_QUALITY = 85  # of the JPEGs that come in


class Trial:
    """One case, beside a bare warp of the picture, and of any depth."""

    stages = (*STAGES, "render")

    def __init__(self, case: Case, config: Config) -> None:
        self.case = case
        self._stabilizer = Stabilizer(config.updated(case.parameters))
        self._frames: list[dict[str, Matrix]] = []
        self._spent: dict[str, Matrix] = {}
        self._outs: dict[object, Image] = {}  # by the type of their pixels

    def run(self, deliveries: Iterable[Delivery]) -> None:
        for rendered in deliveries:
            if len(self._frames) == 1:
                self._watch_stages()
            self._spent = defaultdict(lambda: np.zeros(2))
            self._time(self.case.delivery(rendered))
            self._frames.append(self._spent)

    @property
    def costs(self) -> dict[str, Matrix]:
        """For each stage, a row for each frame: wall and CPU time, in milliseconds."""
        frames = [frame for frame in self._frames if BARE in frame][WARM_UP:]
        costs = {name: np.array([frame[name] for frame in frames]) for name in self.stages}
        whole, bare = (np.array([frame[name] for frame in frames]) for name in (PIPELINE, BARE))
        return {"align, rest": whole - sum(costs.values()), **costs, PIPELINE: whole, BARE: bare}

    def _time(self, delivery: Delivery) -> None:
        for result in self._timed(PIPELINE, self._stabilize)(delivery):
            self._warp_bare(result.warp, delivery.frame.image, cv2.INTER_LINEAR)
            if delivery.depth:
                self._warp_bare(result.warp, delivery.depth.image, cv2.INTER_NEAREST)

    def _stabilize(self, delivery: Delivery) -> list[StabilizedFrame]:
        stabilizer, (samples, frame, depth) = self._stabilizer, delivery
        for sample in samples:
            if not isinstance(sample, ImuSample):
                stabilizer.add_command(sample.yaw_rate)
        finished = stabilizer.add_imu(*(each for each in samples if isinstance(each, ImuSample)))
        finished += stabilizer.add_depth(depth) if depth else []
        finished += stabilizer.add_frame(frame)
        for result in finished:
            self._timed("render", result.render)(self._out(result.camera, frame.image))
        for steady in stabilizer.take_depths():
            self._timed("render", steady.render)(self._out(steady.camera, steady.source.image))
        return finished

    def _warp_bare(self, warp: Warp, image: Image, way: int) -> None:
        """The same view of the same pixels, since the time depends on the angle of the rows."""
        plain = Warp(warp.source, warp.output, warp.matrix, warp.row_turns)
        out = self._out(warp.output, image)
        if plain.is_homography:
            bare = self._timed(BARE, cv2.warpPerspective)
            bare(image, plain.homography, out.shape[1::-1], out, way | cv2.WARP_INVERSE_MAP)
        else:
            self._timed(BARE, cv2.remap)(image, *plain.maps(), way, out)

    def _out(self, view: Camera, image: Image) -> Image:
        """One buffer for all frames, as the node has."""
        if image.dtype not in self._outs:
            shape = view.height, view.width, *image.shape[2:]
            self._outs[image.dtype] = np.empty(shape, image.dtype)
        return self._outs[image.dtype]

    def _watch_stages(self) -> None:
        for stage, (part_name, *methods) in STAGES.items():
            part = attrgetter(part_name)(self._stabilizer)
            for method in methods:
                setattr(part, method, self._timed(stage, getattr(part, method)))

    def _timed(self, stage: str, work: Callable[..., Returned]) -> Callable[..., Returned]:
        def timed(*arguments: Any, **keywords: Any) -> Returned:
            wall, cpu = time.perf_counter(), time.process_time()
            result = work(*arguments, **keywords)
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            self._spent[stage] += (1e3 * wall, 1e3 * cpu)
            return result

        return timed


class JpegTrial(Trial):
    """JPEG in and out. Its bare work is a plain decode, resize and encode."""

    stages = ("decode", *Trial.stages, "encode")

    def __init__(self, case: Case, config: Config) -> None:
        super().__init__(case, config)
        self._flags = partial(Reduction().flags, self._stabilizer.config)

    def _time(self, delivery: Delivery) -> None:
        jpeg = write_jpeg(Picture(delivery.frame.image, "bgr8"), CAMERA_QUALITY)
        message = SimpleNamespace(format=jpeg[0], data=jpeg[1])
        for result in self._timed(PIPELINE, self._transcode)(delivery, message):
            self._timed(BARE, self._resize)(message, (result.camera.width, result.camera.height))

    def _transcode(self, delivery: Delivery, message: Any) -> list[StabilizedFrame]:
        pixels = self._timed("decode", read_compressed)(message, self._flags).pixels
        finished = self._stabilize(delivery._replace(frame=replace(delivery.frame, image=pixels)))
        for result in finished:
            self._timed("encode", self._encode)(self._out(result.camera, pixels))
        return finished

    def _resize(self, message: Any, size: tuple[int, int]) -> None:
        pixels = cv2.imdecode(message.data, cv2.IMREAD_COLOR)
        self._encode(cv2.resize(np.asarray(pixels), size, interpolation=cv2.INTER_AREA))

    def _encode(self, pixels: Image) -> None:
        write_jpeg(Picture(pixels, "bgr8"), self._stabilizer.config.jpeg_quality)


def trial_of(case: Case, config: Config) -> Trial:
    return JpegTrial(case, config) if case.jpeg else Trial(case, config)
