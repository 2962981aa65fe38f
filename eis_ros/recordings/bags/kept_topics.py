"""The topics of an input bag that are copied into the output, and their messages."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Generator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache

from rosbags.interfaces import Qos
from rosbags.typesys import Stores

from eis_ros.errors import InputError, Problem
from eis_ros.messages.outputs import OUTPUT_NAMES
from eis_ros.messages.transforms import TRANSFORMS
from eis_ros.recordings.bags.bag_storage import BagStorage
from eis_ros.recordings.bags.message_types import release_types
from eis_ros.recordings.bags.ros1_conversion import ros1_conversion
from eis_ros.recordings.bags.stored_topics import (
    CDR,
    IDL,
    MSG,
    ROS1,
    StoredMessage,
    StoredTopic,
    ros2_name,
)

# Bags without definitions are from Humble or before, unless a tool has dropped them.
RELEASES = (Stores.ROS2_HUMBLE, Stores.ROS2_FOXY, Stores.ROS2_JAZZY)


def absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")


class KeptTopics:
    """Every topic but those `replaced`, as ROS 2 is to see it. What is left out is warned of."""

    def __init__(
        self, storage: BagStorage, replaced: Collection[str], warn: Callable[[Problem], object]
    ) -> None:
        self._storage, self._warn = storage, warn
        self._topics: dict[tuple[str, str], StoredTopic] = {}  # by name and type in the output
        # By name and type in the input: the same in the output, and how to get CDR.
        self._routes: dict[tuple[str, str], tuple[str, str, Callable[[bytes], memoryview]]] = {}
        self._note = cache(lambda message: warn(Problem(f"kept_topic {message}", message)))  # once
        descriptions = defaultdict(list)
        for topic in storage.topics():
            if topic.name not in replaced:
                descriptions[topic.name, ros2_name(topic.kind)].append(topic)
        in_use = {name for name, _ in storage.counts}
        for (name, _), described in descriptions.items():
            try:
                self._add(described)
            except InputError as error:
                if name in in_use:
                    self._note(f"{name} is left out: {error}")
        self.topics = self._with_one_definition_a_type()

    @property
    def count(self) -> int:
        return len({topic.name for topic in self.topics})

    def messages(self) -> Generator[StoredMessage, None, None]:
        """In log order, as CDR. This is a pass of its own, so nothing waits for a frame."""
        with closing(self._storage.records({name for name, _ in self._routes})) as records:
            for record in records:
                if isinstance(record, Problem):
                    self._warn(record)
                elif route := self._routes.get((record.topic, ros2_name(record.kind))):
                    name, kind, to_cdr = route
                    try:
                        data = bytes(to_cdr(record.data))
                    except Exception:  # generated code, which fails in its own way at each field
                        self._note(f"messages on {name} that are not a valid {kind} are left out")
                    else:
                        yield StoredMessage(name, kind, record.log_ns, data)

    def _add(self, described: list[StoredTopic]) -> None:
        """One topic, as each file, each ROS 1 publisher and the metadata describe it."""
        topic, to_cdr = _as_ros2(described)
        name, kind = key = self._allowed(absolute(topic.name)), topic.kind
        if name in map(absolute, OUTPUT_NAMES) and key != ("/tf", TRANSFORMS):
            raise InputError("the stabilizer has an output of that name")
        if topic.qos is None:
            self._note(f"the QoS of {name} cannot be read, so it is kept without any")
        if not topic.definition.strip():
            topic = self._with_standard_definition(topic)
        if earlier := self._topics.get(key):  # ROS 1's /tf has two types, and may lack the slash
            topic = replace(earlier, qos=_joined_qos([earlier, topic]))
        self._topics[key] = replace(topic, name=name)
        self._routes[described[0].name, ros2_name(described[0].kind)] = name, kind, to_cdr

    def _allowed(self, name: str) -> str:
        """ROS 2 takes letters, digits and underscores, and no digit at the start of a part."""
        parts = [re.sub(r"\W", "_", part, flags=re.ASCII) for part in name.split("/") if part]
        new = "/" + "/".join("n" * part[0].isdigit() + part for part in parts)
        if new != name:
            while new in (absolute(other) for other, _ in self._storage.counts):
                new += "_"
            self._note(f"{name} is renamed to {new}, since ROS 2 does not allow that name")
        return new

    def _with_standard_definition(self, topic: StoredTopic) -> StoredTopic:
        """A few standard types have changed. The hash or else the first message tells which."""
        stores = [s for s in map(release_types, RELEASES) if topic.kind in s.fielddefs]
        stores = [s for s in stores if topic.type_hash in ("", s.hash_rihs01(topic.kind))]
        texts = [store.generate_msgdef(topic.kind, ros_version=2)[0] for store in stores]
        first = self._storage.first(topic.name, 1) if len(set(texts)) > 1 else []
        for store, text in zip(stores, texts, strict=True):
            with suppress(Exception):
                if first:
                    store.deserialize_cdr(first[0].data, topic.kind)
                return replace(topic, language=MSG, definition=text)
        return topic

    def _with_one_definition_a_type(self) -> list[StoredTopic]:
        """That is all that rosbag2 stores."""
        owners: dict[str, StoredTopic] = {}
        topics = dict(self._topics)
        for key, topic in sorted(topics.items(), key=lambda item: not item[1].definition):
            owner = owners.setdefault(topic.kind, topic)
            if topic.definition and _statements(topic) != _statements(owner):
                self._note(
                    f"{topic.name} and {owner.name} have different definitions of {topic.kind}; "
                    f"the output holds that of {owner.name}"
                )
                topics[key] = replace(topic, type_hash="")  # rosbags checks it against that one
            topics[key] = replace(topics[key], language=owner.language, definition=owner.definition)
        return list(topics.values())


def _as_ros2(described: list[StoredTopic]) -> tuple[StoredTopic, Callable[[bytes], memoryview]]:
    topic = replace(described[0], qos=_joined_qos(described))
    if not topic.kind:
        raise InputError("it has no type")
    if topic.serialization == ROS1:
        ros1 = [t for t in described if t.serialization == ROS1]
        new, *others = (ros1_conversion(t.kind, t.definition, t.type_hash) for t in ros1)
        if any(other.type_hash != new.type_hash for other in others):
            raise InputError(f"its publishers have different definitions of {topic.kind}")
        converted = StoredTopic(topic.name, new.kind, CDR, MSG, new.definition, new.type_hash)
        return replace(converted, qos=topic.qos), new.to_cdr
    if topic.serialization not in (CDR, ""):
        raise InputError(f"it is serialized as {topic.serialization!r:.40}, and not as CDR")
    # rosbag2 writes the language "unknown" if it finds no definition, and rosbags refuses that.
    defined = [t for t in described if t.language in (MSG, IDL, "omgidl")]
    language, definition = (defined[0].language, defined[0].definition) if defined else ("", "")
    type_hash = next((t.type_hash for t in described if t.type_hash), "")
    copy = StoredTopic(topic.name, topic.kind, CDR, language, definition, type_hash, topic.qos)
    return copy, memoryview


def _joined_qos(described: list[StoredTopic]) -> tuple[Qos, ...] | None:
    """Every profile that was offered. None if the only ones cannot be read."""
    profiles: list[Qos] = []
    for topic in described:
        profiles += [profile for profile in topic.qos or () if profile not in profiles]
    return None if not profiles and any(t.qos is None for t in described) else tuple(profiles)


def _statements(topic: StoredTopic) -> list[list[str]]:
    """The definition without its comments and spacing."""
    lines = (line.partition("#")[0].split() for line in topic.definition.splitlines())
    return list(filter(None, lines))
