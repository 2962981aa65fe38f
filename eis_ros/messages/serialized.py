"""A stamp or an `Imu` straight from CDR bytes, at a tenth of the cost of building the message."""

import struct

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
