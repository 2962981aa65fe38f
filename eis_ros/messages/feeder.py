"""The boundary where messages enter the pipeline, and where a bad one stops."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.gimbal.requests import refusal
from eis_ros.messages.compressed import Reduction
from eis_ros.messages.depth_topics import (
    GUESSED_DEPTH,
    Optics,
    holds_depth,
    misalignment,
    named_content,
)
from eis_ros.messages.inputs import sent_encoding, to_camera, to_depth, to_frame, to_yaw_rate
from eis_ros.messages.lens import NOT_RECTIFIED, is_rectified
from eis_ros.messages.motion.feed import MotionFeed
from eis_ros.messages.motion.pointing import Pointing
from eis_ros.messages.transforms import Transforms, frame_name
from eis_ros.results import StabilizedFrame
from eis_ros.samples import Frame
from eis_ros.stabilizer import Stabilizer
from eis_ros.timing.depth_pairing import MOST_EARLY

FRAMES_TO_FORGET = 60  # good ones after a bad one: enough for a report once a second to show it


class MessageFeeder:
    """Feeds a `Stabilizer` with messages, in the order of their arrival. It never raises."""

    def __init__(self, stabilizer: Stabilizer, image_topic: str = "") -> None:
        self.stabilizer = stabilizer
        self.unreadable = 0  # frames dropped
        self._image_topic, self._reduction = image_topic, Reduction()
        self._info: Any = None
        self._rectified = stabilizer.config.rectified  # as `_info` was read
        self._camera: Camera | None = None
        self._transforms = Transforms()
        self.motion = MotionFeed(stabilizer, self._transforms)
        self._pointing = Pointing(self._transforms)
        self._depth_info: Any = None
        self._unchecked: deque[tuple[Any, int | None]] = deque(maxlen=MOST_EARLY)  # depth
        self._problems: dict[str, Problem] = {}
        self._frames = 0  # that could be read
        self._forget_at: dict[str, int] = {}  # the count of frames at which a problem has passed

    @property
    def problems(self) -> tuple[Problem, ...]:
        """What is wrong with the messages, and then what the pipeline finds wrong."""
        found = *self._problems.values(), *self.motion.mounting.problems
        return (*found, *self.stabilizer.status.problems)

    def add_image(self, message: Any, arrival_ns: int | None = None) -> list[StabilizedFrame]:
        """Take an `Image` or a `CompressedImage`."""
        if self._info is not None and self._rectified != self.stabilizer.config.rectified:
            self.add_camera_info(self._info)
        try:
            flags = partial(self._reduction.flags, self.stabilizer.config)
            frame = self._marked(to_frame(message, self._camera, arrival_ns, flags), message)
        except InputError as error:
            self.unreadable += 1
            self._report_for_now(Problem("unreadable_frame", f"frames are dropped: {error}"))
            return []
        self._frames += 1
        for kind in [kind for kind, count in self._forget_at.items() if count <= self._frames]:
            del self._problems[kind], self._forget_at[kind]
        self.motion.add_image(frame.tag.frame_id, frame.stamp_ns)
        if not self.motion.mounting.is_optical:
            frame = replace(frame, tag=replace(frame.tag, is_optical=False))
        while self._unchecked:
            self.add_depth(*self._unchecked.popleft())
        self._point(partial(self._pointing.add_image, frame.tag, frame.stamp_ns))
        return self.stabilizer.add_frame(frame)

    def add_depth(self, message: Any, arrival_ns: int | None = None) -> list[StabilizedFrame]:
        """Take an `Image` or a `CompressedImage`, if it is aligned to the picture."""
        if not self._frames:  # there is nothing to compare it with yet
            self._unchecked.append((message, arrival_ns))
            return []
        try:
            depth = to_depth(message, arrival_ns)
        except InputError as error:
            self._report_for_now(Problem("unreadable_depth", f"depth is dropped: {error}"))
            return []
        optics = Optics(frame_name(message.header.frame_id), self._depth_info, depth.image.shape)
        image = Optics(self.motion.mounting.frames[0], self._info)
        if fault := misalignment(optics, image, self._transforms):
            self._report_for_now(Problem("depth_not_aligned", f"depth is ignored: {fault}"))
            return []
        return self.stabilizer.add_depth(depth)

    def add_depth_info(self, message: Any) -> None:
        """Take the `CameraInfo` beside the depth, which serves only to check the alignment."""
        self._depth_info = message

    def add_command(self, message: Any) -> None:
        """Take a `Twist` or a `TwistStamped`."""
        self.stabilizer.add_command(to_yaw_rate(message))

    def look_at(self, message: Any) -> None:
        """Take a `PointStamped`."""
        self._point(partial(self._pointing.add_point, message))

    def look_at_pixel(self, message: Any) -> None:
        """Take a `Point` or a `PointStamped`."""
        self._point(partial(self._pointing.add_pixel, message))

    def look_ahead(self) -> None:
        self._pointing.look_ahead(self.stabilizer)

    @property
    def wanted_frames(self) -> set[str]:
        """Those whose links on `/tf` are needed, for a joint or for a place to look at."""
        return self._jointed | self._pointing.wanted_frames

    def add_tf(self, message: Any) -> list[StabilizedFrame]:
        jointed = self._jointed
        new = self._transforms.add_moving(message, jointed | self._pointing.wanted_frames)
        return self.motion.follow_tf(new & jointed)

    def add_camera_info(self, message: Any) -> None:
        self._info, self._rectified = message, self.stabilizer.config.rectified
        self._problems.pop(NOT_RECTIFIED.kind, None)
        rectified = is_rectified(self._rectified, self._image_topic, message)
        if rectified != is_rectified(self._rectified, self._image_topic):
            self._problems[NOT_RECTIFIED.kind] = NOT_RECTIFIED
        try:
            camera = to_camera(message, rectified)
        except InputError as error:
            self._camera = None
            problem = Problem("bad_camera_info", f"camera_info is ignored: {error}")
            self._problems[problem.kind] = problem
            return
        self._problems.pop("bad_camera_info", None)
        if camera != self._camera:  # the old one has its tables already
            self._camera = camera

    def replace_stabilizer(self, stabilizer: Stabilizer) -> None:
        """Go on with a new one. What was sent only once, such as the mount, still holds."""
        self.stabilizer = stabilizer
        self.motion.use(stabilizer)

    @property
    def _jointed(self) -> set[str]:
        return self.motion.wanted_frames if self.stabilizer.config.use_imu else set()

    def _point(self, request: Callable[[Stabilizer], None]) -> None:
        try:
            request(self.stabilizer)
        except InputError as error:
            self._report_for_now(refusal(error))

    def _marked(self, frame: Frame, message: Any) -> Frame:
        setting = self.stabilizer.config.image_is_depth
        encoding = sent_encoding(message, frame.tag.encoding)
        if not holds_depth(setting, self._image_topic, encoding):
            return frame
        if setting == "auto" and not named_content(self._image_topic):
            self._report_for_now(GUESSED_DEPTH)
        return replace(frame, is_depth=True)

    def _report_for_now(self, problem: Problem) -> None:
        self._problems[problem.kind] = problem
        self._forget_at[problem.kind] = self._frames + FRAMES_TO_FORGET
