"""A stamp or an `Image` straight from CDR bytes, with no message built and no copy."""

import struct
from contextlib import suppress
from types import SimpleNamespace

PREAMBLE = 4  # bytes that give the byte order and the version; alignment counts from their end
AFTER_STAMP = slice(PREAMBLE + 8, None)  # of any message that starts with a header
# By the preamble's lowest bit: big-endian, then little-endian.
HEADERS = [struct.Struct(f"{order}iII") for order in "><"]  # sec, nanosec, length of frame_id


def read_stamp_ns(data: bytes) -> int:
    """Of any message that starts with a header."""
    sec, nanosec, _ = HEADERS[data[1] & 1].unpack_from(data, PREAMBLE)
    return int(sec * 10**9 + nanosec)


def read_image_message(data: bytes) -> SimpleNamespace:
    """It has the fields of an `Image`. If the bytes are too few, it is an empty one."""
    order, view, place = "><"[data[1] & 1] if len(data) > 1 else "<", memoryview(data), PREAMBLE

    def take(layout: str) -> tuple[int, ...]:
        nonlocal place
        place += -place % 4 if layout[0] != "B" else 0
        values = struct.unpack_from(order + layout, data, place)
        place += struct.calcsize(order + layout)
        return values

    def sequence() -> memoryview:
        nonlocal place
        (length,) = take("I")
        place += length
        return view[place - length : place]

    def text() -> str:
        return bytes(sequence()).rstrip(b"\0").decode(errors="replace")

    stamp = SimpleNamespace(sec=0, nanosec=0)
    image = SimpleNamespace(header=SimpleNamespace(stamp=stamp, frame_id=""), height=0, width=0)
    image.encoding, image.is_bigendian, image.step, image.data = "", 0, 0, b""
    with suppress(struct.error):
        (stamp.sec, stamp.nanosec), image.header.frame_id = take("iI"), text()
        (image.height, image.width), image.encoding = take("II"), text()
        (image.is_bigendian,), (image.step,), image.data = take("B"), take("I"), sequence()
    return image
