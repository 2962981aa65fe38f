"""Read a bag file front to back, for when its index is missing: the recorder was killed.

Each scan yields what is whole and then raises, unless it has reached a proper end. The formats:
mcap.dev/spec and wiki.ros.org/Bags/Format/2.0.
"""

from __future__ import annotations

import io
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rosbags.rosbag1.reader import decompressors as ROS1_DECOMPRESSORS
from rosbags.rosbag2.storage_mcap import DECOMPRESSORS as MCAP_DECOMPRESSORS

from eis_ros.errors import InputError

MAX_RECORD_BYTES = 2**30  # a length beyond this is damage
MCAP_SCHEMA, MCAP_CHANNEL, MCAP_MESSAGE, MCAP_CHUNK, MCAP_DATA_END = 3, 4, 5, 6, 15
ROS1_MESSAGE, ROS1_CHUNK, ROS1_CHUNK_INFO, ROS1_CONNECTION = b"\2", b"\5", b"\6", b"\7"


class StoredMessage(NamedTuple):
    """One message, still serialized."""

    topic: str
    kind: str
    log_ns: int
    data: bytes


def scan_mcap(path: Path) -> Iterator[StoredMessage]:
    kinds: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(len(b"\x89MCAP0\r\n"))
        for opcode, body in _mcap_records(file):
            if opcode == MCAP_SCHEMA:
                schema, length = struct.unpack_from("<HI", body)
                kinds[schema] = _ros2_name(body[6 : 6 + length].decode())
            elif opcode == MCAP_CHANNEL:
                channel, schema, length = struct.unpack_from("<HHI", body)
                channels[channel] = body[8 : 8 + length].decode(), kinds.get(schema, "")
            elif opcode == MCAP_MESSAGE:
                channel, _, log_ns, _ = struct.unpack_from("<HIQQ", body)
                yield StoredMessage(*channels[channel], log_ns, body[22:])
            elif opcode == MCAP_DATA_END:
                return
    raise EOFError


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


def scan_ros1(path: Path) -> Iterator[StoredMessage]:
    connections: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as file:
        file.seek(len(b"#ROSBAG V2.0\n"))
        for header, data in _ros1_records(file):
            if header[b"op"] == ROS1_CONNECTION:
                kind = _ros2_name(_ros1_fields(data)[b"type"].decode())
                connections[header[b"conn"]] = header[b"topic"].decode(), kind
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


def scan_sqlite(path: Path) -> Iterator[StoredMessage]:
    # An immutable database needs no lock, but its write-ahead log would be ignored.
    access = "mode=ro" if has_write_ahead_log(path) else "immutable=1"
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{access}", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # accepts a file shorter than it claims
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        if tables and "topics" not in tables:
            raise InputError("it is an SQLite database, but not a bag")
        rows = database.execute("SELECT id, name, type FROM topics")
        topics = {number: (name, kind) for number, name, kind in rows}
        # A row at a time: a cursor reads one ahead, and so would lose the last whole message.
        query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id>? ORDER BY id LIMIT 1"
        last = -1
        while row := database.execute(query, (last,)).fetchone():
            last, number, log_ns, data = row
            yield StoredMessage(*topics[number], log_ns, data)


def has_write_ahead_log(path: Path) -> bool:
    log = path.with_name(f"{path.name}-wal")
    return log.exists() and log.stat().st_size > 0


def _ros2_name(kind: str) -> str:
    return kind.replace("/", "/msg/") if kind.count("/") == 1 else kind


def _read(file: BinaryIO, length: int) -> bytes:
    if length > MAX_RECORD_BYTES or len(data := file.read(length)) < length:
        raise EOFError
    return data
