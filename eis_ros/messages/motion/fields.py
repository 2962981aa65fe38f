"""A few fields of any message, straight from its CDR bytes.

A legged robot's state has hundreds of fields and comes 500 times a second. Building each message
would cost more than the stabilizer itself.
"""

import re
import struct
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from eis_ros.errors import InputError
from eis_ros.messages.serialized import PREAMBLE

FIRST_XCDR2 = 6  # from this version on, doubles align to 4 bytes and not 8
STRING = "string"
CODES = {  # `struct`'s, by the names in .msg files and in IDL
    **dict.fromkeys(("bool", "boolean", "byte", "char", "octet", "uint8"), "B"),
    **{"int8": "b", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"},
    **{"int64": "q", "uint64": "Q", "float32": "f", "float": "f", "float64": "d", "double": "d"},
}
ARRAY = re.compile(r"(.*)\[(\d+)\]")


class Field(NamedTuple):
    path: str  # as in imu_state.gyroscope
    kind: str
    length: int = 1


def flattened(
    fields: Iterable[tuple[str, str]],
    fields_of: Callable[[str], Iterable[tuple[str, str]]] = lambda kind: (),
    prefix: str = "",
) -> Iterator[Field]:
    """Each of `fields` is a name and a type such as `float32[3]`. `fields_of` opens a message."""
    for name, kind in fields:
        kind, length = array.groups() if (array := ARRAY.fullmatch(kind)) else (kind, 1)
        if "/" not in kind or "<" in kind:
            yield Field(prefix + name, kind, int(length))
            continue
        for index in range(int(length)):
            path = f"{prefix}{name}[{index}]." if array else f"{prefix}{name}."
            yield from flattened(fields_of(kind), fields_of, path)


class FieldReader:
    """For one type. A string shifts all that follows, so the fields are read in runs."""

    def __init__(self, fields: Iterable[Field], wanted: Collection[str]) -> None:
        self._wanted, self._runs = wanted, [list[Field]()]
        self.places: dict[str, slice] = {}  # in what `read` gives
        start = 0
        for field in fields:
            is_string = field.kind == STRING and field.length == 1
            if not (is_string or field.kind in CODES):
                break
            self._runs[-1].append(field)
            self._runs += [[]] if is_string else []
            if field.path in wanted:
                self.places[field.path] = slice(start, start := start + field.length)
        if missing := sorted(set(wanted) - self.places.keys()):
            raise InputError(f"it has no {' or '.join(missing)} at a fixed place")
        self._struct = cache(self._compile)

    def read(self, data: bytes) -> Sequence[Any]:
        """The wanted values in their order. Raises `struct.error` if the bytes are too few."""
        (version,), place = struct.unpack_from("xB", data), PREAMBLE
        values: list[Any] = []
        for index, run in enumerate(self._runs):
            layout = self._struct(index, (place - PREAMBLE) % 8, version)
            values += layout.unpack_from(data, place)
            place += layout.size
            if run and run[-1].kind == STRING:
                text = data[place : (place := place + values.pop())]
                if run[-1].path in self._wanted:
                    values.append(text.rstrip(b"\0").decode(errors="replace"))
        return values

    def _compile(self, run: int, place: int, version: int) -> struct.Struct:
        """The version's lowest bit is set for little-endian bytes."""
        layout, widest = "><"[version & 1], 8 if version < FIRST_XCDR2 else 4
        for path, kind, length in self._runs[run]:
            size = struct.calcsize(f"<{(code := CODES.get(kind, 'I'))}")
            padding, is_read = -place % min(size, widest), kind == STRING or path in self._wanted
            layout += f"{padding}x{length}{code}" if is_read else f"{padding + length * size}x"
            place += padding + length * size
        return struct.Struct(layout)
