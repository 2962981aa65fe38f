"""Decode a topic of video, so that each picture stands where a raw frame would have been logged."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import av
import numpy as np

from eis_ros.errors import Problem
from eis_ros.messages.encodings import LAYOUTS, Picture, warpable
from eis_ros.messages.image_transports import NAL_START
from eis_ros.messages.images import as_message
from eis_ros.samples import MAX_FRAME_PIXELS
from eis_ros.video.colour import for_screen
from eis_ros.video.packets import VideoPacket
from eis_ros.video.pixels import to_pixels

NO_CHROMA = 64  # halfway from zero to that of grey
MOST_DELAY = 32  # packets; H.264 and H.265 may hold 16 pictures back, and threads a few more
DECODERS = {"av1": "libdav1d"}  # FFmpeg's own needs a graphics card


Event = TypeVar("Event")  # whatever else is logged


class DecodedPicture(NamedTuple):
    message: Any  # with the fields of an `Image`
    arrival_ns: int


@dataclass(eq=False)
class _Slot:
    """A packet's place in the log, which a picture will take unless the packet gives none."""

    packet: VideoPacket
    is_decoded: bool = False
    is_lost: bool = False


def can_decode(codec: str) -> bool:
    try:
        return av.Codec(DECODERS.get(codec, codec), "r").type == "video"
    except ValueError:
        return False


class TopicDecoder(Generic[Event]):
    """One pass. With B-frames, pictures are sent in another order than they were taken in.

    Some senders then stamp a packet with its picture's time, and others with the time of sending.
    Either way, the pictures in their own order take the stamps in theirs.

    More of a picture may follow in the next packet. Live, it is awaited once that has happened.
    """

    def __init__(self, topic: str, codec: str, *, is_live: bool = False) -> None:
        self.pictures_sent = 0
        self._topic, self.codec, self._waits = topic, codec, not is_live
        self._last: _Slot | None = None  # not yet sent
        self._decoder: Any = av.CodecContext.create(DECODERS.get(codec, codec), "r")
        self._decoder.options = {"max_pixels": str(MAX_FRAME_PIXELS)}
        self._log: deque[Event | _Slot] = deque()
        self._awaited: dict[int, _Slot] = {}  # by the number that goes through the decoder
        self._pictures: deque[av.VideoFrame] = deque()
        self._stamps: list[int] = []  # a heap
        self._has_begun = False

    def add(self, packet: VideoPacket) -> Iterator[Event | Problem | DecodedPicture]:
        last, slices = self._last, _slices(packet.data, self.codec)
        self._waits |= slices[:1] == [False]
        if last and _belong_together(last.packet.data, packet.data, self.codec):
            has_picture = any(_slices(last.packet.data, self.codec))
            whole = last.packet.data + packet.data
            last.packet = replace(last.packet if has_picture else packet, data=whole)
        else:
            if last:
                yield from self._send(last)
            self._log.append(last := _Slot(packet))
        self._last = last
        if not self._waits and (slices or not NAL_START.match(packet.data)):
            self._last = None
            yield from self._send(last)

    def decode(
        self, events: Iterable[Event | VideoPacket]
    ) -> Iterator[Event | Problem | DecodedPicture]:
        for event in events:
            if not isinstance(event, VideoPacket):
                self._log.append(event)
            else:
                yield from self.add(event)
        last = self._last
        if last and (not NAL_START.match(data := last.packet.data) or _slices(data, self.codec)):
            yield from self._send(last)
        elif last:
            self._log.remove(last)
        yield from self._receive(None)
        self._give_up(self.pictures_sent)
        yield from self._release()

    def _send(self, slot: _Slot) -> Iterator[Event | Problem | DecodedPicture]:
        packet = av.Packet(slot.packet.data)
        packet.pts = self.pictures_sent
        self._awaited[self.pictures_sent] = slot
        self.pictures_sent += 1
        if slot.packet.data:  # an empty packet would end the stream
            yield from self._receive(packet)
        self._give_up(self.pictures_sent - MOST_DELAY)
        yield from self._release()

    def _receive(self, packet: av.Packet[Any] | None) -> Iterator[Event | Problem | DecodedPicture]:
        try:
            pictures = self._decoder.decode(packet)
        except av.FFmpegError:
            return
        for picture in pictures:
            if picture.pts not in self._awaited or picture.is_corrupt:
                continue
            if picture.key_frame:  # nothing that was sent before it can still come
                self._give_up(picture.pts)
                yield from self._release()
            slot = self._awaited.pop(picture.pts)
            slot.is_decoded = True
            self._pictures.append(picture)
            heapq.heappush(self._stamps, slot.packet.stamp_ns)

    def _give_up(self, before: int) -> None:
        for number in [number for number in self._awaited if number < before]:
            self._awaited.pop(number).is_lost = True

    def _release(self) -> Iterator[Event | Problem | DecodedPicture]:
        while self._log:
            entry = self._log[0]
            if not isinstance(entry, _Slot):
                yield entry
            elif entry.is_decoded:
                self._has_begun = True
                packet, stamp_ns = entry.packet, heapq.heappop(self._stamps)
                picture = _picture(self._pictures.popleft(), packet.format)
                yield DecodedPicture(
                    as_message(picture, stamp_ns, packet.frame_id), packet.arrival_ns
                )
            elif entry.is_lost:
                yield self._loss(entry.packet)
            else:
                return
            self._log.popleft()

    def _loss(self, packet: VideoPacket) -> Problem:
        if self._has_begun or not _is_plausible(packet.data, self.codec):
            return Problem(
                "damaged_video",
                f"packets on {self._topic} cannot be decoded as {self.codec}, or need one that is "
                "missing; they are dropped, and pictures may be smeared until the next keyframe",
            )
        return Problem(
            "no_keyframe",
            f"{self._topic} does not begin with a whole keyframe and its parameter sets, so its "
            "frames are dropped until one comes",
        )


