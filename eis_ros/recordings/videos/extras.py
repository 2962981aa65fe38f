"""Carry a video's sound and metadata over to its stabilized copy, and name what cannot be."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import av
from av.container import InputContainer, OutputContainer

BROWSER_CODECS = ("aac", "mp3", "opus", "flac")
# Tags that tell of the file or of its encoding, and that would be false of the copy.
OF_THE_FILE = (
    *("major_brand", "minor_version", "compatible_brands", "encoder", "handler_name", "vendor_id"),
    *("duration", "bps", "number_of_", "_statistics", "rotate", "language"),
)


class Extras:
    """Adds streams to `output`, so it must be made before anything is written there."""

    def __init__(self, source: InputContainer, output: OutputContainer) -> None:
        self._source, self._output = source, output
        self._reached = -math.inf
        self._streams: dict[int, Any] = {}  # by the index of their source
        self._converted: set[int] = set()
        self.changes: list[str] = []  # what is not as it was
        self._video = video = source.streams.best("video")
        assert video
        output.metadata.update(_tags(source.metadata))
        output.streams.video[0].metadata.update(_tags(video.metadata))
        output.set_chapters(source.chapters())
        for track in source.streams:
            if track.type == "audio" and track.codec_context:
                self._add_sound(track)
            elif track is not video and "timecode" not in track.metadata:
                name = track.metadata.get("handler_name", "").strip("\t\n\v\f\r ")
                self.changes.append(f"track {track.index} ({name or track.type:.40}) is left out")
        self._packets = self._shifted() if self._streams else iter(())

    def copy_until(self, seconds: float = math.inf) -> None:
        while self._reached < seconds and (packet := next(self._packets, None)) is not None:
            self._reached = float((packet.pts or 0) * packet.time_base)
            self._output.mux(packet)

    def _add_sound(self, track: Any) -> None:
        is_mp4, codec = self._output.format.name == "mp4", track.codec_context.codec.canonical_name
        if codec in (BROWSER_CODECS if is_mp4 else self._output.supported_codecs):
            stream = self._output.add_stream_from_template(track)
        else:
            new = "aac" if is_mp4 else "flac"
            rates = av.Codec(new, "w").audio_rates or [track.rate]
            rate = min(rates, key=lambda rate: abs(rate - track.rate))
            layout = f"{min(track.channels, 8)}c"  # the usual one for so many channels
            stream = self._output.add_stream(new, rate, layout=layout)
            self._converted.add(track.index)
            self.changes.append(f"the sound of track {track.index} goes from {codec} to {new}")
        stream.metadata.update(_tags(track.metadata), language=track.language or "und")
        self._streams[track.index] = stream

    def _shifted(self) -> Iterator[av.Packet[Any]]:
        """The packets on the output's clock, which starts with the first frame."""
        assert self._video and self._video.time_base
        start = (self._video.start_time or 0) * self._video.time_base
        lasts = dict.fromkeys(self._streams, -math.inf)
        with suppress(av.FFmpegError):  # the reader of the frames names the damage
            for packet in self._source.demux([self._source.streams[i] for i in self._streams]):
                if packet.pts is not None and packet.pts > lasts[index := packet.stream.index]:
                    lasts[index] = packet.pts
                    packet.pts = packet.dts = packet.pts - round(start / packet.time_base)
                    if index not in self._converted:
                        packet.stream = self._streams[index]
                        yield packet
                        continue
                    with suppress(av.InvalidDataError):
                        for samples in packet.decode():
                            yield from self._streams[index].encode(samples)
        for index in self._converted:
            yield from self._streams[index].encode(None)


def _tags(metadata: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in metadata.items() if not key.lower().startswith(OF_THE_FILE)}
