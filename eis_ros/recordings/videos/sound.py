"""Carry a video's sound over to its stabilized copy, without encoding it again."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import av
from av.container import InputContainer, OutputContainer

BROWSER_CODECS = ("aac", "mp3", "opus", "flac")


class Sound:
    """Adds a stream to `output`, so it must be made before anything is written there."""

    def __init__(self, source: InputContainer, output: OutputContainer) -> None:
        self._source, self._output = source, output
        self._reached = -math.inf
        self._packets: Iterator[av.Packet[Any]] = iter(())
        self.left_out = ""  # the codec of a sound that `output` cannot hold
        track = source.streams.best("audio")
        if track is None:
            return
        codec = track.codec_context.codec.canonical_name if track.codec_context else "unknown"
        fits = BROWSER_CODECS if output.format.name == "mp4" else output.supported_codecs
        if codec not in fits:
            self.left_out = codec
            return
        self._stream = output.add_stream_from_template(track)
        self._packets = self._shifted(track)

    def copy_until(self, seconds: float = math.inf) -> None:
        while self._reached < seconds and (packet := next(self._packets, None)) is not None:
            self._reached = float((packet.pts or 0) * packet.time_base)
            packet.stream = self._stream
            self._output.mux(packet)

    def _shifted(self, track: av.stream.Stream) -> Iterator[av.Packet[Any]]:
        """The packets on the output's clock, which starts with the first frame."""
        video = self._source.streams.best("video")
        assert video and video.time_base and track.time_base
        shift = round((video.start_time or 0) * video.time_base / track.time_base)
        last = -math.inf
        with suppress(av.FFmpegError):  # the reader of the frames names the damage
            for packet in self._source.demux(track):
                if packet.pts is not None and packet.pts > last:
                    last = packet.pts
                    packet.pts = packet.dts = packet.pts - shift
                    yield packet
