"""A whole bag, which may be split over many files, as topics and serialized messages."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Generator
from contextlib import suppress
from pathlib import Path

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.bags.bag_file import BagFile
from eis_ros.recordings.bags.salvage import StoredMessage
from eis_ros.settings.yaml_files import read_yaml

ROS2_SUFFIXES = (".mcap", ".db3")


class BagStorage:
    """A bag's folder or one file of it. What cannot be read is left out, and named as a problem."""

    def __init__(self, path: Path) -> None:
        self.problems: list[Problem] = []
        self._parts: list[BagFile] = []
        self.counts: Counter[tuple[str, str]] = Counter()  # of messages, by topic and type
        for file in self._files(path):
            if self._parts:  # a long recording has more files than a process may hold open
                self._parts[-1].close()
            self._parts.append(part := BagFile(file))
            self.counts += part.counts
            self.problems += part.problems
        self.is_ros1 = self._parts[0].is_ros1

    def records(self, topics: Collection[str]) -> Generator[StoredMessage | Problem, None, None]:
        """The messages of those topics, in log order."""
        for part in self._parts:
            yield from part.records(topics)
            part.close()

    def _files(self, path: Path) -> list[Path]:
        if not path.is_dir():
            return [path]
        try:
            present = sorted(path.iterdir(), key=_in_number_order)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        listed = []  # the metadata may be absent or broken: the files say it all again
        with suppress(InputError, LookupError, TypeError, AttributeError):
            metadata = read_yaml(path / "metadata.yaml")["rosbag2_bagfile_information"]
            if str(metadata.get("compression_mode")).lower() in ("file", "message"):
                return [path]
            listed = [path / Path(name).name for name in metadata["relative_file_paths"]]
        if listed and all(file in present for file in listed):
            return listed
        files = [
            file
            for file in present
            if file.suffix in ROS2_SUFFIXES and not file.name.startswith(".") and file.is_file()
        ]
        if not files:
            raise InputError(f"{path} is not a bag: {_advice_on_folder(present)}")
        if len(files) < len(listed):
            lost = next(file for file in listed if file not in present)
            self.problems.append(Problem("missing_file", f"{lost} is missing; the rest is read"))
        return files


def _in_number_order(file: Path) -> list[str]:
    """bag_10 comes after bag_9."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", file.name)]


def _advice_on_folder(present: list[Path]) -> str:
    if any(file.suffix == ".zstd" for file in present):
        return "its files are compressed and metadata.yaml is unusable; unpack them with unzstd"
    inner = [file for file in present if file.suffix == ".bag" or (file / "metadata.yaml").exists()]
    if inner:
        return f"did you mean {' or '.join(map(str, inner[:3]))}?"
    return "it holds no .mcap or .db3 file"
