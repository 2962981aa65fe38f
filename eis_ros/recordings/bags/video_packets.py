"""The messages in which cameras send video, as one kind of packet."""

from __future__ import annotations

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from eis_ros.messages.inputs import stamp_ns


@dataclass(frozen=True)
class VideoPacket:
    stamp_ns: int
    log_ns: int
    frame_id: str
    format: str  # a codec or an encoder, and perhaps ";its pixels;those it was given;the camera's"
    data: bytes

    @classmethod
    def of(cls, message: Any, log_ns: int) -> VideoPacket:
        """From a `CompressedVideo`, an `FFMPEGPacket` or a `CompressedImage`."""
        header = getattr(message, "header", None) or SimpleNamespace(
            stamp=message.timestamp, frame_id=message.frame_id
        )
        format = message.format if hasattr(message, "format") else message.encoding
        return cls(stamp_ns(header), log_ns, header.frame_id, format, bytes(message.data))
