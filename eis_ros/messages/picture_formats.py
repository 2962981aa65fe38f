"""Still pictures, known by their first bytes. Each one's size is checked before it is decoded."""

import re
import struct
from collections.abc import Callable
from typing import TypeAlias

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.samples import check_frame_size

JPEG_START, JPEG_END, PNG_START = b"\xff\xd8", b"\xff\xd9", b"\x89PNG\r\n\x1a\n"
JPEG_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # ITU T.81, table B.1
MAX_JPEG_SEGMENTS = 4096  # before the picture; a camera writes about ten
TIFF_WIDTH, TIFF_HEIGHT = 256, 257  # tags
TIFF_INTEGERS = {3: "H", 4: "I", 16: "Q"}  # by a tag's type
PNM_SIZE = re.compile(rb"P[1-6](?:\s|#[^\r\n]*[\r\n])+(\d{1,9})(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})\s")
MAX_PNM_HEADER = 4096

JpegFlags: TypeAlias = Callable[[int, int], int]  # from a JPEG's width and height


def picture_format(data: bytes) -> str:
    """A name in `FORMATS`, or empty."""
    return next((name for name, (start, _) in FORMATS.items() if re.match(start, data)), "")


def decode_picture(
    data: bytes, what: str, flags: int = cv2.IMREAD_UNCHANGED, jpeg_flags: JpegFlags | None = None
) -> Image:
    """Grey, BGR or BGRA. `what` names the picture in an error. `jpeg_flags` overrides `flags`."""
    if not (name := picture_format(data)):
        cause = f"holds none of {', '.join(FORMATS)}" if data else "is empty"
        raise InputError(f"{what} {cause}")
    try:
        check_frame_size(*(size := FORMATS[name][1](data)))
    except InputError as error:
        raise InputError(f"{what} is too large or damaged: {error}") from None
    except (struct.error, LookupError, OverflowError):
        raise InputError(f"{what} is damaged or cut off") from None
    if jpeg_flags and name == "JPEG":
        flags = jpeg_flags(*size)
    try:
        pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        pixels = None
    if pixels is None:
        raise InputError(f"{what} is damaged or cut off, or a kind of {name} that OpenCV lacks")
    return pixels


def _png_size(data: bytes) -> tuple[int, int]:
    width, height = struct.unpack_from(">II", data, 16)
    return width, height


def _jpeg_size(data: bytes) -> tuple[int, int]:
    at = len(JPEG_START)
    for _ in range(MAX_JPEG_SEGMENTS):
        lead, marker, length = struct.unpack_from(">BBH", data, at)
        if lead != 0xFF or marker <= 0x01 or 0xD0 <= marker <= 0xDA:
            break  # not a segment with a length, so the decoder would read on differently
        if marker in JPEG_FRAME_MARKERS:
            height, width = struct.unpack_from(">HH", data, at + 5)
            check_frame_size(width, height)
            if data.rfind(JPEG_END, at) < 0:  # some decoders fill a cut-off picture with grey
                break
            return width, height
        at += 1 if marker == 0xFF else 2 + length  # 0xFF may pad the space between segments
    raise LookupError


def _tiff_size(data: bytes) -> tuple[int, int]:
    """From the first directory (TIFF 6.0, section 2). BigTIFF has wider fields."""
    order = "<" if data.startswith(b"II") else ">"
    is_big = b"+" in data[:4]
    offset, count, entry = (
        struct.Struct(order + fields)
        for fields in (("8xQ", "Q", "HH8x8s") if is_big else ("4xI", "H", "HH4x4s"))
    )
    (start,) = offset.unpack_from(data)
    (entries,) = count.unpack_from(data, start)
    start += count.size
    size: dict[int, int] = {}
    for tag, kind, value in entry.iter_unpack(data[start : start + entries * entry.size]):
        if tag in (TIFF_WIDTH, TIFF_HEIGHT):
            (side,) = struct.unpack_from(order + TIFF_INTEGERS[kind], value)
            size[tag] = max(side, size.get(tag, 0))
    return size[TIFF_WIDTH], size[TIFF_HEIGHT]


def _bmp_size(data: bytes) -> tuple[int, int]:
    is_os2 = struct.unpack_from("<I", data, 14) == (12,)
    width, height = struct.unpack_from("<HH" if is_os2 else "<ii", data, 18)
    return width, abs(height)  # it is negative if the top row comes first


def _pnm_size(data: bytes) -> tuple[int, int]:
    if not (found := PNM_SIZE.match(data[:MAX_PNM_HEADER])):
        raise LookupError
    return int(found[1]), int(found[2])


def _webp_size(data: bytes) -> tuple[int, int]:
    """RFC 9649: a lossy picture, a lossless one, or a canvas that holds either."""
    if data[12:16] == b"VP8 ":
        width, height = struct.unpack_from("<HH", data, 26)
        return width % 2**14, height % 2**14
    start, bits = {b"VP8L": (21, 14), b"VP8X": (24, 24)}[data[12:16]]
    sides = int.from_bytes(data[start : start + 6], "little")
    return sides % 2**bits + 1, (sides >> bits) % 2**bits + 1


FORMATS: dict[str, tuple[bytes, Callable[[bytes], tuple[int, int]]]] = {
    "JPEG": (JPEG_START, _jpeg_size),
    "PNG": (PNG_START, _png_size),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", _tiff_size),
    "BMP": (rb"(?s)BM.{13}\0\0\0", _bmp_size),
    "PNM": (rb"P[1-6][\s#]", _pnm_size),
    "WebP": (rb"(?s)RIFF.{4}WEBP", _webp_size),
}
