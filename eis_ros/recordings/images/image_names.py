"""Which files of a folder are the frames, in what order, and what their names say of the time."""

import glob
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.file_kinds import IMAGE_FORMATS, MOST_NAMED, is_image
from eis_ros.settings.user_files import entries, in_number_order
from eis_ros.timing.cadence import SECOND

PRINTF_NUMBER = re.compile(r"%0?\d*d")
NUMBER = re.compile(r"\d{10}[_-]\d{9}(?!\d)|\d+(?:\.\d+)?", re.ASCII)  # or seconds_nanoseconds
MOST_SERIES = 16  # with more kinds of name than this, the differences mean nothing
STRAY = 1 / 4  # a series with fewer files than this share of the longest is not a second camera
UNIX_TIMES_NS = range(10**9 * SECOND, 4 * 10**9 * SECOND)  # from 2001 to 2096
SHORTEST_STEP_NS, LONGEST_STEP_NS = 2 * 10**6, 100 * SECOND  # between frames


def is_pattern(path: Path) -> bool:
    return not path.exists() and bool(PRINTF_NUMBER.search(path.name) or glob.has_magic(path.name))


def matching(pattern: Path) -> list[Path]:
    """The files that `frame%04d.png` or `*.jpg` stands for, in any letter case."""
    expression = r"\d+".join(map(_expression, PRINTF_NUMBER.split(pattern.name)))
    try:
        fits = re.compile(expression, re.IGNORECASE).fullmatch
    except re.error:
        raise InputError(f"{pattern} is neither a file nor a valid pattern") from None
    return [file for file in entries(pattern.parent) if fits(file.name)]


def matching_images(pattern: Path) -> list[Path]:
    found = matching(pattern)
    if images := list(filter(is_image, found)):
        return images
    cause = f"none is a {IMAGE_FORMATS} file" if found else "no file has that name"
    raise InputError(f"{pattern} matches no image or bag: {cause}")


def _expression(wildcards: str) -> str:
    parts = re.findall(r"\[!?[^]]+]|.", wildcards, re.DOTALL)
    return "".join(
        part.replace("[!", "[^", 1)
        if part[1:]
        else {"*": ".*", "?": "."}.get(part, re.escape(part))
        for part in parts
    )


def one_series(images: list[Path], origin: Path) -> tuple[list[Path], list[Problem]]:
    """The files whose names differ only in their numbers, in order. A few strays are left out."""
    numbered = [file for file in images if NUMBER.search(file.stem)]
    if not numbered:
        raise InputError(
            f"the images in {origin}, such as {images[0].name}, have no numbers to order them by"
        )
    stems_repeat = max(Counter(file.stem for file in numbered).values()) > 1
    series: dict[str, list[Path]] = defaultdict(list)
    for file in numbered:
        pattern = NUMBER.sub("*", file.stem.lower()) + (file.suffix if stems_repeat else ".*")
        series[pattern].append(file)
    frames = max(series.values(), key=len)
    if len(series) > MOST_SERIES or len(frames) == 1:
        frames = numbered
    cameras = [name for name, files in series.items() if len(files) > max(STRAY * len(frames), 1)]
    if len(cameras) > 1 and frames is not numbered:
        choices = " or ".join(f"'{frames[0].with_name(name)}'" for name in cameras[:MOST_NAMED])
        raise InputError(
            f"{origin} holds {len(cameras)} series of images; choose one, as {choices}"
        )
    strays = sorted(file.name for file in set(images) - set(frames))
    message = f"images that are not named like the frames are left out: {', '.join(strays):.200}"
    frames = sorted(frames, key=lambda file: in_number_order(Path(file.stem.lower())))
    return frames, [Problem("stray_images", message)] if strays else []


def stamps_in_names(files: Sequence[Path]) -> list[int] | None:
    """In nanoseconds. None if the numbers only count."""
    for numbers in zip(*(NUMBER.findall(file.stem) for file in files), strict=False):
        if stamps := as_stamps([re.sub("[_-]", ".", number) for number in numbers]):
            return stamps
    return None


def as_stamps(numbers: Sequence[str]) -> list[int] | None:
    """Unix time in ms, µs or ns, other nanoseconds, or seconds with at least three decimals."""
    values = list(map(Decimal, numbers))
    step = statistics.median([b - a for a, b in pairwise(sorted(values))] or [Decimal(0)])
    units = [unit for unit in (10**6, 10**3) if int(values[0] * unit) in UNIX_TIMES_NS] + [1]
    if any(re.search(r"\.\d{3}", number) for number in numbers):
        units.append(SECOND)
    for unit in units:
        if SHORTEST_STEP_NS <= step * unit <= LONGEST_STEP_NS and max(values) * unit < 2**62:
            return [round(value * unit) for value in values]
    return None
