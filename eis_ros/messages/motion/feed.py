"""Joins the messages on `imu`, `accel`, `/tf` and `/tf_static` into a mount and its samples."""

import struct
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from eis_ros.config import DEFAULT_MOUNT
from eis_ros.messages.motion.joints import Joints
from eis_ros.messages.motion.mounting import Mounting
from eis_ros.messages.motion.own_clock import OwnClock
from eis_ros.messages.motion.sources import IMU, SourceReader
from eis_ros.messages.motion.twist import Twist
from eis_ros.messages.transforms import Transforms
from eis_ros.results import StabilizedFrame
from eis_ros.samples import ImuSample
from eis_ros.stabilizer import Stabilizer

Arrivals: TypeAlias = Iterable[tuple[int, bytes]]  # messages as CDR, each with its time of arrival

MOST_FORCES = 400  # that wait for a gyro's sample


class MotionFeed:
    def __init__(self, stabilizer: Stabilizer, transforms: Transforms) -> None:
        self.stamp_ns = 0  # of the newest sample that the pipeline has
        self._transforms, self._clock, self._camera_ns = transforms, OwnClock(), 0
        self._accelerometer, self._twist = SourceReader(IMU), Twist()
        self._forces: deque[tuple[ImuSample, str]] = deque(maxlen=MOST_FORCES)
        self.mounting = Mounting(transforms, "", "", may_guess=False)
        self.use(stabilizer)

    def use(self, stabilizer: Stabilizer) -> None:
        self._stabilizer = stabilizer
        self._join(*self.mounting.frames)

    def add_image(self, frame: str, stamp_ns: int) -> None:
        self._camera_ns = stamp_ns
        if frame != self.mounting.frames[0]:
            self._join(frame, self.mounting.frames[1])
        if self._stabilizer.config.camera_from_imu == DEFAULT_MOUNT and self.mounting.chain:
            self.mounting.check(self._stabilizer.status.calibration)

    def add_forces(self, arrivals: Arrivals) -> None:
        """Take `Imu` messages. Each goes in with the next sample of the gyro to arrive."""
        self._forces += _read(self._accelerometer, arrivals)

    def add(self, reader: SourceReader, arrivals: Arrivals) -> list[StabilizedFrame]:
        samples = []
        for sample, frame in _read(reader, arrivals):
            if (frame := self._stabilizer.config.imu_frame or frame) != self.mounting.frames[1]:
                self._join(self.mounting.frames[0], frame)
            if not reader.adapter.has_header:
                sample = self._clock.stamped(sample, self._camera_ns)
            sample = self._with_force(sample) if self._forces else sample
            samples += self._twist.samples(sample) if reader.adapter.has_twist else [sample]
        return self._pass_on(samples) if samples else []

    def add_tf_static(self, message: Any) -> None:
        if self._transforms.add_static(message):
            self._join(*self.mounting.frames)

    def follow_tf(self, new_links: set[str]) -> list[StabilizedFrame]:
        """Call it once the tree has taken a message, which gave it links for these children."""
        if new_links:
            self._join(*self.mounting.frames)
        return self._pass_on([]) if self._joints else []

    @property
    def wanted_frames(self) -> set[str]:
        """Those whose links on `/tf` could lie between the camera and the IMU."""
        return self._transforms.loose_ends(self.mounting.frames)

    def _join(self, camera: str, imu: str) -> None:
        may_guess = self._stabilizer.config.auto_calibrate
        self.mounting = mounting = Mounting(self._transforms, camera, imu, may_guess)
        self._joints = Joints(mounting.chain) if mounting.chain and mounting.chain.joints else None
        if mounting.mount is not None:
            self._stabilizer.set_mount(mounting.mount)

    def _with_force(self, sample: ImuSample) -> ImuSample:
        force, frame = None, ""
        while self._forces and (self._forces[0][0].arrival_ns or 0) <= (sample.arrival_ns or 0):
            reading, frame = self._forces.popleft()
            force = reading.acceleration
        if force is None:
            return sample
        turn = self._transforms.rotation(self.mounting.frames[1], frame)
        return replace(sample, acceleration=force if turn is None else turn @ np.asarray(force))

    def _pass_on(self, samples: list[ImuSample]) -> list[StabilizedFrame]:
        if self._joints:
            samples = self._joints.carry(samples, self._stabilizer.status.calibration.gyro_scale)
        self.stamp_ns = samples[-1].stamp_ns if samples else self.stamp_ns
        return self._stabilizer.add_imu(*samples)


def _read(reader: SourceReader, arrivals: Arrivals) -> Iterator[tuple[ImuSample, str]]:
    for arrival_ns, data in arrivals:
        with suppress(struct.error):  # to the pipeline, it is a gap like any other
            yield reader.read(data, arrival_ns)
