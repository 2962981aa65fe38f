"""The messages that carry video, to and from one kind of packet."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from eis_ros.messages.builder import Builder
from eis_ros.messages.image_transports import NAL_START, video_codec
from eis_ros.messages.inputs import stamp_ns
from eis_ros.messages.picture_formats import picture_format
from eis_ros.messages.serialized import PREAMBLE

IMAGE, COMPRESSED_IMAGE = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
COMPRESSED_VIDEO = "foxglove_msgs/msg/CompressedVideo"
FFMPEG_PACKET = "ffmpeg_image_transport_msgs/msg/FFMPEGPacket"
GO2_VIDEO = "unitree_go/msg/Go2FrontVideoData"
PICTURES = (IMAGE, COMPRESSED_IMAGE, COMPRESSED_VIDEO, FFMPEG_PACKET, GO2_VIDEO)
VIDEO_TOPICS = {
    "stabilized/image/h264": COMPRESSED_IMAGE,
    "stabilized/image/foxglove": COMPRESSED_VIDEO,
    "stabilized/image/ffmpeg": FFMPEG_PACKET,
}
INSTALL_PYAV = "needs PyAV; install it for the node's Python with `pip install av`"


@dataclass(frozen=True)
class VideoPacket:
    stamp_ns: int
    arrival_ns: int
    frame_id: str
    format: str  # a codec or an encoder, and perhaps ";its pixels;those it was given;the camera's"
    data: bytes

    @classmethod
    def of(cls, message: Any, arrival_ns: int) -> VideoPacket:
        """From any of `PICTURES` but an `Image`. Unitree's comes as CDR, and has no stamp."""
        if isinstance(message, bytes):
            return cls(arrival_ns, arrival_ns, "", "h264", _go2_stream(message))
        header = getattr(message, "header", None) or SimpleNamespace(
            stamp=message.timestamp, frame_id=message.frame_id
        )
        format = message.format if hasattr(message, "format") else message.encoding
        return cls(stamp_ns(header), arrival_ns, header.frame_id, format, bytes(message.data))

    @property
    def codec(self) -> str:
        """Empty for a still picture, and for what is not known."""
        return "" if picture_format(self.data) else video_codec(self.format, self.data)


def _go2_stream(cdr: bytes) -> bytes:
    """After a time, Unitree declares three sizes of the stream. Some robots instead send the
    number of rows and one stream, and then only the largest is wanted."""
    for place in range(PREAMBLE + 8, min(len(cdr) - 4, PREAMBLE + 20), 4):
        (number,) = struct.unpack_from("<I" if cdr[1] & 1 else ">I", cdr, place)
        if NAL_START.match(cdr, place + 4):
            return cdr[place + 4 : place + 4 + number]
        if number & 0xFFFF in (180, 360):
            break
    return b""


@dataclass(frozen=True)
class EncodedPicture:
    header: Any
    data: bytes  # H.264, as in its Annex B
    size: tuple[int, int]
    number: int
    is_key: bool

    def message(self, kind: str, build: Builder) -> Any:
        header, data = self.header, build.sequence(np.frombuffer(self.data, np.uint8))
        if kind == COMPRESSED_IMAGE:
            return build.make(kind, header=header, format="h264", data=data)
        if kind == COMPRESSED_VIDEO:
            named = {"timestamp": header.stamp, "frame_id": header.frame_id}
            return build.make(kind, format="h264", data=data, **named)
        (width, height), packet = self.size, {"pts": self.number, "flags": int(self.is_key)}
        packet |= {"width": width, "height": height, "is_bigendian": not np.little_endian}
        return build.make(kind, header=header, encoding="h264", data=data, **packet)
