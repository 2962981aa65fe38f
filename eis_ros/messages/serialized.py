"""A stamp, an `Imu` or an `Image` straight from CDR bytes, with no message built and no copy."""

import struct
from contextlib import suppress
from types import SimpleNamespace

from eis_ros.messages.inputs import ABSENT
from eis_ros.samples import ImuSample

PREAMBLE = 4  # bytes that give the byte order and the version; alignment counts from their end
AFTER_STAMP = slice(PREAMBLE + 8, None)  # of any message that starts with a header
# By the preamble's lowest bit: big-endian, then little-endian.
HEADERS = [struct.Struct(f"{order}iII") for order in "><"]  # sec, nanosec, length of frame_id
# Each part is followed by its covariance, of which only the first entry matters here.
BODIES = [struct.Struct(f"{order}5d64x4d64x4d64x") for order in "><"]
FIRST_XCDR2 = 6  # from this version on, doubles align to 4 bytes and not 8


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


def read_imu(data: bytes, arrival_ns: int | None = None) -> tuple[ImuSample, str]:
    """The sample and its `frame_id`. Raises `struct.error` if the bytes are too few."""
    (version,) = struct.unpack_from("xB", data)
    header, body = HEADERS[version & 1], BODIES[version & 1]
    sec, nanosec, length = header.unpack_from(data, PREAMBLE)
    end = header.size + length
    v = body.unpack_from(data, PREAMBLE + end + -end % (8 if version < FIRST_XCDR2 else 4))
    sample = ImuSample(
        sec * 10**9 + nanosec,
        None if v[8] == ABSENT else v[5:8],
        None if v[12] == ABSENT else v[9:12],
        None if v[4] == ABSENT else v[:4],
        arrival_ns,
    )
    frame_id = data[PREAMBLE + header.size : PREAMBLE + end].rstrip(b"\0")
    return sample, frame_id.decode(errors="replace")
