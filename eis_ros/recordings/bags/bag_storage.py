"""A whole bag, which may be split over many files, as topics and serialized messages."""

from collections import Counter
from collections.abc import Collection, Generator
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

STORAGES = ("", "mcap", "sqlite3", "rosbag_v2")
BROKEN_METADATA = (InputError, LookupError, TypeError, AttributeError)


class BagStorage:
    """A bag's folder or one file of it. What cannot be read is left out, and named as a problem."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.problems: list[Problem] = []
        self._parts: list[BagFile] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # of messages, by topic and type
        self.files = self._find_files(path) if path.is_dir() else [path]
        for file in self.files:
            if self._parts:  # a long recording has more files than a process may hold open
                self._parts[-1].close()
            self._parts.append(part := BagFile(file))
            self.counts += part.counts
            self.problems += part.problems
        if not any(part.is_bag for part in self._parts):
            cause = why_not_a_recording(self.files[0]) or "it is damaged, or in another format"
            raise InputError(f"{self.files[0]} is not a bag that can be read: {cause}")
        self.is_ros1 = any(part.is_ros1 for part in self._parts)

    def topics(self) -> list[StoredTopic]:
        """Each topic as each file describes it, and then as the metadata does."""
        topics = [topic for part in self._parts for topic in part.topics()]
        if self._path.is_dir():
            with suppress(*BROKEN_METADATA):
                topics += listed_topics(_metadata(self._path))
        return topics

    def records(self, topics: Collection[str]) -> Generator[StoredMessage | Problem, None, None]:
        """The messages of those topics, in log order."""
        for part in self._parts:
            yield from part.records(topics)
            part.close()

    def first(self, topic: str, count: int) -> list[StoredMessage]:
        """Up to `count` messages from the start of a topic; none if its name is empty."""
        if not topic:
            return []
        with closing(self.records({topic})) as records:
            return list(islice((r for r in records if isinstance(r, StoredMessage)), count))

    def _find_files(self, folder: Path) -> list[Path]:
        present, listed = entries(folder), _listed_files(folder)
        if listed and all(file in present for file in listed):
            return listed
        # Playing a bag leaves each file unpacked beside the packed one.
        files = {_unpacked_name(file): file for file in present if is_ros2_file(file)}
        lost = [file for file in listed if _unpacked_name(file) not in files]
        if not files:
            cause = f"{lost[0]} is missing" if lost else "it holds no .mcap or .db3 file"
            raise InputError(f"cannot read the bag {folder}: {cause}")
        if len(files) < len(listed) and lost:
            self.problems.append(Problem("missing_file", f"{lost[0]} is missing; the rest is read"))
        return list(files.values())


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
