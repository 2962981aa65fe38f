"""Write ROS 2 MCAP bags."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from eis_ros.config import Config
from eis_ros.messages.outputs import LIVE_MASK, TOPICS, MessageLibrary, Outputs
from eis_ros.recordings.bags.bag_topics import COMPRESSED_IMAGE
from eis_ros.recordings.bags.message_types import message_types
from eis_ros.results import StabilizedFrame

BAG_VERSION: Final = 8  # the last whose metadata Humble can parse


@contextmanager
def bag_writer(path: Path) -> Iterator[Callable[[str, Any, int], None]]:
    """Gives `write(topic, message, log_ns)`. The bag is a folder, or else one `.mcap` file."""
    types = message_types()
    links: dict[str, Connection] = {}

    def write(topic: str, message: Any, log_ns: int) -> None:
        kind = message.__msgtype__
        if topic not in links:
            links[topic] = writer.add_connection("/" + topic.lstrip("/"), kind, typestore=types)
        writer.write(links[topic], max(log_ns, 0), types.serialize_cdr(message, kind))

    folder = path.with_suffix(".parts") if path.suffix.lower() == ".mcap" else path
    with Writer(folder, version=BAG_VERSION, storage_plugin=StoragePlugin.MCAP) as writer:
        yield write
    if folder != path:
        next(folder.glob("*.mcap")).rename(path)
        shutil.rmtree(folder)


def write_bag(
    path: Path, results: Iterable[StabilizedFrame], config: Config, with_jpeg: bool = False
) -> None:
    """The node's own topics. Each frame's messages are logged when its input was."""
    library = MessageLibrary(message_types().types)
    topics = [t for t in TOPICS if t.is_recorded and (with_jpeg or t.kind != COMPRESSED_IMAGE)]
    topics = [t for t in topics if config.fill or t.name != LIVE_MASK]
    with bag_writer(path) as write:
        for result in results:
            outputs, frame = Outputs(result, config, library), result.frame
            log_ns = frame.stamp_ns if frame.arrival_ns is None else frame.arrival_ns
            for topic in topics:
                if (message := topic.build(outputs)) is not None:
                    write(topic.name, message, log_ns)
