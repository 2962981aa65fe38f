"""A video file, with or without an IMU table, as a recording."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from eis_ros.arrays import Image
from eis_ros.errors import InputError, Problem
from eis_ros.messages.inputs import Source
from eis_ros.recordings.imu_tables.imu_table import ImuTable
from eis_ros.recordings.recording import DEFAULT_FRAME_RATE, MAX_IMU_BURST, Event, ImuRows
from eis_ros.samples import Frame, check_frame_size

# The stamp of a video's first frame. To ROS, and so to the pipeline, zero means "no stamp".
VIDEO_START_NS = 10**6 * 10**9
IMU_LEAD = 0.1  # s; rows go in this far ahead of the frames, which then need not wait
SHORTEST_INTERVAL = 0.1  # of the nominal one; frames closer than that have a faulty time
RESTART = 1.0  # s; a time that falls back further begins a clip that was joined on
MISSING_END = 0.5  # s short of the stated duration; Matroska gives no other sign of a cut
ENCODINGS = {"gray": "mono8", "gray16le": "mono16", "bgr24": "bgr8"}
# Before version 19, PyAV must be told not to fail on a title that is not UTF-8.
LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}


class VideoRecording:
    """Every frame, upright and at its own time. The table's time 0 is the first frame's."""

    def __init__(self, path: Path, imu_table: Path | None = None, time_offset: float = 0.0) -> None:
        self.path = path
        self.image_topic = ""
        self.is_compressed = False
        self.imu_source = str(imu_table or "")
        with open_video(path) as (container, stream):
            check_frame_size(stream.codec_context.width or 1, stream.codec_context.height or 1)
            self.frame_rate = float(
                stream.guessed_rate or stream.average_rate or DEFAULT_FRAME_RATE
            )
            self._duration_ns = (container.duration or 0) * 10**9 // av.time_base
            self.frame_count: int | None = (
                stream.frames or round(self._duration_ns / 1e9 * self.frame_rate) or None
            )
        self._table = ImuTable(imu_table) if imu_table else None
        self._imu_lead_ns = round((time_offset + IMU_LEAD) * 1e9)

    def events(self) -> Generator[Event, None, None]:
        if self._table is None:
            yield from self._frames()
            return
        zero_ns = 0
        if self._table.first_ns > (self._duration_ns or 10**9) or self._table.last_ns < 0:
            zero_ns = self._table.first_ns
            yield Problem(
                "imu_table_clock",
                f"the times in {self.imu_source} begin at {zero_ns / 1e9:.3f} s, outside the "
                "video, so its first row is taken to be at the first frame; if the table began "
                "N seconds earlier, add -p time_offset:=N",
            )
        samples = self._table.samples(VIDEO_START_NS - zero_ns)
        sample = next(samples, None)
        for event in self._frames():
            if isinstance(event, Frame):
                due = []
                while sample and sample.stamp_ns <= event.stamp_ns + self._imu_lead_ns:
                    due.append(sample)
                    sample = next(samples, None)
                    if len(due) == MAX_IMU_BURST:
                        yield ImuRows(due)
                        due = []
                yield ImuRows(due)
            yield event

    def _frames(self) -> Iterator[Frame | Problem]:
        clock = _FrameClock(1 / self.frame_rate)
        with open_video(self.path) as (container, stream):
            for picture in _decode(container, stream, self.path):
                if isinstance(picture, Problem):
                    yield picture
                    continue
                seconds = clock.tick(None if picture.pts is None else picture.time)
                pixels, encoding = _upright(picture, float(stream.sample_aspect_ratio or 1))
                yield Frame(VIDEO_START_NS + round(seconds * 1e9), pixels, tag=Source("", encoding))


class _FrameClock:
    """Seconds from the first frame: the file's own times, wherever those run forward."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._last = -interval
        self._start = math.inf  # in the file's time

    def tick(self, time: float | None) -> float:
        if time is None:
            self._last += self._interval
        elif time - self._start < self._last - RESTART:
            self._last += self._interval
            self._start = time - self._last
        elif time - self._start < self._last + SHORTEST_INTERVAL * self._interval:
            self._last += self._interval / 2  # so that the next frames are at their own times again
        else:
            self._last = time - self._start
        return self._last


@contextmanager
def open_video(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    try:
        # Only ever a local file, whatever its name looks like or a playlist in it points at.
        container = av.open(f"file:{path}", "r", options={"protocol_whitelist": "file"}, **LENIENT)
    except av.FFmpegError as error:
        raise InputError(
            f"{path} is neither a bag nor a video that can be read ({error.strerror}); "
            "was it copied and closed completely?"
        ) from None
    with container:
        stream = container.streams.best("video")
        if not isinstance(stream, VideoStream) or stream.codec_context is None:
            raise InputError(f"{path} holds no video that can be decoded")
        yield container, stream


def _decode(
    container: InputContainer, stream: VideoStream, path: Path
) -> Iterator[av.VideoFrame | Problem]:
    damaged = Problem(
        "damaged_video", f"{path} is damaged or cut off; the frames that can be read are kept"
    )
    reached = 0.0  # by any stream, since the sound may outlast the picture
    try:
        for packet in container.demux():
            if packet.pts is not None:
                end = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                reached = max(reached, end)
            if packet.stream is not stream:
                continue
            if packet.is_corrupt:
                yield damaged
            try:
                yield from stream.decode(packet)
            except av.FFmpegError:
                yield damaged
    except av.FFmpegError:
        yield damaged
    if reached < (container.duration or 0) / av.time_base - MISSING_END:
        yield damaged


def _upright(picture: av.VideoFrame, pixel_aspect: float) -> tuple[Image, str]:
    """The pixels as a player shows them: square, and turned by the rotation flag."""
    width = max(round(picture.width * pixel_aspect), 1)
    check_frame_size(width, picture.height)
    layout = "bgr24"
    if picture.format.name.startswith("gray"):
        layout = "gray" if picture.format.name == "gray" else "gray16le"
    pixels = picture.to_ndarray(format=layout, width=width)
    return np.ascontiguousarray(np.rot90(pixels, round(picture.rotation / 90))), ENCODINGS[layout]
