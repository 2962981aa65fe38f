"""The boundary where messages enter the pipeline, and where a bad one stops."""

import struct
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.messages.inputs import frame_name, to_camera, to_frame, to_imu_sample, to_yaw_rate
from eis_ros.messages.lens import is_rectified
from eis_ros.messages.serialized import read_imu
from eis_ros.messages.transforms import StaticTransforms
from eis_ros.results import StabilizedFrame
from eis_ros.samples import ImuSample
from eis_ros.stabilizer import Stabilizer

FRAMES_TO_FORGET = 60  # good ones after a bad one: enough for a report once a second to show it


class MessageFeeder:
    """Feeds a `Stabilizer` with messages, in the order of their arrival. It never raises."""

    def __init__(self, stabilizer: Stabilizer, image_topic: str = "") -> None:
        self.stabilizer = stabilizer
        self.unreadable = 0  # frames dropped
        self.imu_stamp_ns = 0  # of the newest sample
        self._image_topic = image_topic
        self._info: Any = None
        self._rectified = stabilizer.config.rectified  # as `_info` was read
        self._camera: Camera | None = None
        self._transforms = StaticTransforms()
        self._camera_frame = self._imu_frame = ""
        self._problems: dict[str, Problem] = {}
        self._good_frames = 0

    @property
    def problems(self) -> tuple[Problem, ...]:
        """What is wrong with the messages, and then what the pipeline finds wrong."""
        return (*self._problems.values(), *self.stabilizer.status.problems)

    def add_image(self, message: Any, arrival_ns: int | None = None) -> list[StabilizedFrame]:
        """Take an `Image` or a `CompressedImage`."""
        if self._info is not None and self._rectified != self.stabilizer.config.rectified:
            self.add_camera_info(self._info)
        try:
            frame = to_frame(message, self._camera, arrival_ns)
        except InputError as error:
            self.unreadable += 1
            self._good_frames = 0
            self._report("unreadable_frame", f"frames are dropped: {error}")
            return []
        self._good_frames += 1
        if self._good_frames == FRAMES_TO_FORGET:
            self._problems.pop("unreadable_frame", None)
        if frame.tag.frame_id != self._camera_frame:
            self._camera_frame = frame.tag.frame_id
            self._find_mount()
        return self.stabilizer.add_frame(frame)

    def add_imu(self, *messages: Any, arrival_ns: int | None = None) -> list[StabilizedFrame]:
        samples = [to_imu_sample(message, arrival_ns) for message in messages]
        return self._add_samples(samples, messages[-1].header.frame_id) if messages else []

    def add_serialized_imu(self, arrivals: Iterable[tuple[int, bytes]]) -> list[StabilizedFrame]:
        """Take `Imu` messages as CDR, each with its time of arrival."""
        samples, frame_id = [], ""
        for arrival_ns, data in arrivals:
            with suppress(struct.error):  # to the pipeline, it is a gap like any other
                sample, frame_id = read_imu(data, arrival_ns)
                samples.append(sample)
        return self._add_samples(samples, frame_id) if samples else []

    def add_command(self, message: Any) -> None:
        """Take a `Twist` or a `TwistStamped`."""
        self.stabilizer.add_command(to_yaw_rate(message))

    def add_camera_info(self, message: Any) -> None:
        self._info, self._rectified = message, self.stabilizer.config.rectified
        try:
            camera = to_camera(message, is_rectified(self._rectified, self._image_topic))
        except InputError as error:
            self._camera = None
            self._report("bad_camera_info", f"camera_info is ignored: {error}")
            return
        self._problems.pop("bad_camera_info", None)
        if camera != self._camera:  # the old one has its tables already
            self._camera = camera

    def add_tf_static(self, message: Any) -> None:
        before = self._transforms.rotation(self._camera_frame, self._imu_frame)
        self._transforms.add(message)
        after = self._transforms.rotation(self._camera_frame, self._imu_frame)
        if after is not None and (before is None or (before != after).any()):
            self.stabilizer.set_mount(after)

    def replace_stabilizer(self, stabilizer: Stabilizer) -> None:
        """Go on with a new one. What was sent only once, such as the mount, still holds."""
        self.stabilizer = stabilizer
        self._find_mount()

    def _add_samples(self, samples: list[ImuSample], frame_id: str) -> list[StabilizedFrame]:
        self.imu_stamp_ns = samples[-1].stamp_ns
        if frame_name(frame_id) != self._imu_frame:
            self._imu_frame = frame_name(frame_id)
            self._find_mount()
        return self.stabilizer.add_imu(*samples)

    def _find_mount(self) -> None:
        mount = self._transforms.rotation(self._camera_frame, self._imu_frame)
        if mount is not None:
            self.stabilizer.set_mount(mount)

    def _report(self, kind: str, message: str) -> None:
        self._problems[kind] = Problem(kind, message)
