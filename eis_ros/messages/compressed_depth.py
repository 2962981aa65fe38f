"""image_transport's `compressedDepth`: a header, and then 16-bit values as PNG or RVL.

Millimetres are stored as they are. Metres are stored as A / depth + B, with A and B in the header.
"""

import struct

import numpy as np

from eis_ros.arrays import Image, Vector
from eis_ros.errors import InputError
from eis_ros.messages.encodings import Picture
from eis_ros.messages.picture_formats import PNG_START, decode_picture
from eis_ros.samples import check_frame_size

HEADER = struct.Struct("<4xff")  # A and B
RVL_SIZE = struct.Struct("<II")  # width and height
MOST_NIBBLES = 9  # of a number: enough to count the pixels of any frame
DAMAGED = "a compressedDepth frame is damaged or cut off"


def read_compressed_depth(format: str, data: bytes) -> Picture:
    is_metres = format.startswith("32F")
    start = 0 if data.startswith(PNG_START) and not is_metres else HEADER.size  # some leave it out
    if len(data) < start + RVL_SIZE.size:
        raise InputError(DAMAGED)
    body = data[start:]
    values = (
        _decode_rvl(body) if "rvl" in format else decode_picture(body, "a compressedDepth frame")
    )
    if values.dtype != np.uint16 or values.ndim != 2:
        raise InputError("a compressedDepth frame does not hold 16-bit distances; check its sender")
    if not is_metres:
        return Picture(values, "16UC1")
    a, b = map(np.float32, HEADER.unpack_from(data))
    with np.errstate(all="ignore"):
        return Picture(np.where(values > 0, a / (values - b), np.float32(np.nan)), "32FC1")


def _decode_rvl(data: bytes) -> Image:
    """Wilson, 2017: in turn a count of zeros, a count of values, and each value's change."""
    width, height = RVL_SIZE.unpack_from(data)
    check_frame_size(width, height)
    numbers = _numbers(data[RVL_SIZE.size :])
    is_change, runs = np.zeros(len(numbers), bool), []
    at, left = 0, width * height
    while left > 0 and at + 2 <= len(numbers):
        zeros, count = numbers[at : at + 2].tolist()
        is_change[at + 2 : at + 2 + count] = True
        runs += [zeros, count]
        at, left = at + 2 + count, left - zeros - count
    if left or at > len(numbers):
        raise InputError(DAMAGED)
    zigzag, values = numbers[is_change], np.zeros(width * height, np.uint16)
    is_value = np.tile([False, True], len(runs) // 2).repeat(runs)
    values[is_value] = ((zigzag >> 1) ^ -(zigzag & 1)).cumsum()
    return values.reshape(height, width)


def _numbers(data: bytes) -> Vector:
    """Each has three bits a nibble, the lowest first. The fourth bit says that more follow."""
    octets = np.frombuffer(data, "<u4", len(data) // 4).astype(">u4").view(np.uint8)
    nibbles = np.column_stack([octets >> 4, octets & 15]).ravel()
    ends = (nibbles < 8).nonzero()[0]
    numbers, lengths = nibbles[ends].astype(np.int32), np.diff(ends, prepend=-1)
    if lengths.max(initial=0) > MOST_NIBBLES:
        raise InputError(DAMAGED)
    for back in range(1, lengths.max(initial=0)):
        longer = (lengths > back).nonzero()[0]
        numbers[longer] = numbers[longer] << 3 | nibbles[ends[longer] - back] & 7
    return numbers
