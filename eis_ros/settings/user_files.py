"""Opening the user's files and folders, in whatever encoding and letter case they were saved."""

import codecs
import io
import re
import stat
from pathlib import Path
from typing import BinaryIO, TextIO

from eis_ros.errors import InputError

BYTE_ORDER_MARKS = (  # UTF-32's begin with UTF-16's, so they come first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_binary(path: Path, max_bytes: int | None = None) -> BinaryIO:
    """Open a regular file. A pipe or a device is refused, as it could block or never end."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a regular file")
        if max_bytes is not None and status.st_size > max_bytes:
            raise InputError(
                f"{path} is over the limit of {max_bytes / 2**20:g} MB; is it the right file?"
            )
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def open_text(path: Path, max_bytes: int | None = None) -> TextIO:
    """Open a text file in its own encoding. Bytes that do not decode become U+FFFD."""
    file = open_binary(path, max_bytes)
    encoding = _encoding(file.read(4))
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def entries(folder: Path) -> list[Path]:
    """What a folder holds that is not hidden, with frame_10 after frame_9."""
    try:
        visible = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    return sorted(visible, key=in_number_order)


def in_number_order(path: Path) -> list[str]:
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def child(folder: Path, *names: str) -> Path | None:
    """`folder / name / ...` in whatever letter case it was saved, if it is there."""
    for name in names:
        try:
            spellings = [entry for entry in entries(folder) if entry.name.lower() == name.lower()]
        except InputError:
            return None
        if not spellings:
            return None
        folder = folder / name if folder / name in spellings else spellings[0]
    return folder


def _encoding(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8-sig"
