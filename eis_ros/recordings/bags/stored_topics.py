"""Topics and messages as a bag stores them, and each place where it describes a topic."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from typing import Any, NamedTuple

from rosbags.interfaces import Connection, ConnectionExtRosbag1, MessageDefinitionFormat, Qos

from eis_ros.recordings.bags.rosbags_internals import (
    LATCHED_QOS,
    mcap_channel,
    parse_qos,
    read_string,
)

CDR, ROS1 = "cdr", "ros1"
MSG, IDL, ROS1_MSG = "ros2msg", "ros2idl", "ros1msg"  # MCAP's names for a definition's language
LANGUAGES = {MessageDefinitionFormat.MSG: MSG, MessageDefinitionFormat.IDL: IDL}
QOS_KEY, HASH_KEY = "offered_qos_profiles", "topic_type_hash"  # of an MCAP channel, in rosbag2


@dataclass(frozen=True)
class StoredTopic:
    """Whatever the bag does not say is empty."""

    name: str
    kind: str
    serialization: str = CDR
    language: str = ""
    definition: str = ""
    type_hash: str = ""  # RIHS01, or ROS 1's MD5
    qos: tuple[Qos, ...] | None = ()  # None: it cannot be read


class StoredMessage(NamedTuple):
    """One message, still serialized."""

    topic: str
    kind: str
    log_ns: int
    data: bytes


def topic_of_connection(connection: Connection) -> StoredTopic:
    """From the index, as rosbags has read it."""
    name, kind, definition = connection.topic, connection.msgtype, connection.msgdef.data
    extra = connection.ext
    if isinstance(extra, ConnectionExtRosbag1):
        return ros1_topic(name, kind, definition, connection.digest, bool(extra.latching))
    serialization = extra.serialization_format
    if channel := mcap_channel(connection):  # the connection lacks the hash
        schema, metadata = channel
        return mcap_topic(name, schema, serialization, metadata)
    language, qos = LANGUAGES.get(connection.msgdef.format, ""), tuple(extra.offered_qos_profiles)
    return StoredTopic(name, kind, serialization, language, definition, connection.digest, qos)


def ros1_topic(name: str, kind: str, definition: str, md5: str, is_latched: bool) -> StoredTopic:
    qos = LATCHED_QOS if is_latched else ()
    return StoredTopic(name, ros2_name(kind), ROS1, ROS1_MSG, definition, md5, qos)


def mcap_topic(
    name: str, schema: tuple[str, str, str] | None, serialization: str, metadata: bytes
) -> StoredTopic:
    kind, language, definition = schema or ("", "", "")
    notes = mcap_map(metadata)
    if serialization == ROS1:
        is_latched = notes.get("latching", "").lower() in ("1", "true")
        return ros1_topic(name, kind, definition, notes.get("md5sum", ""), is_latched)
    type_hash, qos = notes.get(HASH_KEY, ""), read_qos(notes.get(QOS_KEY, ""))
    return StoredTopic(name, kind, serialization, language, definition, type_hash, qos)


def mcap_map(data: bytes) -> dict[str, str]:
    """MCAP's map of strings, without its length."""
    notes, stream = {}, BytesIO(data)
    while stream.tell() < len(data):
        key = read_string(stream)
        notes[key] = read_string(stream)
    return notes


def mcap_map_bytes(notes: dict[str, str]) -> bytes:
    strings = (text.encode() for pair in notes.items() for text in pair)
    return b"".join(struct.pack("<I", len(string)) + string for string in strings)


def listed_topics(metadata: Any) -> Iterator[StoredTopic]:
    """From rosbag2's metadata, which has QoS from version 4 on and hashes from version 7 on."""
    for entry in metadata["topics_with_message_count"]:
        topic = entry["topic_metadata"]
        yield StoredTopic(
            str(topic["name"]),
            str(topic["type"]),
            str(topic["serialization_format"]),
            type_hash=str(topic.get("type_description_hash") or ""),
            qos=read_qos(topic.get(QOS_KEY)),
        )


def ros2_name(kind: str) -> str:
    return kind.replace("/", "/msg/") if kind.count("/") == 1 else kind


def read_qos(profiles: Any) -> tuple[Qos, ...] | None:
    """YAML text, or from version 9 of the metadata on, a list."""
    try:
        return _parsed_qos(profiles) if isinstance(profiles, str) else tuple(parse_qos(profiles))
    except Exception:  # the parser trusts the shape of what it is given
        return None


@lru_cache  # most topics of a bag share a few texts, and YAML is slow
def _parsed_qos(text: str) -> tuple[Qos, ...]:
    return tuple(parse_qos(text))
