"""One file of a bag: ROS 1, or ROS 2 in sqlite3 or MCAP. By its index, or else front to back."""

import math
import re
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from rosbags import rosbag1, rosbag2

from eis_ros.errors import InputError, LibraryError, Problem
from eis_ros.recordings.bags.rosbags_internals import has_mcap_index
from eis_ros.recordings.bags.salvage import (
    has_write_ahead_log,
    mcap_metadata,
    scan_mcap,
    scan_ros1,
    scan_sqlite,
)
from eis_ros.recordings.bags.stored_topics import (
    StoredMessage,
    StoredTopic,
    listed_topics,
    topic_of_connection,
)
from eis_ros.recordings.bags.unpacking import unpack_file, unpack_message
from eis_ros.recordings.file_kinds import MCAP_START, SQLITE_START, ZSTD_START, first_bytes
from eis_ros.settings.yaml_files import parse_yaml

Reader: TypeAlias = rosbag1.Reader | rosbag2.Reader

SCANS = {b"#ROSBAG V2.0": scan_ros1, MCAP_START: scan_mcap, SQLITE_START: scan_sqlite}
ROS1_MCAP = re.compile(rb"(?s)\x89MCAP.{12}\x04\0\0\0ros1")  # the profile, in its header
ENCRYPTED = re.compile(rb"(?s)#ROSBAG V2.0.*encryptor=[\w/]*AesCbc")
ROS1_VERSION_1 = re.compile(rb"#ROS(BAG|RECORD) V1")
FIRST_SKIP_NS = 10**8  # over a damaged stretch; it doubles until reading resumes


class BagFile:
    """Damage surfaces in the parsers as errors of every kind, so all are caught."""

    def __init__(self, path: Path) -> None:
        self.name = path
        self.problems: list[Problem] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # of messages, by topic and type
        self.start_ns, self.end_ns = math.inf, -math.inf  # of its messages' log times
        self._topics: dict[StoredTopic, None] = {}  # a set, in order
        self._damage = Problem(
            "damaged_bag", f"{path} is cut off or damaged; what can be read is kept"
        )
        if first_bytes(path).startswith(ZSTD_START):
            folder = tempfile.mkdtemp(prefix="eis-unpacked-")
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            path, is_whole = unpack_file(path, Path(folder))
            self.problems += [] if is_whole else [self._damage]
        self._path, start = path, first_bytes(path)
        self._scan = next((s for magic, s in SCANS.items() if start.startswith(magic)), None)
        self.is_ros1 = self._scan is scan_ros1 or bool(ROS1_MCAP.match(start))
        self.is_bag = bool(self._scan or self.problems)
        if ENCRYPTED.match(start):
            raise InputError(f"{self.name} is encrypted; open it with rosbag decrypt first")
        if ROS1_VERSION_1.match(start):
            raise InputError(f"{self.name} is older than bag format 2.0; update it with rosbag fix")
        # Opening loads the index, so a reader is kept between passes.
        self._idle: list[Reader] = []
        weakref.finalize(self, _close_all, self._idle)

        self._is_indexed = not has_write_ahead_log(path) and self._read_index()
        if not self.counts.total():
            for record in self._scanned():
                if isinstance(record, Problem):
                    self.problems.append(record)
                elif isinstance(record, StoredTopic):
                    self._topics[record] = None
                else:
                    self.counts[record.topic, record.kind] += 1
                    self._span(record.log_ns, record.log_ns)

    def topics(self) -> list[StoredTopic]:
        """A topic may be described more than once."""
        topics = list(self._topics)
        if self._scan is scan_mcap and not all(topic.type_hash for topic in topics):
            with suppress(Exception):  # rosbags puts the hashes only there
                topics += listed_topics(parse_yaml(mcap_metadata(self._path), str(self.name)))
        return topics

    def records(self, topics: Collection[str]) -> Iterator[StoredMessage | Problem]:
        for record in self._indexed(topics) if self._is_indexed else self._scanned():
            if isinstance(record, StoredTopic):
                continue
            if isinstance(record, Problem) or (self.is_ros1 and record.topic in topics):
                yield record
            elif record.topic in topics:
                yield record._replace(data=unpack_message(record.data))

    def close(self) -> None:
        """Give up the open file until it is next read."""
        _close_all(self._idle)

    def _span(self, first_ns: int, last_ns: int) -> None:
        self.start_ns, self.end_ns = min(self.start_ns, first_ns), max(self.end_ns, last_ns)

    def _read_index(self) -> bool:
        """Count the messages, and say whether the index leads to them."""
        try:
            with self._reader() as reader:
                for connection in reader.connections:
                    self.counts[connection.topic, connection.msgtype] += connection.msgcount
                    self._topics[topic_of_connection(connection)] = None
                if self.counts.total():
                    self._span(reader.start_time, reader.end_time - 1)
                if (is_indexed := has_mcap_index(reader)) is not None:
                    return is_indexed  # rosbag2's preset fastwrite has no index
        except LibraryError:
            raise
        except Exception:
            self.counts.clear()
        return bool(self.counts.total())

    def _indexed(self, topics: Collection[str]) -> Iterator[StoredMessage | Problem]:
        with self._reader() as reader:
            connections = [each for each in reader.connections if each.topic in topics]
            start, reached, skip_ns = None, reader.start_time, FIRST_SKIP_NS
            while connections and reached < reader.end_time:
                try:
                    for connection, reached, data in reader.messages(connections, start):
                        yield StoredMessage(connection.topic, connection.msgtype, reached, data)
                        skip_ns = FIRST_SKIP_NS
                    return
                except Exception:
                    yield self._damage
                    start = reached = reached + skip_ns
                    skip_ns *= 2

    def _scanned(self) -> Iterator[StoredTopic | StoredMessage | Problem]:
        if self._scan is None:
            yield self._damage
            return
        try:
            yield from self._scan(self._path)
        except InputError as error:
            raise InputError(f"cannot read {self.name}: {error}") from None
        except Exception:
            yield self._damage

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        """A reader that no other pass is using."""
        try:
            reader = self._idle.pop()
        except IndexError:
            reader = (rosbag1.Reader if self._scan is scan_ros1 else rosbag2.Reader)(self._path)
            reader.open()
        try:
            yield reader
        finally:
            self._idle.append(reader)


def _close_all(readers: list[Reader]) -> None:
    with suppress(IndexError):  # a pass in another thread may take the last one
        while True:
            readers.pop().close()