def _is_plausible(data: bytes, codec: str) -> bool:
    return codec not in ("h264", "hevc") or bool(_slices(data, codec))


def _slices(data: bytes, codec: str) -> list[bool]:
    """For each slice of a picture in H.264 or H.265 data, whether it is its picture's first."""
    firsts = []
    for unit in NAL_START.finditer(data):
        header, body = unit[1][0], data[unit.end() - 1 : unit.end() + 1].ljust(2)
        if codec == "h264" and 1 <= header & 0x1F <= 5:
            firsts.append(body[0] >= 0x80)
        elif codec == "hevc" and header >> 1 < 32:
            firsts.append(body[1] >= 0x80)
    return firsts


def _belong_together(earlier: bytes, later: bytes, codec: str) -> bool:
    """Some senders give parameter sets, or each slice of a picture, a message of their own."""
    if codec not in ("h264", "hevc") or not (NAL_START.match(earlier) and NAL_START.match(later)):
        return False
    return not _slices(earlier, codec) or _slices(later, codec)[:1] == [False]


def _picture(frame: av.VideoFrame, format: str) -> Picture:
    given = "".join(format.split(";")[2:3])
    # ffmpeg_image_transport sends a mosaic or a grey picture as the brightness, with no chroma.
    is_flat = given.startswith(("bayer", "mono8")) and given in LAYOUTS
    if is_flat and frame.format.components[0].bits == 8:
        luma, *chroma = (
            np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width]
            for plane in frame.planes
        )
        is_converted = given == "mono8" and chroma and chroma[0][0, 0] > NO_CHROMA
        return warpable(frame.to_ndarray(format="gray") if is_converted else luma, given)
    pixels, source = to_pixels(frame, frame.width)
    return Picture(pixels, source.encoding) if pixels.ndim == 2 else for_screen(pixels, source)
