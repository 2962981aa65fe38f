"""All that is used of rosbags beyond its documented interface.

Our readers take any error in a parser for damage to the bag. So what they call is first tried out
here on known data, and a rosbags that differs gives a `LibraryError`.
"""

import inspect
from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any, cast

from rosbags import interfaces
from rosbags.interfaces import Connection, Qos
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from eis_ros.errors import relying_on
from eis_ros.recordings import OLDEST_ROSBAGS, install_command


def _internal(part: str) -> AbstractContextManager[None]:
    return relying_on("rosbags", part, f"run: {install_command(f'rosbags=={OLDEST_ROSBAGS}')}")


with _internal("layout of modules"):
    from rosbags.convert import converter
    from rosbags.rosbag1 import reader as ros1_reader
    from rosbags.rosbag2 import metadata, storage_mcap
    from rosbags.rosbag2 import reader as ros2_reader

    LATCHED_QOS, ROS2_RENAMES = tuple(converter.LATCH), converter.STATIC_MSGTYPE_RENAMES
    MCAP_DECOMPRESSORS, ROS1_DECOMPRESSORS = storage_mcap.DECOMPRESSORS, ros1_reader.decompressors
    migrate_bytes = converter.migrate_bytes
    parse_qos, dump_qos_v8 = metadata.parse_qos, metadata.dump_qos_v8
    read_bytes, read_string = storage_mcap.read_bytes, storage_mcap.read_string
    # The standard library's module, or before Python 3.14 the backport that rosbags installs.
    zstd = ros2_reader.zstd  # type: ignore[attr-defined]

with _internal("parsers' interface"):
    inspect.signature(migrate_bytes).bind(*range(6), src_is2=False, dst_is2=True)
    if not (
        MCAP_DECOMPRESSORS["zstd"](zstd.compress(b"a"), 1) == b"a"
        and ROS1_DECOMPRESSORS["none"](b"a") == b"a"
        and read_bytes(BytesIO(b"\1\0\0\0a")) == b"a"
        and read_string(BytesIO(b"\1\0\0\0a")) == "a"
        and tuple(parse_qos(dump_qos_v8(list(LATCHED_QOS)))) == LATCHED_QOS
    ):
        raise TypeError("one of them misreads known data")


def ros1_to_cdr(types: Typestore, kind: str, ros1: bytes) -> memoryview:
    """Some writers add fields to a standard type. ROS ignores them, and rosbags would not."""
    end, _ = types.get_msgdef(kind).getsize_ros1_to_cdr(ros1, 0, None, 0, types)
    return types.ros1_to_cdr(ros1[:end], kind)


def from_cdr(types: Typestore, kind: str, cdr: bytes | memoryview) -> Any:
    """Likewise with whatever follows the last field."""
    layout: Any = types.get_msgdef(kind)
    read = layout.deserialize_cdr_le if cdr[1] else layout.deserialize_cdr_be
    message, end = read(cdr[4:], 0, layout.cls, types)
    if 4 + end > len(cdr):
        raise ValueError("it is cut off")
    return message


with _internal("generated serializers"):
    _known = get_typestore(Stores.EMPTY)
    _known.register(get_types_from_msg("uint8 data", "a/msg/A"))
    if from_cdr(_known, "a/msg/A", ros1_to_cdr(_known, "a/msg/A", b"\7tail")).data != 7:
        raise TypeError("they misread known data")


def has_mcap_index(reader: Any) -> bool | None:
    """Whether the index leads to chunks that rosbags can unpack. None for other storages."""
    with _internal("index of MCAP chunks"):
        storage = reader.storage if isinstance(reader, ros2_reader.Reader) else None
        if not isinstance(storage, storage_mcap.McapReader):
            return None
        return any(chunk.channel_count for chunk in storage.chunks) and all(
            chunk.compression in MCAP_DECOMPRESSORS for chunk in storage.chunks
        )


def mcap_channel(connection: Connection) -> tuple[tuple[str, str, str], bytes] | None:
    """Its schema's type, language and text, and its channel's metadata. None for other storages."""
    with _internal("record of MCAP channels"):
        if not isinstance(reader := connection.owner, storage_mcap.McapReader):
            return None
        wanted = connection.msgtype, connection.msgdef.data
        same = (s for s in reader.schemas.values() if (s.name, s.data) == wanted)
        schema = next(((s.name, s.encoding, s.data) for s in same), ("", "", ""))
        return schema, reader.channels[connection.id].metadata


def add_mcap_channel(
    writer: Writer,
    topic: str,
    schema: tuple[str, str, str],
    notes: bytes,
    type_hash: str,
    qos: list[Qos],
) -> Connection:
    """`Writer.add_connection` demands a definition and a hash, and gives the channel no hash."""
    with _internal("MCAP writer"):
        file, kind = cast(storage_mcap.McapWriter, writer.storage), schema[0]
        if kind not in writer.added_types:
            writer.added_types.add(kind)
            file.schemas.append(storage_mcap.Schema(len(file.schemas) + 1, *schema))
            storage_mcap.write_schema(file.chunk.bio, file.schemas[-1])
        number = len(writer.connections) + 1
        file.channels.append(storage_mcap.Channel(number, kind, topic, "cdr", notes))
        storage_mcap.write_channel(file.chunk.bio, file.channels[-1], file.schemas)
        file.channel_stats[number] = writer.counts[number] = 0
        unused = interfaces.MessageDefinition(interfaces.MessageDefinitionFormat.NONE, "")
        extra = interfaces.ConnectionExtRosbag2("cdr", qos)
        connection = Connection(number, topic, kind, unused, type_hash, 0, extra, writer)
        writer.connections.append(connection)
        return connection
