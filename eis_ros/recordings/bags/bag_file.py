"""One file of a bag: ROS 1, or ROS 2 in sqlite3 or MCAP. By its index, or else front to back."""

from __future__ import annotations

import weakref
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from rosbags import rosbag1, rosbag2
from rosbags.rosbag2.storage_mcap import McapReader

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.bags.salvage import (
    StoredMessage,
    has_write_ahead_log,
    scan_mcap,
    scan_ros1,
    scan_sqlite,
)
from eis_ros.settings.user_files import open_binary

Reader: TypeAlias = rosbag1.Reader | rosbag2.Reader

SCANS = {b"#ROSBAG V2.0": scan_ros1, b"\x89MCAP": scan_mcap, b"SQLite format 3": scan_sqlite}
FIRST_LEAP_NS = 10**8  # over a damaged stretch; it doubles until reading resumes


class BagFile:
    """It may also be a whole folder that rosbag2 has compressed, which has only its index.

    Damage surfaces in the parsers and decompressors as errors of every kind, so all are caught.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # of messages, by topic and type
        self._damage = Problem(
            "damaged_bag", f"{path} is cut off or damaged; what can be read is kept"
        )
        self._scan = None
        if not path.is_dir():
            with open_binary(path) as file:
                start = file.read(16)
            self._scan = next((s for magic, s in SCANS.items() if start.startswith(magic)), None)
        self.is_ros1 = self._scan is scan_ros1
        # Opening loads the index, or unpacks the whole folder, so a reader is kept between passes.
        self._idle: list[Reader] = []
        weakref.finalize(self, _close_all, self._idle)

        self._is_indexed = not has_write_ahead_log(path) and self._read_index()
        if not self.counts.total():
            for record in self._scanned():
                if isinstance(record, Problem):
                    self.problems.append(record)
                else:
                    self.counts[record.topic, record.kind] += 1

    def records(self, topics: Collection[str]) -> Iterator[StoredMessage | Problem]:
        if self._is_indexed:
            return self._indexed(topics)
        return (r for r in self._scanned() if isinstance(r, Problem) or r.topic in topics)

    def close(self) -> None:
        """Give up the open file until it is next read."""
        _close_all(self._idle)

    def _read_index(self) -> bool:
        """Count the messages, and say whether the index leads to them."""
        try:
            with self._reader() as reader:
                for link in reader.connections:
                    self.counts[link.topic, link.msgtype] += link.msgcount
                storage = reader.storage if isinstance(reader, rosbag2.Reader) else None
                if isinstance(storage, McapReader):  # rosbag2's preset fastwrite has no index
                    return any(chunk.channel_count for chunk in storage.chunks)
        except Exception as error:
            if self.path.is_dir():
                raise InputError(f"cannot read {self.path}: {error}") from None
        return bool(self.counts.total())

    def _indexed(self, topics: Collection[str]) -> Iterator[StoredMessage | Problem]:
        with self._reader() as reader:
            links = [link for link in reader.connections if link.topic in topics]
            start, reached, leap = None, reader.start_time, FIRST_LEAP_NS
            while links and reached < reader.end_time:
                try:
                    for link, reached, data in reader.messages(links, start):
                        yield StoredMessage(link.topic, link.msgtype, reached, data)
                        leap = FIRST_LEAP_NS
                    return
                except Exception:
                    yield self._damage
                    start = reached = reached + leap
                    leap *= 2

    def _scanned(self) -> Iterator[StoredMessage | Problem]:
        if self._scan is None:
            yield self._damage
            return
        try:
            yield from self._scan(self.path)
        except Exception:
            yield self._damage

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        """A reader that no other pass is using."""
        try:
            reader = self._idle.pop()
        except IndexError:
            reader = (rosbag1.Reader if self.is_ros1 else rosbag2.Reader)(self.path)
            reader.open()
        try:
            yield reader
        finally:
            self._idle.append(reader)


def _close_all(readers: list[Reader]) -> None:
    while readers:
        readers.pop().close()
