"""Write ROS 2 MCAP bags."""

import math
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from eis_ros.config import Config
from eis_ros.messages.builder import Builder
from eis_ros.messages.outputs import DEPTH, LIVE_MASK, TOPICS, Outputs, Thinning, depth_message
from eis_ros.recordings.bags.kept_topics import KeptTopics, absolute
from eis_ros.recordings.bags.message_types import message_types
from eis_ros.recordings.bags.rosbags_internals import add_mcap_channel, dump_qos_v8
from eis_ros.recordings.bags.stored_topics import (
    HASH_KEY,
    QOS_KEY,
    StoredMessage,
    StoredTopic,
    mcap_map_bytes,
)
from eis_ros.results import Result, StabilizedDepth
from eis_ros.video.packets import COMPRESSED_IMAGE

BAG_VERSION: Final = 8  # the last whose metadata Humble can parse


@contextmanager
def bag_writer(
    path: Path, kept: KeptTopics | None = None
) -> Iterator[Callable[[str, Any, int], None]]:
    """Gives `write(topic, message, log_ns)`. The bag is a folder, or else one `.mcap` file.

    The messages of `kept` are put in between by their log times.
    """
    types = message_types()
    connections: dict[tuple[str, str], Connection] = {}  # by topic and type
    copies = kept.messages() if kept else (message for message in list[StoredMessage]())
    waiting = next(copies, None)

    def copy_until(log_ns: float) -> None:
        nonlocal waiting
        while waiting and waiting.log_ns <= log_ns:
            connection = connections[waiting.topic, waiting.kind]
            writer.write(connection, max(waiting.log_ns, 0), waiting.data)
            waiting = next(copies, None)

    def write(topic: str, message: Any, log_ns: int) -> None:
        copy_until(log_ns)
        name, kind = key = absolute(topic), message.__msgtype__
        if key not in connections:
            connections[key] = writer.add_connection(name, kind, typestore=types)
        writer.write(connections[key], max(log_ns, 0), types.serialize_cdr(message, kind))

    folder = path.with_suffix(".parts") if path.suffix.lower() == ".mcap" else path
    writer = Writer(folder, version=BAG_VERSION, storage_plugin=StoragePlugin.MCAP)
    with writer, closing(copies):
        for topic in kept.topics if kept else ():
            connections[topic.name, topic.kind] = _add_as_stored(writer, topic)
        yield write
        copy_until(math.inf)
    if folder != path:
        next(folder.glob("*.mcap")).rename(path)
        shutil.rmtree(folder)


def write_bag(
    path: Path,
    results: Iterable[Result],
    config: Config,
    with_jpeg: bool = False,
    kept: KeptTopics | None = None,
) -> None:
    """The node's own topics. Each frame's messages are logged when its input was."""
    build = Builder(message_types().types)
    topics = [t for t in TOPICS if t.is_recorded and (with_jpeg or t.kind != COMPRESSED_IMAGE)]
    topics = [t for t in topics if config.fill or t.name != LIVE_MASK]
    with bag_writer(path, kept) as write:
        log_ns, thinning = 0, Thinning()
        for result in results:
            if isinstance(result, StabilizedDepth):  # a player must send it after its camera_info
                log_ns = max(log_ns, result.source.arrival_ns or 0)
                write(DEPTH, depth_message(result, config, build), log_ns)
                continue
            outputs, frame = Outputs(result, config, build), result.frame
            log_ns = frame.stamp_ns if frame.arrival_ns is None else frame.arrival_ns
            is_shown = thinning.rate(result, config) > 0
            for topic in (each for each in topics if is_shown or not each.is_thinned):
                if (message := topic.build(outputs)) is not None:
                    write(topic.name, message, log_ns)


def _add_as_stored(writer: Writer, topic: StoredTopic) -> Connection:
    qos, schema = list(topic.qos or ()), (topic.kind, topic.language, topic.definition)
    # Humble reads the policies only as numbers, which is version 8's form. Later ones read both.
    notes = mcap_map_bytes({QOS_KEY: dump_qos_v8(qos), HASH_KEY: topic.type_hash})
    return add_mcap_channel(writer, topic.name, schema, notes, topic.type_hash, qos)
