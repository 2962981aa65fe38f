"""What the header of an IMU table says: which column is which, and in what unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest

from eis_ros.errors import InputError

STANDARD_GRAVITY = 9.80665
# Names are matched in lower case, with units and punctuation removed; {} stands for the axis.
GYRO_NAMES = (
    r"(w|g|omega|rate|.*gyro?(scope|adc|rad)?|.*angularvel(ocity)?|.*angularrate|.*rotationrate|wrss){}"
    r"|{}(gyro?)"
)
ACCELEROMETER_NAMES = r"(a|alpha|.*acc(el|l)?(eration|erometer)?(smooth|ms2)?|arss){}|{}(acc(el)?)"
ELAPSED_NAMES = r"secondselapsed|elapsed(time)?"  # from the start of the recording
TIME_NAMES = (  # best first: `rostopic echo -p` gives both the stamp and the time of arrival
    r".*headerstamp",
    r"t|ts|(time|stamp|timestamp)|secs?|seconds(elapsed)?|millis|micros",
    r"(elapsed|sensor|imu|sample|unix)?time.*",
)
TIME_UNITS = {  # in nanoseconds
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 10**9),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 10**6),
    **dict.fromkeys(("us", "µs", "μs", "\ufffds", "usec", "micros", "microseconds"), 10**3),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1),
}
DEGREES = re.compile(r"deg|dps|°|\ufffd")  # a legacy code page's degree sign decodes to U+FFFD
RATE_UNIT = re.compile(r"(rad|deg|°|\ufffd)[a-z]*[ _/·*.]*(p|per.?)?s.*|dps")
AXIS_BY_INDEX = re.compile(r"(?<![/^]s)(?:\[|[._]0?)([012])\]?(?=$| *[\[(])")
IMPLIED_UNITS = {"gyroadc": "deg/s", "accsmooth": "raw"}  # in the logs of Betaflight and INAV
UNIT_IN_BRACKETS = re.compile(r"[\[(](?![xyz][\])])(.*?)[\])]")
UNIT_AS_SUFFIX = re.compile(
    rf"[_ /]({'|'.join(TIME_UNITS)}|(rad|deg|°)[_/ ]?(p|per_)?s(ec)?|dps|m[_/]?p?s\^?2|g)$"
)


@dataclass(frozen=True)
class Columns:
    """Indexes, and the factors that give nanoseconds, rad/s and m/s²."""

    time: int = 0
    gyro: tuple[int, ...] = (1, 2, 3)
    accelerometer: tuple[int, ...] = ()
    time_factor: int | None = None  # None: the header does not say
    gyro_factor: float = 1.0
    accelerometer_factor: float | None = 1.0  # None for counts of an unknown size
    is_bare: bool = False  # x, y and z, with nothing in the header to say what they measure


def columns_of(header: list[str], below: list[str], from_start: bool = False) -> Columns | None:
    """None if this row names no gyro, and so is not the header. The row below may hold units.

    Of two columns of time, `from_start` prefers the one that counts from the recording's start.
    """
    names, stated = zip(*map(_name_and_unit, header), strict=True)
    units = [
        unit or ("" if re.match(r"[-+−.,\d]|nan?$", cell.lower()) else cell.strip("[]()").lower())
        for unit, cell in zip_longest(stated, below, fillvalue="")
    ][: len(names)]
    accelerometer = _axes(names, ACCELEROMETER_NAMES, header)
    rates = tuple(n if RATE_UNIT.fullmatch(u) else "" for n, u in zip(names, units, strict=True))
    gyro = _axes(names, GYRO_NAMES, header) or _axes(rates, ".*{}|{}axis", header)
    if is_bare := not gyro:
        gyro = _bare_axes(names, units, header)
    if not gyro:
        return None
    time_names = (ELAPSED_NAMES, *TIME_NAMES) if from_start else TIME_NAMES
    times = [i for kind in time_names for i, name in enumerate(names) if re.fullmatch(kind, name)]
    times += [i for i, unit in enumerate(units) if unit in TIME_UNITS]  # in another language
    if not times:
        raise InputError("the header names no time column; call it t")
    if len(gyro) < 3:
        raise InputError("the header must name all three of the gyro's axes: wx, wy and wz")
    if len({bool(DEGREES.search(units[i])) for i in gyro}) > 1:
        raise InputError("the header gives the gyro's axes different units")
    if len(accelerometer) < 3:
        accelerometer = ()
    force_unit = units[accelerometer[0]] if accelerometer else ""
    return Columns(
        time=times[0],
        gyro=gyro,
        accelerometer=accelerometer,
        time_factor=TIME_UNITS.get(units[times[0]]),
        gyro_factor=math.radians(1) if DEGREES.search(units[gyro[0]]) else 1.0,
        accelerometer_factor={"g": STANDARD_GRAVITY, "raw": None}.get(force_unit, 1.0),
        is_bare=is_bare,
    )


def _bare_axes(names: tuple[str, ...], units: list[str], header: list[str]) -> tuple[int, ...]:
    if not all(axis in names for axis in "xyz"):
        return ()
    if any(names.count(axis) > 1 for axis in "xyz"):
        raise InputError("several columns are called x, y or z; call the gyro's wx, wy and wz")
    axes = _axes(names, "{}", header)
    if unit := units[axes[0]]:
        raise InputError(f"x, y and z are in {unit!r:.20}, and a gyro's are in rad/s or deg/s")
    return axes


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = unicodedata.normalize("NFKC", cell).strip().lower()
    cell, unit = AXIS_BY_INDEX.sub(lambda index: "_" + "xyz"[int(index[1])], cell), ""
    if found := UNIT_IN_BRACKETS.search(cell) or UNIT_AS_SUFFIX.search(cell):
        cell, unit = cell[: found.start()], found[1].strip()
    name = re.sub(r"[^a-z0-9]", "", cell)
    return name, unit or IMPLIED_UNITS.get(name[:-1], "")


def _axes(names: tuple[str, ...], kind: str, header: list[str]) -> tuple[int, ...]:
    indexes = []
    for axis in "xyz":
        found = [i for i, name in enumerate(names) if re.fullmatch(kind.format(axis, axis), name)]
        if len(found) > 1:
            first, second = (header[i].strip() for i in found[:2])
            raise InputError(f"columns {first!r:.40} and {second!r:.40} mean the same; remove one")
        indexes += found
    return tuple(indexes)
