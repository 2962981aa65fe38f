"""rosbag2's compression with zstd: of each file when it is closed, or of each message."""

from collections.abc import Iterator
from pathlib import Path

from eis_ros.errors import InputError
from eis_ros.recordings.bags.rosbags_internals import zstd
from eis_ros.recordings.bags.salvage import MAX_RECORD_BYTES
from eis_ros.recordings.file_kinds import MCAP_START, ROS1_START, SQLITE_START, ZSTD_START
from eis_ros.settings.user_files import open_binary

BLOCK_BYTES = 2**17  # zstd's largest, so that damage costs no more than the block that it is in
SUFFIXES = {MCAP_START: ".mcap", SQLITE_START: ".db3", ROS1_START: ".bag"}


def unpack_file(path: Path, folder: Path) -> tuple[Path, bool]:
    """A plain copy in `folder`, as far as it goes, and whether that is the whole of it."""
    copy = folder / "unpacked"
    try:
        for index, block in enumerate(_blocks(path)):
            if not index:
                copy = copy.with_suffix(_suffix(block, path))
            with copy.open("ab") as file:
                file.write(block)
    except (EOFError, zstd.ZstdError):
        copy.touch()
        return copy, False
    except OSError as error:
        raise InputError(
            f"cannot unpack {path} in {folder.parent}: {error.strerror}; TMPDIR sets that folder"
        ) from None
    copy.touch()
    return copy, True


def unpack_message(data: bytes) -> bytes:
    """CDR never starts as zstd does, so a message tells for itself. A damaged one stays packed."""
    if data[:4] != ZSTD_START:
        return data
    try:
        return bytes(zstd.ZstdDecompressor().decompress(data, MAX_RECORD_BYTES))
    except zstd.ZstdError:
        return data


def _blocks(path: Path) -> Iterator[bytes]:
    with open_binary(path) as packed, zstd.open(packed) as file:
        while block := file.read1(BLOCK_BYTES):
            yield block


def _suffix(start: bytes, path: Path) -> str:
    for mark, suffix in SUFFIXES.items():
        if start.startswith(mark):
            return suffix
    raise InputError(
        f"{path} is compressed with zstd, and what it holds is no bag; unpack it first"
    )
