"""One camera of a bag, with its IMU, as a recording."""

from __future__ import annotations

import statistics
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import cache, cached_property
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from eis_ros.errors import InputError, Problem
from eis_ros.messages.compressed import read_compressed
from eis_ros.recordings.bags.bag_storage import BagStorage
from eis_ros.recordings.bags.bag_topics import (
    CAMERA_INFO,
    COMPRESSED_IMAGE,
    IMAGE,
    IMU,
    TRANSFORMS,
    BagTopics,
)
from eis_ros.recordings.bags.salvage import StoredMessage
from eis_ros.recordings.recording import (
    DEFAULT_FRAME_RATE,
    MAX_IMU_BURST,
    CameraInfoMessage,
    Event,
    ImageMessage,
    ImuMessages,
    StaticTransformsMessage,
)

FRAMES_FOR_RATE = 16


@cache
def message_types() -> Typestore:
    """Our few types are the same in every release, so a bag's own definitions are never parsed."""
    return get_typestore(Stores.ROS2_JAZZY)


class BagRecording:
    def __init__(
        self,
        path: Path,
        image_topic: str,
        imu_topic: str,
        use_imu: bool,
        prefer_compressed: bool,
        *,
        image_option: str,
    ) -> None:
        self.path = path
        self._storage = BagStorage(path)
        self._problems = list(self._storage.problems)
        if not self._storage.counts:
            cause = "it is damaged, or not a bag" if self._problems else "it is empty"
            raise InputError(f"{path} holds no message that can be read: {cause}")
        topics = BagTopics(path, dict(self._storage.counts.keys()), image_option)
        try:
            self.image_topic = topics.image(image_topic, prefer_compressed)
            self.imu_source = topics.imu(imu_topic) if use_imu else ""
        except InputError as error:  # the damage may be why a topic is not there
            damage = [problem.message for problem in self._problems[:1]]
            raise InputError("\n".join([str(error), *damage])) from None
        self.is_compressed = topics.kinds[self.image_topic] == COMPRESSED_IMAGE
        self.frame_count: int | None = self._storage.counts[
            self.image_topic, topics.kinds[self.image_topic]
        ]
        self._info_topic = topics.camera_info(self.image_topic)
        self._topics = {self.image_topic, self._info_topic, self.imu_source}
        if self.imu_source:
            self._topics.update(topics.static_transforms())
        elif use_imu:
            found = "only a stabilizer's own" if topics.of_kind(IMU) else "no"
            message = f"{path} has {found} Imu messages, so it is stabilized by vision alone"
            self._problems.append(Problem("no_imu_topic", message))

    @cached_property
    def frame_rate(self) -> float:
        times = [record.log_ns for record in self._first(self.image_topic, FRAMES_FOR_RATE)]
        steps = [later - earlier for earlier, later in pairwise(times) if later > earlier]
        return 1e9 / statistics.median(steps) if steps else DEFAULT_FRAME_RATE

    def events(self) -> Generator[Event, None, None]:
        yield from self._problems
        # The first camera_info is often logged just after the first image, which it describes too.
        yield from self._events(iter(self._first(self._info_topic, 1)))
        with closing(self._storage.records(self._topics)) as records:
            yield from self._events(records)

    def _first(self, topic: str, count: int) -> list[StoredMessage]:
        if not topic:
            return []
        with closing(self._storage.records({topic})) as records:
            return list(islice((r for r in records if isinstance(r, StoredMessage)), count))

    def _events(self, records: Iterator[StoredMessage | Problem]) -> Iterator[Event]:
        arrivals: list[tuple[int, bytes]] = []
        for record in records:
            event = record if isinstance(record, Problem) else self._event(record)
            if isinstance(event, ImuMessages):
                arrivals += event.arrivals
            if arrivals and (not isinstance(event, ImuMessages) or len(arrivals) == MAX_IMU_BURST):
                yield ImuMessages(arrivals)
                arrivals = []
            if not isinstance(event, ImuMessages):
                yield event
        if arrivals:
            yield ImuMessages(arrivals)

    def _event(self, record: StoredMessage) -> Event:
        topic, kind, log_ns, data = record
        types = message_types()
        try:
            cdr = types.ros1_to_cdr(data, kind) if self._storage.is_ros1 else data
            if kind == IMU:
                return ImuMessages([(log_ns, bytes(cdr))])
            message = types.deserialize_cdr(cdr, kind)
        except Exception:  # generated code, which fails in its own way at each kind of field
            reason = f"skipping messages on {topic} that are not a valid {kind}"
            return Problem(f"damaged_message {topic}", reason)
        if kind == CAMERA_INFO:
            return CameraInfoMessage(message)
        if kind == TRANSFORMS:
            return StaticTransformsMessage(message)
        return ImageMessage(_decompressed(message) if kind == COMPRESSED_IMAGE else message, log_ns)


def _decompressed(message: Any) -> Any:
    """The frame as an `Image`, so that the reading thread does the decoding."""
    try:
        picture = read_compressed(message)
    except InputError:
        return message  # the feeder will count it, and say why
    pixels = np.ascontiguousarray(picture.pixels)
    return message_types().types[IMAGE](
        header=message.header,
        height=pixels.shape[0],
        width=pixels.shape[1],
        encoding=picture.encoding,
        is_bigendian=int(not np.little_endian),
        step=pixels[0].nbytes,
        data=pixels.reshape(-1).view(np.uint8),
    )
