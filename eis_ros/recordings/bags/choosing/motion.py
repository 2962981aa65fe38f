"""Which of a bag's topics best tells how the camera moved, and how to read it."""

import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import get_types_from_idl, get_types_from_msg

from eis_ros.errors import InputError, Problem
from eis_ros.messages.motion.fields import Field, flattened
from eis_ros.messages.motion.sources import ADAPTERS, IMU, READABLE, SourceReader
from eis_ros.recordings.bags.bag_storage import BagStorage
from eis_ros.recordings.bags.choosing.topics import BagTopics, shared_namespaces
from eis_ros.recordings.bags.message_types import message_types
from eis_ros.recordings.bags.ros1_conversion import ros1_conversion
from eis_ros.recordings.bags.rosbags_internals import ros1_to_cdr
from eis_ros.recordings.bags.stored_topics import IDL, StoredTopic
from eis_ros.timing.imu_readings import is_sound

FIRST_FEW = 16  # messages, which show what a topic gives


@dataclass(frozen=True)
class MotionTopic:
    name: str
    reader: SourceReader
    to_cdr: Callable[[bytes], Any]
    is_quick: bool  # it has a message for every other frame at least, which no goal or fix does
    is_gyro: bool  # it has a place for rates, and they are not marked absent
    turns: bool  # it gives some rate, or some orientation
    has_force: bool


@dataclass(frozen=True)
class MotionChoice:
    source: MotionTopic | None = None
    accelerometer: MotionTopic | None = None
    problems: tuple[Problem, ...] = ()


def choose_motion(topics: BagTopics, storage: BagStorage, image: str, asked: str) -> MotionChoice:
    """A gyro comes before a pose, and then the nearest to the camera by name."""
    wanted = topics.named(asked, topics.of_kind(*ADAPTERS), "motion") if asked else ""
    found, problems = [], []
    for name in topics.of_kind(*ADAPTERS):
        try:
            if name == wanted or "/stabilized/" not in f"/{name}":
                found.append(_examined(topics, storage, name, image))
        except InputError as error:
            if name == wanted:
                raise InputError(f"in {topics.path}, {name} is of no use: {error}") from None
            problems.append(Problem(f"unreadable_motion {name}", f"{name} is left out: {error}"))

    def merit(topic: MotionTopic) -> tuple[bool, bool, bool, int, bool, int]:
        is_accelerometer = topic.has_force and not topic.turns and _lacking_force(found)
        near, rank = shared_namespaces(topic.name, image), list(ADAPTERS).index(topic.reader.kind)
        return not is_accelerometer, topic.is_quick, topic.is_gyro, near, topic.has_force, -rank

    candidates = [t for t in found if (t.name == wanted if wanted else _is_candidate(t))]
    if not candidates:
        return MotionChoice(problems=(*problems, _no_motion(topics)))
    best = max(candidates, key=lambda t: (merit(t), storage.counts[t.name, t.reader.kind]))
    if rivals := [t.name for t in candidates if t is not best and merit(t) == merit(best)]:
        message = f"{best.name} is the IMU; --imu-topic can choose {' or '.join(rivals)} instead"
        problems.append(Problem("several_imus", message))
    forces = [t for t in found if t.reader.kind == IMU and t.has_force and not t.turns]
    nearest = max(forces, key=lambda t: shared_namespaces(t.name, best.name), default=None)
    return MotionChoice(best, None if best.has_force else nearest, tuple(problems))


def _is_candidate(topic: MotionTopic) -> bool:
    return topic.is_quick or topic.is_gyro or topic.reader.kind == IMU


def _lacking_force(topics: list[MotionTopic]) -> bool:
    """With no such gyro beside it, an IMU that reads no rate may just be at rest in a simulator."""
    return any(topic.reader.kind == IMU and not topic.has_force for topic in topics)


def _no_motion(topics: BagTopics) -> Problem:
    found = "only a stabilizer's own Imu" if topics.of_kind(IMU) else f"no stream of {READABLE}"
    message = f"{topics.path} has {found} messages, so it is stabilized by vision alone"
    return Problem("no_imu_topic", message)


def _examined(topics: BagTopics, storage: BagStorage, name: str, image: str) -> MotionTopic:
    kind = topics.kinds[name]
    reader, to_cdr = _reader(storage, name, kind)
    samples = []
    for record in storage.first(name, FIRST_FEW):
        with suppress(Exception if storage.is_ros1 else struct.error):  # generated code, for ROS 1
            samples.append(reader.read(bytes(to_cdr(record.data)))[0])
    return MotionTopic(
        name=name,
        reader=reader,
        to_cdr=to_cdr,
        is_quick=2 * storage.counts[name, kind] >= storage.counts[image, topics.kinds[image]],
        is_gyro=bool(reader.adapter.force) and any(each.rate is not None for each in samples),
        turns=any(
            is_sound(each.rate)
            or (each.orientation_xyzw is not None and is_sound(each.orientation_xyzw[:3]))
            for each in samples
        ),
        has_force=any(is_sound(each.acceleration) for each in samples),
    )


def _reader(
    storage: BagStorage, name: str, kind: str
) -> tuple[SourceReader, Callable[[bytes], Any]]:
    if ADAPTERS[kind].has_header:
        from_ros1 = partial(ros1_to_cdr, message_types(), kind)
        return SourceReader(kind), from_ros1 if storage.is_ros1 else bytes
    described = (t for t in storage.topics() if t.name == name and t.definition.strip())
    stored = next(described, StoredTopic(name, kind))
    if storage.is_ros1:
        new = ros1_conversion(kind, stored.definition, stored.type_hash)
        return SourceReader(kind, _fields(kind, new.definition, is_idl=False)), new.to_cdr
    return SourceReader(kind, _fields(kind, stored.definition, stored.language == IDL)), bytes


def _fields(kind: str, definition: str, is_idl: bool) -> list[Field] | None:
    """None if the bag's definition is missing or broken."""

    def fields_of(kind: str) -> Iterator[tuple[str, str]]:
        return ((name, _spelled(description)) for name, description in types[kind][1])

    with suppress(Exception):  # the parser fails in many ways
        types = _from_idl(definition) if is_idl else get_types_from_msg(definition, kind)
        return list(flattened(fields_of(kind), fields_of)) if definition else None
    return None


def _from_idl(definition: str) -> Any:
    """Each file follows a rule of equals signs and a line with its name."""
    files = (part.partition("\n")[2] for part in definition.split("=" * 80 + "\n")[1:])
    return {kind: fields for text in files for kind, fields in get_types_from_idl(text).items()}


def _spelled(description: Any) -> str:
    node, detail = description
    if node == Nodetype.ARRAY:
        return f"{_spelled(detail[0])}[{detail[1]}]"
    return str({Nodetype.BASE: detail[0], Nodetype.NAME: detail}.get(node, "sequence<>"))
