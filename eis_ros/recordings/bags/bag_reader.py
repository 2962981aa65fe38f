"""One camera of a bag, with its depth, its IMU and its commands, as a recording."""

from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple, cast

from eis_ros.config import Config
from eis_ros.errors import InputError, Problem
from eis_ros.messages.compressed import read_compressed
from eis_ros.messages.images import as_message
from eis_ros.messages.inputs import stamp_ns
from eis_ros.messages.motion.sources import SourceReader
from eis_ros.messages.transforms import TRANSFORMS
from eis_ros.recordings.bags.bag_storage import BagStorage
from eis_ros.recordings.bags.choosing.depth import choose_depth, find_depths
from eis_ros.recordings.bags.choosing.motion import MotionChoice, MotionTopic, choose_motion
from eis_ros.recordings.bags.choosing.topics import (
    CAMERA_INFO,
    COMMANDS,
    BagTopics,
)
from eis_ros.recordings.bags.message_types import ROS1_FFMPEG_PACKET, message_types
from eis_ros.recordings.bags.rosbags_internals import from_cdr, ros1_to_cdr
from eis_ros.recordings.bags.stored_topics import StoredMessage
from eis_ros.recordings.bars import Window
from eis_ros.recordings.recording import (
    MAX_IMU_BURST,
    BagMessage,
    Event,
    ImuMessages,
    Role,
    median_rate,
)
from eis_ros.video.packets import (
    COMPRESSED_IMAGE,
    FFMPEG_PACKET,
    GO2_VIDEO,
    IMAGE,
    PICTURES,
    VideoPacket,
)

FIRST_FRAMES = 16  # that show the frame rate and the codec
ROLES: dict[str, Role] = {CAMERA_INFO: "camera_info", TRANSFORMS: "tf"}  # by type
ROLES |= dict.fromkeys(COMMANDS, "cmd_vel")


class AskedTopics(NamedTuple):
    """As the user named them. An empty one is found by its type."""

    image: str
    depth: str
    imu: str
    cmd_vel: str
    look_at: str


