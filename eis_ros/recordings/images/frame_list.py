"""A camera's data.csv: a row for each frame, with its time and its file's name."""

import re
from decimal import Decimal
from pathlib import Path

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.file_kinds import IMAGE_SUFFIXES
from eis_ros.recordings.images.image_names import as_stamps, stamps_in_names
from eis_ros.recordings.images.image_reader import ImageSeries
from eis_ros.settings.user_files import open_text

MAX_LIST_BYTES = 2**28
CELL = re.compile(r"""[^\s;|"',]+""")
TIME = re.compile(r"\d+(\.\d*)?(e[-+]?\d{1,2})?", re.IGNORECASE | re.ASCII)
IN_THOUSANDS = re.compile(r"(?<![\d.])\d{1,3}([,.'\s])\d{3}(\1\d{3})+(?![\d.])")
DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+([eE][-+]?\d+)?\s*([;|\t\"]|$))")


def read_frame_list(path: Path, images: list[Path]) -> ImageSeries:
    """A listed file that is not among `images` stays in the series, to be counted as lost."""
    by_name = {name.lower(): file for file in images for name in (file.stem, file.name)}
    times: dict[Path, str] = {}
    with open_text(path, MAX_LIST_BYTES) as text:
        for number, line in enumerate(text, 1):
            cells = _cells(line)
            names = [cell for cell in cells if cell.lower().endswith(IMAGE_SUFFIXES)]
            numbers = [cell for cell in cells if TIME.fullmatch(cell)]
            names = names or [cell for cell in reversed(numbers) if cell in by_name]
            if not names or line.lstrip().startswith("#"):
                continue  # a title, a header or a comment
            if not numbers:
                raise InputError(f"{path}, line {number}: {names[0]!r:.60} has no time")
            name = re.split(r"[/\\]", names[0])[-1]
            times[by_name.get(name.lower(), images[0].parent / name)] = max(numbers, key=len)
    files = list(times)
    if not set(files) & set(images):
        raise InputError(
            f"{path} names none of the images in {images[0].parent}; each row should hold a time "
            f"in nanoseconds and a file's name, such as {images[0].name}"
        )
    stamps, named = as_stamps(list(times.values())), stamps_in_names(files)
    if named and (not stamps or all(map(_is_rounded_from, times.values(), named))):
        stamps = named  # a spreadsheet keeps 15 digits at most
    if not stamps and len(files) > 1:
        raise InputError(
            f"the times in {path} do not advance as a camera's do; give them in nanoseconds, and "
            "check that a spreadsheet has not rounded them"
        )
    unlisted = len(set(images) - set(files))
    message = f"{path} does not list {unlisted} of the images, which are left out"
    return ImageSeries(files, stamps, (Problem("stray_images", message),) if unlisted else ())


def _cells(line: str) -> list[str]:
    line = IN_THOUSANDS.sub(lambda number: number[0].replace(number[1], ""), line)
    return CELL.findall(DECIMAL_COMMA.sub(".", line) if re.search('[;|\t"]', line) else line)


def _is_rounded_from(time: str, stamp_ns: int) -> bool:
    value = Decimal(time).normalize()
    return abs(value - stamp_ns) < Decimal(10) ** int(value.as_tuple().exponent)
