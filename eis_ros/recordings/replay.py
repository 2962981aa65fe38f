"""Any recording through a `Stabilizer`: the shell that `eis` shares among its commands."""

from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import cv2

from eis_ros.config import Config
from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.messages.depth_topics import holds_depth
from eis_ros.messages.feeder import MessageFeeder
from eis_ros.messages.inputs import to_camera, to_frame
from eis_ros.messages.lens import is_rectified
from eis_ros.recordings.imu_tables.table_feed import IMU_LEAD
from eis_ros.recordings.read_ahead import read_ahead
from eis_ros.recordings.recording import BagMessage, Event, ImuMessages, ImuRows, Mount, Recording
from eis_ros.results import Result, StabilizedFrame
from eis_ros.samples import Frame, ImuSample
from eis_ros.settings.loading import Settings
from eis_ros.stabilizer import Stabilizer

EVENTS_AHEAD = 8  # about three frames, with their camera_info and IMU samples


def read_frames(
    recording: Recording,
    warn: Callable[[Problem], object] = lambda problem: None,
    rectified: str = "auto",
) -> Generator[Frame, None, None]:
    """The frames as they were recorded, each with its camera_info, less any that are unreadable."""
    camera, warned, topic = None, set(), recording.image_topic
    with closing(recording.events()) as events:
        for event in events:
            if isinstance(event, BagMessage):
                role, message = event.role, event.message
                try:
                    if role == "camera_info":
                        camera = to_camera(message, is_rectified(rectified, topic, message))
                    elif role == "image":
                        event = to_frame(message, camera, event.log_ns)
                except InputError as error:
                    what = "frames" if role == "image" else role
                    event = Problem(what, f"skipping {what} in {recording.path}: {error}")
            if isinstance(event, Frame):
                yield event
            elif isinstance(event, Problem) and event.kind not in warned:
                warned.add(event.kind)
                warn(event)


class Replay:
    """One pass over a recording: iterate for its finished frames, in order.

    Files are read and decoded in a second thread. `warn` hears of each kind of problem once.
    """

    def __init__(
        self,
        recording: Recording,
        settings: Settings,
        warn: Callable[[Problem], object] = lambda problem: None,
    ) -> None:
        self.recording = recording
        self.config = settings.config if recording.imu_source else _without_imu(settings.config)
        self.lens = lens_of(recording, settings)
        mask, window = settings.mask, recording.window
        mask = window.mask(mask) if window and mask is not None else mask
        self.stabilizer = Stabilizer(self.config, mask, self.lens)
        self.problems: dict[str, Problem] = {}  # the first of each kind
        self.frames = self.depths = 0  # finished so far
        self._feeder = MessageFeeder(self.stabilizer, recording.image_topic)
        self._rows: deque[ImuSample] = deque()  # of a table, until their frame comes
        self._warn, self._has_mount = warn, False
        self._note(*settings.problems)

    @property
    def mount_source(self) -> str:
        """What in the recording gave a mount; empty if nothing did."""
        if chain := self._feeder.motion.mounting.chain:
            return "/tf" if chain.joints else "/tf_static"
        return "the data set's" * self._has_mount

    def __iter__(self) -> Generator[StabilizedFrame, None, None]:
        with closing(self.with_depth()) as results:
            yield from (result for result in results if isinstance(result, StabilizedFrame))

    def with_depth(self) -> Generator[Result, None, None]:
        """The frames, and after each its depth, at once or some frames later."""
        if self.config.threads:
            cv2.setNumThreads(self.config.threads)
        with closing(read_ahead(self.recording.events(), EVENTS_AHEAD)) as events:
            for event in events:
                yield from self._counted(self._feed(event))
        yield from self._counted(self.stabilizer.flush())
        if not self.frames:
            topic = f"{self.recording.image_topic} of " if self.recording.image_topic else ""
            raise InputError(f"no frame in {topic}{self.recording.path} could be read")

    def _feed(self, event: Event) -> list[StabilizedFrame]:
        match event:
            case Frame():
                return self._feed_rows(event) + self.stabilizer.add_frame(self._marked(event))
            case BagMessage("image", message, log_ns):
                finished = self._feeder.add_image(message, log_ns)
                if not finished and self._feeder.unreadable:
                    self._note(*self._feeder.problems)
                return finished
            case BagMessage("depth", message, log_ns):
                return self._feeder.add_depth(message, log_ns)
            case ImuMessages(arrivals, reader) if reader:
                return self._feeder.motion.add(reader, arrivals)
            case ImuMessages(arrivals):
                self._feeder.motion.add_forces(arrivals)
            case ImuRows(samples):
                self._rows += samples
            case BagMessage("cmd_vel", message):
                self._feeder.add_command(message)
            case BagMessage("camera_info", message):
                self._feeder.add_camera_info(message)
            case BagMessage("tf_static", message):
                self._feeder.motion.add_tf_static(message)
            case BagMessage("tf", message):
                return self._feeder.add_tf(message)
            case BagMessage("look_at", message):
                self._feeder.look_at(message)
            case BagMessage("look_at_pixel", message):
                self._feeder.look_at_pixel(message)
            case Mount(camera_from_imu):
                self.stabilizer.set_mount(camera_from_imu)
                self._has_mount = True
            case Problem():
                self._note(event)
        return []

    def _feed_rows(self, frame: Frame) -> list[StabilizedFrame]:
        """A table's clock may drift, so its rows go in by the offset that holds by now."""
        lead = self.stabilizer.status.calibration.time_offset + IMU_LEAD
        due = []
        while self._rows and self._rows[0].stamp_ns <= frame.stamp_ns + round(lead * 1e9):
            due.append(self._rows.popleft())
        return self.stabilizer.add_imu(*due)

    def _marked(self, frame: Frame) -> Frame:
        """A file's frame: its path stands in for a topic."""
        name = "/".join(self.recording.path.parts[-2:])
        is_depth = holds_depth(self.config.image_is_depth, name, frame.tag.encoding)
        return replace(frame, is_depth=True) if is_depth else frame

    def _counted(self, finished: list[StabilizedFrame]) -> list[Result]:
        depths = self.stabilizer.take_depths()
        self.frames, self.depths = self.frames + len(finished), self.depths + len(depths)
        if finished:
            self._note(*self._feeder.problems)
        return [*finished, *depths]

    def _note(self, *problems: Problem) -> None:
        for problem in problems:
            if problem.kind not in self.problems:
                self.problems[problem.kind] = problem
                self._warn(problem)


def lens_of(recording: Recording, settings: Settings) -> Camera | None:
    """The calibration file's, for the part of the frame that the recording gives."""
    camera, window = settings.camera, recording.window
    return window.camera(camera) if window and camera else camera


def _without_imu(config: Config) -> Config:
    """There is nothing to wait for, or to be warned about."""
    if config.estimator == "none" or config.horizon_lock:
        setting = "horizon_lock" if config.horizon_lock else "estimator none"
        raise InputError(
            f"{setting} needs an IMU, and this recording has none; give a video's table with --imu"
        )
    return replace(config, use_imu=False)