class BagRecording:
    is_video, has_stamps = False, True
    window: Window | None = None

    def __init__(
        self, path: Path, bags: list[Path], config: Config, asked: AskedTopics, image_option: str
    ) -> None:
        self.path = path
        self.storage = BagStorage(*bags)
        self.files = self.storage.files
        self._problems = list(self.storage.problems)
        self._sensors: dict[str, MotionTopic] = {}
        if not self.storage.counts:
            cause = "it is damaged or cut off" if self._problems else "it is empty"
            raise InputError(f"{path} holds no message that can be read: {cause}")
        topics = BagTopics(path, dict(self.storage.counts.keys()), image_option)
        try:
            if len(topics.of_kind(*PICTURES)) > 1:
                depths = {*find_depths(topics, self._peek), topics.spelled(asked.depth)}
                topics = replace(topics, depths=frozenset(depths))
            self.image_topic = topics.image(asked.image, config.image_transport == "compressed")
            motion = MotionChoice()
            if config.use_imu:
                motion = choose_motion(topics, self.storage, self.image_topic, asked.imu)
            self.depth_topic = self._find_depth(topics, asked.depth) if config.use_depth else ""
            commands = (
                topics.commands(asked.cmd_vel, self.image_topic) if config.use_cmd_vel else []
            )
            looks = topics.looks(asked.look_at, self.image_topic)
        except InputError as error:  # the damage may be why a topic is not there
            damage = [problem.message for problem in self._problems[:1]]
            raise InputError("\n".join([str(error), *damage])) from None
        self._problems += motion.problems
        sensors = motion.source, motion.accelerometer
        self._sensors = {each.name: each for each in sensors if each}
        self.imu_source, self.accel_topic = (each.name if each else "" for each in sensors)
        kind = topics.kinds[self.image_topic]
        self._codec = "" if kind == IMAGE else self._find_codec(kind)
        self.is_compressed = kind == COMPRESSED_IMAGE and not self._codec
        self.frame_count: int | None = self.storage.counts[self.image_topic, kind]
        self._info_topic = topics.camera_info(self.image_topic)
        self.cmd_vel_topic = self._only(commands, "commands", "--cmd-vel-topic")
        self.look_at_topic = self._only(looks, "points", "--look-at-topic")
        clicks = topics.looks("", self.image_topic, "look_at_pixel")
        self._roles: dict[str, Role] = dict.fromkeys(clicks * (len(clicks) == 1), "look_at_pixel")
        self._roles[self.look_at_topic] = "look_at"
        self._topics = {self.image_topic, self._info_topic, self.cmd_vel_topic, *self._sensors}
        static, self._read_first = topics.transforms("tf_static"), [self._info_topic]
        self._read_first += static if self.depth_topic else []
        self._topics.update([self.depth_topic, *static, *self._roles])
        self._roles |= dict.fromkeys(static, "tf_static")
        self._topics.update(
            topics.transforms("tf") if self.imu_source or self.look_at_topic else []
        )

    @cached_property
    def frame_rate(self) -> float:
        records = self.storage.first(self.image_topic, FIRST_FRAMES)
        return median_rate(record.log_ns for record in records)

    def events(self) -> Generator[Event, None, None]:
        yield from self._problems
        # The first camera_info is often logged just after the first image, which it describes too.
        # Likewise the static transform that may join the depth's frame to the image's.
        first = [record for topic in self._read_first for record in self.storage.first(topic, 1)]
        records = self.storage.records(self._topics)
        with closing(records):
            events = self._events(chain(first, records))
            if self._codec:
                yield from self._decoded(events)
            else:
                yield from cast(Iterator[Event], events)

    def _only(self, topics: list[str], what: str, option: str) -> str:
        if len(topics) > 1:
            message = (
                f"{self.path} has {len(topics)} topics of {what}, so none is used; choose one with "
                f"{option}: {', '.join(topics)}"
            )
            self._problems.append(Problem(f"several_{what}", message))
        return topics[0] if len(topics) == 1 else ""

    def _find_depth(self, topics: BagTopics, asked: str) -> str:
        if isinstance(found := choose_depth(topics, self._peek, self.image_topic, asked), str):
            return found
        self._problems.append(found)
        return ""

    def _peek(self, topic: str, count: int) -> list[Any]:
        messages = []
        for record in self.storage.first(topic, count):
            with suppress(InputError):
                messages.append(self._message(record))
        return messages

    def _find_codec(self, kind: str) -> str:
        """Empty for still pictures."""
        formats, codecs = [], Counter[str]()
        for record in self.storage.first(self.image_topic, FIRST_FRAMES):
            with suppress(InputError):
                packet = VideoPacket.of(self._message(record), record.log_ns)
                formats.append(packet.format)
                codecs[packet.codec] += 1
        codec = next((codec for codec, _ in codecs.most_common() if codec), "")
        if kind == COMPRESSED_IMAGE and not codec:
            return ""
        from eis_ros.video.decoder import can_decode

        if not formats:
            raise InputError(f"in {self.path}, {self.image_topic} does not hold a valid {kind}")
        if not can_decode(codec := codec or formats[0].partition(";")[0].strip().lower()):
            raise InputError(
                f"in {self.path}, {self.image_topic} is video in the format {formats[0]!r:.60}, "
                "for which PyAV has no decoder"
            )
        return codec

    def _decoded(self, events: Iterator[Event | VideoPacket]) -> Iterator[Event]:
        from eis_ros.video.decoder import DecodedPicture, TopicDecoder

        decoder = TopicDecoder[Event](self.image_topic, self._codec)
        for event in decoder.decode(events):
            yield BagMessage("image", *event) if isinstance(event, DecodedPicture) else event
        self.frame_count = decoder.pictures_sent  # a message need not be a picture

    def _events(self, records: Iterator[StoredMessage | Problem]) -> Iterator[Event | VideoPacket]:
        events = (each if isinstance(each, Problem) else self._event(each) for each in records)
        for sensor, run in groupby(events, key=_sensor):
            if sensor is None:
                yield from run
                continue
            arrivals = (each for event in run for each in cast(ImuMessages, event).arrivals)
            while burst := list(islice(arrivals, MAX_IMU_BURST)):
                yield ImuMessages(burst, *sensor)

    def _event(self, record: StoredMessage) -> Event | VideoPacket:
        try:
            message = self._message(record)
        except InputError as error:
            return Problem(f"damaged_message {record.topic}", str(error))
        if sensor := self._sensors.get(record.topic):
            reader = sensor.reader if record.topic == self.imu_source else None
            return ImuMessages([(record.log_ns, message)], reader)
        if role := self._roles.get(record.topic) or ROLES.get(record.kind):
            return BagMessage(role, message, record.log_ns)
        is_depth = record.topic == self.depth_topic
        if self._codec and not is_depth:
            return VideoPacket.of(message, record.log_ns)
        if record.kind == COMPRESSED_IMAGE:  # decoded here, in the reading thread
            with suppress(InputError):  # the feeder will count it, and say why
                header = message.header
                message = as_message(read_compressed(message), stamp_ns(header), header.frame_id)
        return BagMessage("depth" if is_depth else "image", message, record.log_ns)

    def _message(self, record: StoredMessage) -> Any:
        """A sensor's stays in CDR, which the feeder reads faster."""
        topic, kind, _, data = record
        if kind == GO2_VIDEO:
            return bytes(data)
        types, is_ros1 = message_types(), self.storage.is_ros1
        for layout in (kind, ROS1_FFMPEG_PACKET) if kind == FFMPEG_PACKET else (kind,):
            with suppress(Exception):  # generated code, which fails in its own way at each field
                if sensor := self._sensors.get(topic):
                    return bytes(sensor.to_cdr(data))
                return from_cdr(
                    types, layout, ros1_to_cdr(types, layout, data) if is_ros1 else data
                )
        raise InputError(f"skipping messages on {topic} that are not a valid {kind}")


def _sensor(event: object) -> tuple[SourceReader | None] | None:
    return (event.reader,) if isinstance(event, ImuMessages) else None
