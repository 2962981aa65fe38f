"""An IMU log as a text table, in the dialects that loggers, data sets and spreadsheets write."""

import csv
import math
import re
import statistics
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice, pairwise
from pathlib import Path

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.imu_tables.imu_columns import STANDARD_GRAVITY, Columns, columns_of
from eis_ros.recordings.imu_tables.other_sensors import check_bare, check_unnamed
from eis_ros.samples import ImuSample
from eis_ros.settings.user_files import open_text
from eis_ros.timing.cadence import SECOND

MAX_LINE_LENGTH = 2**14
MAX_TITLE_LINES = 400  # Blackbox Explorer lists every setting
ROWS_TO_JUDGE_BY, MOST_ROWS_TO_JUDGE_BY = 200, 20_000
SLOWEST_STEP_NS = 15 * 10**7  # a gyro runs at 7 Hz to 7 kHz, so only one unit of time fits
LATEST_NS = 2**63
DELIMITERS = (";", "\t", ",", "|", " ")  # a comma may be a decimal one, so it comes after ; and tab
NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"))
COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #DIV/0!
GYROFLOW_SCALES = ("tscale", "gscale", "ascale")  # title lines of a .gcsv log


class ImuTable:
    """Checks the whole file at once, so that no run fails half way; then streams it."""

    def __init__(self, path: Path, from_start: bool = False) -> None:
        """`from_start` prefers a column of elapsed time to one of a clock, if there are both."""
        self.path, self._from_start = path, from_start
        self.problems: list[Problem] = []
        self._scales: dict[str, Decimal] = {}
        self._header_line, self._delimiter, self._width, self._columns = self._find_header()
        first_rows = list(islice(self._rows(), ROWS_TO_JUDGE_BY))
        if len(first_rows) < 2:
            raise InputError(f"{path} has fewer than two rows of gyro readings")
        for axis, name in enumerate("xyz"):
            if all(math.isnan(values[axis]) for _, _, values in first_rows):
                raise InputError(f"{path}: the column of the gyro's {name} axis is empty")
        if not self._header_line:
            check_unnamed(path, [values for _, _, values in first_rows])
        elif self._columns.is_bare:
            rows = islice(self._rows(), MOST_ROWS_TO_JUDGE_BY)
            self.problems += check_bare(path, [values[:3] for _, _, values in rows])
        self._force_factor = self._columns.accelerometer_factor or self._size_of_a_count()
        self._time_factor = self._find_time_factor([time for _, time, _ in first_rows])
        self.first_ns, self.last_ns = self._span()

    def samples(self, shift_ns: int = 0) -> Iterator[ImuSample]:
        gyro = self._columns.gyro_factor * float(self._scales.get("gscale", 1))
        accelerometer = self._force_factor
        if "ascale" in self._scales:
            accelerometer = STANDARD_GRAVITY * float(self._scales["ascale"])
        for _, time, values in self._rows():
            rate = tuple(value * gyro for value in values[:3])
            acceleration = tuple(value * accelerometer for value in values[3:])
            is_whole = bool(acceleration) and math.isfinite(sum(acceleration))
            stamp_ns = round(time * self._time_factor) + shift_ns
            yield ImuSample(stamp_ns, rate, acceleration if is_whole else None)

    def _size_of_a_count(self) -> float:
        """In m/s², such that the usual reading is gravity."""
        rows = islice(self._rows(), MOST_ROWS_TO_JUDGE_BY)
        lengths = [length for _, _, values in rows if (length := math.hypot(*values[3:])) > 0]
        return STANDARD_GRAVITY / statistics.median(lengths or [math.nan])

    def _lines(self) -> Iterator[tuple[int, str]]:
        with open_text(self.path) as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_LENGTH), ""), 1):
                if len(line) == MAX_LINE_LENGTH or "\0" in line.rstrip("\0"):
                    raise InputError(f"{self.path} is not a text table; save it as CSV")
                yield number, line

    def _find_header(self) -> tuple[int, str, int, Columns]:
        """The header's line (0 if there is none), the delimiter, and the number of columns."""
        words = ""  # the last row that could be a header in names that we do not know
        lines = [line for _, line in islice(self._lines(), MAX_TITLE_LINES)]
        for number, (line, below) in enumerate(pairwise([*lines, ""]), 1):
            delimiter = next((d for d in DELIMITERS if len(_split(line, d)) >= 4), ",")
            cells = _split(line, delimiter)
            if len(cells) == 2 and cells[0] in GYROFLOW_SCALES and NUMBER.fullmatch(cells[1]):
                self._scales[cells[0]] = Decimal(cells[1])
            elif len(cells) < 4:
                continue
            elif sum(bool(NUMBER.fullmatch(_plain(cell))) for cell in cells) >= 4:
                if words or len(cells) not in (4, 7):
                    break
                return 0, delimiter, len(cells), Columns(accelerometer=(4, 5, 6)[: len(cells) - 4])
            else:
                units = _split(below, delimiter)
                units = [] if any(NUMBER.fullmatch(_plain(cell)) for cell in units) else units
                try:
                    if columns := columns_of(cells, units, self._from_start):
                        return number, delimiter, len(cells), columns
                except InputError as error:
                    raise self._refuse(number, str(error)) from None
                words = line.strip() if delimiter != " " else words
        found = f" in {words!r:.100}" if words else ""
        raise InputError(
            f"{self.path}: found no columns for time and three gyro axes{found}; begin the table "
            "with the header t,wx,wy,wz (seconds and rad/s), and ax,ay,az if it has them"
        )

    def _rows(self) -> Iterator[tuple[int, Decimal, list[float]]]:
        """Each row's line, its time as written, and its gyro and accelerometer readings."""
        columns, header, started = self._columns, [], False
        marks: set[str] = set()
        wanted = (*columns.gyro, *columns.accelerometer)
        needed = max(columns.time, *wanted) + 1
        for number, line in self._lines():
            cells = _split(line, self._delimiter)
            if number == self._header_line:
                header = cells
            if number <= self._header_line or not cells or cells == header or COMMENT.match(line):
                continue
            if not started and not any(NUMBER.fullmatch(_plain(cell)) for cell in cells):
                continue  # a title, or a row of units
            started = True
            if len(cells) > self._width:
                raise self._refuse(
                    number,
                    f"{len(cells)} values where {self._width} are expected; "
                    "with decimal commas, separate the values by semicolons",
                )
            if len(cells) < needed and not line.endswith("\n"):
                return  # the logger was stopped in mid-line
            cells += [""] * (needed - len(cells))
            cells = [cells[i] for i in (columns.time, *wanted)]
            time, *values = (self._number(number, cell) for cell in cells)
            marks.update(mark for mark in ".," if mark in "".join(cells))
            if len(marks) > 1:
                raise self._refuse(
                    number,
                    "the numbers so far use both points and commas, so one may mark thousands; "
                    "save them with a decimal mark only",
                )
            if values[:3] == ["nan"] * 3:
                continue  # a row of some other sensor
            if time == "nan":
                raise self._refuse(number, "the time is missing")
            yield number, Decimal(time), [float(value) for value in values]

    def _number(self, line: int, cell: str) -> str:
        if NUMBER.fullmatch(plain := _plain(cell)):
            return plain
        if plain.lower() in MISSING:
            return "nan"
        raise self._refuse(line, f"{cell!r:.40} is not a plain number such as -1234.5")

    def _find_time_factor(self, times: list[Decimal]) -> Decimal:
        steps = [later - earlier for earlier, later in pairwise(times)]
        if (step := statistics.median(steps)) <= 0:
            raise InputError(
                f"the times in {self.path} do not advance from row to row; sort it by time, and "
                "check that a spreadsheet has not rounded them"
            )
        stated = self._scales.get("tscale", 0) * 10**9 or self._columns.time_factor
        for factor in [stated] if stated else [10**9, 10**6, 10**3, 1]:
            if step * factor <= (SECOND if stated else SLOWEST_STEP_NS):
                return Decimal(factor)
        raise InputError(
            f"the times in {self.path} rise by {step:.6g} a row, too much for a gyro; "
            "name their true unit in the header, as in t [ms]"
        )

    def _span(self) -> tuple[int, int]:
        first, last = LATEST_NS, -LATEST_NS
        for number, time, _ in self._rows():
            if abs(stamp := round(time * self._time_factor)) >= LATEST_NS:
                raise self._refuse(number, f"the time {time:.6g} is out of range")
            if stamp < last - SECOND:
                raise self._refuse(number, f"time goes back to {time}; keep one run, in order")
            first, last = min(first, stamp), max(last, stamp)
        return first, last

    def _refuse(self, line: int, reason: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {reason}")


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, trimmed, and without the empty ones at its end."""
    line = line.rstrip("\0\x1a")
    if delimiter == " ":
        return re.findall(r"\S+(?: +[\[(].*?[\])])?", line.lstrip("#% ") if "x" in line else line)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _plain(cell: str) -> str:
    return cell.replace(",", ".").replace("−", "-")
