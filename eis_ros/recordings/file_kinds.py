"""What a file or a folder is, by its contents: to choose a reader, or to say why there is none."""

import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from eis_ros.errors import InputError
from eis_ros.settings.user_files import entries, open_binary, open_text

ROS1_START, MCAP_START, SQLITE_START = b"#ROSBAG", b"\x89MCAP", b"SQLite format 3"
ZSTD_START = b"\x28\xb5\x2f\xfd"
BAG_STARTS = (ROS1_START, b"#ROSRECORD", MCAP_START, SQLITE_START, ZSTD_START)
ROS2_FILE = re.compile(r"(.*\.(mcap|db3))(\.zstd?)?", re.IGNORECASE)
BAG_SUFFIXES = (".bag", ".mcap", ".db3", ".zstd")
IMAGE_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp"),
    *(".pgm", ".ppm", ".pnm", ".pbm"),
)
IMAGE_FORMATS = "PNG, JPEG, TIFF, BMP, PNM or WebP"
VIDEO_FILE_SUFFIXES = (".mp4", ".mkv", ".mov", ".avi", ".webm", ".m4v", ".mts", ".mpg")
ARCHIVES = {
    "a zip archive": rb"PK\x03\x04",
    "a tar archive": rb"(?s).{257}ustar",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!",
    "compressed with gzip": rb"\x1f\x8b",
    "compressed with bzip2": rb"BZh\d",
    "compressed with xz": rb"\xfd7zXZ",
    "compressed with LZ4": rb"\x04\x22\x4d\x18",
}
START_BYTES = 512
MOST_NAMED = 3


def first_bytes(path: Path) -> bytes:
    with open_binary(path) as file:
        return file.read(START_BYTES)


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return any(
            (file.name == "metadata.yaml" and b"rosbag2" in first_bytes(file)) or is_ros2_file(file)
            for file in entries(path)
            if file.is_file()
        )
    return first_bytes(path).startswith(BAG_STARTS) or path.suffix.lower() in BAG_SUFFIXES


def looks_like_a_bag(path: Path) -> bool:
    """One among other files, which need not be readable."""
    with suppress(InputError):
        return is_bag(path) if path.is_dir() else path.suffix.lower() in BAG_SUFFIXES
    return False


def is_ros2_file(path: Path) -> bool:
    return bool(ROS2_FILE.fullmatch(path.name)) and path.is_file()


def is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES and not path.is_dir()


def why_not_a_recording(path: Path) -> str:
    """For a file that no reader takes. Empty if its first bytes do not tell."""
    start = first_bytes(path)
    if not start:
        return "it is empty"
    if archive := next((name for name, mark in ARCHIVES.items() if re.match(mark, start)), ""):
        return f"it is {archive}; unpack it first"
    if start.startswith(b"version https://git-lfs"):
        return "it is only a Git LFS pointer; fetch the file with git lfs pull"
    if start[4:8] == b"ftyp":
        return "it begins as an MP4 file, but has no index; was it closed and copied completely?"
    with open_text(path) as file:
        text = file.read(START_BYTES)
    return "it is text" if "".join(text.split()).isprintable() and text.count("\ufffd") < 9 else ""


def not_a_recording(folder: Path) -> InputError:
    """For a folder that no reader takes."""
    present = entries(folder)
    if inner := [str(entry) for entry in present if _looks_like_a_recording(entry)]:
        advice = f"did you mean {' or '.join(inner[:MOST_NAMED])}?"
    elif present:
        kinds = Counter("folders" if e.is_dir() else e.suffix or "other files" for e in present)
        found = ", ".join(kind for kind, _ in kinds.most_common(MOST_NAMED))
        advice = f"it has no .mcap or .db3 file and no {IMAGE_FORMATS}, but {found}"
    else:
        advice = "it is empty"
    return InputError(f"{folder} is not a bag, a data set or a folder of images: {advice}")


def _looks_like_a_recording(path: Path) -> bool:
    with suppress(InputError):
        inside = entries(path) if path.is_dir() else []
        if any(is_image(entry) or entry.name == "mav0" for entry in inside):
            return True
    return looks_like_a_bag(path) or path.suffix.lower() in VIDEO_FILE_SUFFIXES
