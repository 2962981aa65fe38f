"""Read a bag file front to back, for when its index is missing: the recorder was killed.

Each scan yields the topics and the messages that are whole, and then raises, unless it has reached
a proper end. The formats: mcap.dev/spec and wiki.ros.org/Bags/Format/2.0.
"""

import io
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

from eis_ros.errors import InputError
from eis_ros.recordings.bags.rosbags_internals import (
    MCAP_DECOMPRESSORS,
    ROS1_DECOMPRESSORS,
    read_bytes,
    read_string,
)
from eis_ros.recordings.bags.stored_topics import (
    CDR,
    StoredMessage,
    StoredTopic,
    mcap_map,
    mcap_topic,
    read_qos,
    ros1_topic,
    ros2_name,
)

MAX_RECORD_BYTES = 2**30  # a length beyond this is damage
MCAP_SCHEMA, MCAP_CHANNEL, MCAP_MESSAGE, MCAP_CHUNK, MCAP_DATA_END = 3, 4, 5, 6, 15
MCAP_FOOTER, MCAP_METADATA_INDEX = 2, 13
ROS1_MESSAGE, ROS1_CHUNK, ROS1_CHUNK_INFO, ROS1_CONNECTION = b"\2", b"\5", b"\6", b"\7"


def scan_mcap(path: Path) -> Iterator[StoredTopic | StoredMessage]:
    schemas: dict[int, tuple[str, str, str]] = {}  # the type, the language and the definition
    channels: dict[int, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(len(b"\x89MCAP0\r\n"))
        for opcode, body in _mcap_records(file):
            if opcode == MCAP_SCHEMA:
                (schema,), rest = struct.unpack_from("<H", body), io.BytesIO(body[2:])
                kind, language = read_string(rest), read_string(rest)
                definition = read_bytes(rest).decode(errors="replace")  # protobuf's is no text
                schemas[schema] = ros2_name(kind), language, definition
            elif opcode == MCAP_CHANNEL:
                (channel, schema), rest = struct.unpack_from("<HH", body), io.BytesIO(body[4:])
                name, serialization = read_string(rest), read_string(rest)
                topic = mcap_topic(name, schemas.get(schema), serialization, read_bytes(rest))
                channels[channel] = topic.name, topic.kind
                yield topic
            elif opcode == MCAP_MESSAGE:
                channel, _, log_ns, _ = struct.unpack_from("<HIQQ", body)
                yield StoredMessage(*channels[channel], log_ns, body[22:])
            elif opcode == MCAP_DATA_END:
                return
    raise EOFError


def mcap_metadata(path: Path) -> str:
    """The last copy of metadata.yaml's content that the file's summary leads to, if any."""
    text = ""
    with suppress(Exception), path.open("rb") as file:
        file.seek(-28, io.SEEK_END)  # the footer's summary_start
        file.seek(*struct.unpack("<Q", file.read(8)))
        offsets: list[int] = []
        for opcode, body in _mcap_records(file):
            if opcode == MCAP_FOOTER:
                break
            if opcode == MCAP_METADATA_INDEX:
                offsets += struct.unpack_from("<Q", body)
        for offset in sorted(offsets):
            file.seek(offset)
            record = io.BytesIO(next(_mcap_records(file))[1])
            if read_string(record) == "rosbag2":
                text = mcap_map(read_bytes(record)).get("serialized_metadata", text)
    return text


def _mcap_records(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    while head := file.read(9):
        opcode, length = struct.unpack("<BQ", head)
        if not opcode:  # the zeros that a file system leaves after a power cut
            raise EOFError
        if opcode != MCAP_CHUNK:
            yield opcode, _read(file, length)
            continue
        _, _, size, _, name_length = struct.unpack("<QQQII", file.read(32))
        compression = _read(file, name_length).decode()
        (length,) = struct.unpack("<Q", file.read(8))
        if compression:  # otherwise its records simply follow, and even half a chunk is of use
            if compression.isalnum() and compression not in MCAP_DECOMPRESSORS:
                raise InputError(
                    f"its chunks are compressed with {compression!r:.40}, not zstd or lz4"
                )
            records = MCAP_DECOMPRESSORS[compression](_read(file, length), size)
            yield from _mcap_records(io.BytesIO(records))


def scan_ros1(path: Path) -> Iterator[StoredTopic | StoredMessage]:
    connections: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(len(b"#ROSBAG V2.0\n"))
        for header, data in _ros1_records(file):
            if header[b"op"] == ROS1_CONNECTION:
                notes = {k: v.decode(errors="replace") for k, v in _ros1_fields(data).items()}
                topic = ros1_topic(
                    header[b"topic"].decode(),
                    notes[b"type"],
                    notes.get(b"message_definition", ""),
                    notes.get(b"md5sum", ""),
                    notes.get(b"latching") == "1",
                )
                connections[header[b"conn"]] = topic.name, topic.kind
                yield topic
            elif header[b"op"] == ROS1_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield StoredMessage(
                    *connections[header[b"conn"]], seconds * 10**9 + nanoseconds, data
                )
            elif header[b"op"] == ROS1_CHUNK_INFO:
                return
    raise EOFError


def _ros1_records(file: BinaryIO) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while head := file.read(4):
        header = _ros1_fields(_read(file, *struct.unpack("<I", head)))
        (length,) = struct.unpack("<I", file.read(4))
        if header[b"op"] != ROS1_CHUNK:
            yield header, _read(file, length)
        elif (compression := header[b"compression"].decode()) != "none":  # as in MCAP
            records = ROS1_DECOMPRESSORS[compression](_read(file, length))
            yield from _ros1_records(io.BytesIO(records))


def _ros1_fields(data: bytes) -> dict[bytes, bytes]:
    fields, stream = {}, io.BytesIO(data)
    while head := stream.read(4):
        name, _, value = _read(stream, *struct.unpack("<I", head)).partition(b"=")
        fields[name] = value
    return fields


def scan_sqlite(path: Path) -> Iterator[StoredTopic | StoredMessage]:
    # An immutable database needs no lock, but its write-ahead log would be ignored.
    access = "mode=ro" if has_write_ahead_log(path) else "immutable=1"
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{access}", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # accepts a file shorter than it claims
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if tables and "topics" not in tables:
            raise InputError("it is an SQLite database, but not a bag")
        topics = _sqlite_topics(database)
        yield from topics.values()
        # A row at a time: a cursor reads one ahead, and so would lose the last whole message.
        query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id>? ORDER BY id LIMIT 1"
        last = -1
        while row := database.execute(query, (last,)).fetchone():
            last, number, log_ns, data = row
            yield StoredMessage(topics[number].name, topics[number].kind, log_ns, data)


def _sqlite_topics(database: sqlite3.Connection) -> dict[int, StoredTopic]:
    """By id. Older schemas lack the definitions and the hash, and the first lacks the QoS too."""
    definitions = {}
    with suppress(sqlite3.Error):
        query = "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
        definitions = {kind: (language, text) for kind, language, text in database.execute(query)}
    topics, rows = {}, database.execute("SELECT * FROM topics")
    for values in rows:
        row = dict(zip((column[0] for column in rows.description), values, strict=True))
        language, definition = definitions.get(row["type"], ("", ""))
        topics[row["id"]] = StoredTopic(
            row["name"],
            row["type"],
            row.get("serialization_format", CDR),
            language,
            definition,
            row.get("type_description_hash", ""),
            read_qos(row.get("offered_qos_profiles")),
        )
    return topics


def has_write_ahead_log(path: Path) -> bool:
    log = path.with_name(f"{path.name}-wal")
    return log.exists() and log.stat().st_size > 0


def _read(file: BinaryIO, length: int) -> bytes:
    if length > MAX_RECORD_BYTES or len(data := file.read(length)) < length:
        raise EOFError
    return data
