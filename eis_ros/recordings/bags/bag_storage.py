"""A recording, which may be split over many files by time or by sensor, as topics and messages."""

import heapq
import math
from collections import Counter
from collections.abc import Collection, Generator, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.bags.bag_file import BagFile
from eis_ros.recordings.bags.stored_topics import StoredMessage, StoredTopic, listed_topics
from eis_ros.recordings.file_kinds import is_ros2_file, why_not_a_recording
from eis_ros.settings.user_files import entries
from eis_ros.settings.yaml_files import read_yaml
from eis_ros.timing.cadence import SECOND
from eis_ros.video.packets import PICTURES

LONGEST_GAP = 30.0  # s between the files of one recording
STORAGES = ("", "mcap", "sqlite3", "rosbag_v2")
BROKEN_METADATA = (InputError, LookupError, TypeError, AttributeError)


class BagStorage:
    """The bags of one recording, each a folder or a file. What cannot be read is named."""

    def __init__(self, *paths: Path) -> None:
        self._folders = [path for path in paths if path.is_dir()]
        self.problems: list[Problem] = []
        self._parts: list[BagFile] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # of messages, by topic and type
        series = [each for path in paths for each in self._series(path)]
        self.files = [file for files in series for file in files]
        self._lanes = _in_lanes([list(map(self._opened, files)) for files in series])
        if not any(part.is_bag for part in self._parts):
            cause = why_not_a_recording(self.files[0]) or "it is damaged, or in another format"
            raise InputError(f"{self.files[0]} is not a bag that can be read: {cause}")
        self.is_ros1 = any(part.is_ros1 for part in self._parts)
        if len(paths) > 1:
            _check_one_recording([part for part in self._parts if part.counts.total()])

    def topics(self) -> list[StoredTopic]:
        """Each topic as each file describes it, and then as the metadata does."""
        topics = [topic for part in self._parts for topic in part.topics()]
        for folder in self._folders:
            with suppress(*BROKEN_METADATA):
                topics += listed_topics(_metadata(folder))
        return topics

    def records(self, topics: Collection[str]) -> Generator[StoredMessage | Problem, None, None]:
        """The messages of those topics, in log order."""

        def in_turn(lane: list[BagFile]) -> Iterator[StoredMessage | Problem]:
            for part in lane:
                yield from part.records(topics)
                part.close()

        lanes = map(in_turn, self._lanes)
        yield from heapq.merge(*lanes, key=lambda record: getattr(record, "log_ns", -math.inf))

    def first(self, topic: str, count: int) -> list[StoredMessage]:
        """Up to `count` messages from the start of a topic; none if its name is empty."""
        if not topic:
            return []
        with closing(self.records({topic})) as records:
            return list(islice((r for r in records if isinstance(r, StoredMessage)), count))

    def _opened(self, file: Path) -> BagFile:
        if self._parts:  # a long recording has more files than a process may hold open
            self._parts[-1].close()
        self._parts.append(part := BagFile(file))
        self.counts += part.counts
        self.problems += part.problems
        return part

    def _series(self, folder: Path) -> list[list[Path]]:
        """Files that the metadata lists follow each other, even if their clock was set back."""
        if not folder.is_dir():
            return [[folder]]
        present, listed = entries(folder), _listed_files(folder)
        if listed and all(file in present for file in listed):
            return [listed]
        # Playing a bag leaves each file unpacked beside the packed one.
        files = {_unpacked_name(file): file for file in present if is_ros2_file(file)}
        lost = [file for file in listed if _unpacked_name(file) not in files]
        if not files:
            cause = f"{lost[0]} is missing" if lost else "it holds no .mcap or .db3 file"
            raise InputError(f"cannot read the bag {folder}: {cause}")
        if len(files) < len(listed) and lost:
            self.problems.append(Problem("missing_file", f"{lost[0]} is missing; the rest is read"))
        return [list(files.values())] if listed else [[file] for file in files.values()]


def _in_lanes(series: list[list[BagFile]]) -> list[list[BagFile]]:
    """As few lists as can be, each in the order of time, so that few files are open at once."""
    lanes: list[list[BagFile]] = []
    for parts in sorted(series, key=lambda parts: parts[0].start_ns):
        ended = (lane for lane in lanes if max(p.end_ns for p in lane[-2:]) <= parts[0].start_ns)
        if (lane := next(ended, None)) is None:
            lanes.append(lane := [])
        lane += parts
    return lanes


def _check_one_recording(parts: list[BagFile]) -> None:
    """Bags that were found side by side may be other runs, or copies."""
    parts = sorted(parts, key=lambda part: part.start_ns)
    for index, part in enumerate(parts[1:], 1):
        other, fault = max(parts[:index], key=lambda earlier: earlier.end_ns), ""
        if part.is_ros1 != other.is_ros1:
            fault = "one is of ROS 1 and one of ROS 2"
        elif (gap := (part.start_ns - other.end_ns) / SECOND) > LONGEST_GAP:
            fault = f"{gap:.0f} s lie between them"
        for earlier in (each for each in parts[:index] if each.end_ns > part.start_ns + SECOND):
            if both := [t for t, kind in +earlier.counts & part.counts if kind in PICTURES]:
                other, fault = earlier, f"both hold {both[0]} at the same time"
        if fault:
            raise InputError(
                f"{other.name} and {part.name} are not one recording: {fault}; name one of them, "
                "or a pattern in quotes for those that belong together"
            )


def _metadata(folder: Path) -> Any:
    return read_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]


def _listed_files(folder: Path) -> list[Path]:
    """Empty if the metadata is absent or broken: the files say it all again."""
    storage, packing, listed = "", "", []
    with suppress(*BROKEN_METADATA):
        metadata = _metadata(folder)
        listed = [folder / Path(name).name for name in metadata["relative_file_paths"]]
        storage = str(metadata.get("storage_identifier") or "")
        if str(metadata.get("compression_mode")).lower() in ("file", "message"):
            packing = str(metadata.get("compression_format") or "")
    cure = "which cannot be read; turn it into MCAP with ros2 bag convert"
    if storage.lower() not in STORAGES and not any(map(is_ros2_file, listed)):
        raise InputError(f"{folder} is stored with the plugin {storage!r:.40}, {cure}")
    if packing.lower() not in ("", "zstd"):
        raise InputError(f"{folder} is compressed with the plugin {packing!r:.40}, {cure}")
    return listed


def _unpacked_name(file: Path) -> str:
    return file.stem if file.suffix.lower() in (".zstd", ".zst") else file.name
