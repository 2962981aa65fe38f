"""A video file, with or without an IMU table, as a recording."""

import math
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from eis_ros.errors import InputError, Problem
from eis_ros.recordings.bars import SAMPLES, find_window
from eis_ros.recordings.file_kinds import is_image
from eis_ros.recordings.imu_tables.imu_table import ImuTable
from eis_ros.recordings.imu_tables.table_feed import with_table
from eis_ros.recordings.recording import DEFAULT_FRAME_RATE, START_NS, Event
from eis_ros.recordings.videos.decoding import decode, open_video, sample, upright
from eis_ros.recordings.videos.fields import deinterlaced
from eis_ros.recordings.videos.planar import as_planes
from eis_ros.samples import Frame, check_frame_size

SHORTEST_INTERVAL = 0.1  # of the nominal one; frames closer than that have a faulty time
FIRST_PACKETS = 30
TELEMETRY = re.compile(r"GoPro MET|CameraMetadataMotion|DJI meta")
RESTART = 1.0  # s; a time that falls back further begins a clip that was joined on


class VideoRecording:
    """Every frame, upright and at its own time. The table's time 0 is the first frame's."""

    image_topic = accel_topic = depth_topic = cmd_vel_topic = look_at_topic = ""
    files: tuple[Path, ...] = ()
    is_video = True
    is_compressed = has_stamps = False
    keeps_yuv = False  # where it can; such frames are for `write_video` alone

    def __init__(
        self,
        path: Path,
        imu_table: Path | None,
        time_offset: float,
        keep_bars: bool,
        frame_rate: float | None = None,
    ) -> None:
        self.path = path
        self.imu_source = str(imu_table or "")
        with open_video(path) as (container, stream):
            check_frame_size(stream.codec_context.width or 1, stream.codec_context.height or 1)
            self.frame_rate = float(
                stream.guessed_rate or stream.average_rate or DEFAULT_FRAME_RATE
            )
            self._problems = [] if imu_table else list(_embedded_gyro(container, path))
            self._duration_ns = (container.duration or 0) * 10**9 // av.time_base
            self._is_bare = _is_bare(container)
            if self._is_bare:
                stated = _stated_rate(container, stream)
                self.frame_rate, self._duration_ns = frame_rate or stated or DEFAULT_FRAME_RATE, 0
                self._problems += [] if frame_rate or stated or is_image(path) else [_guess(path)]
            elif frame_rate:
                raise InputError(f"{path} has times of its own; leave out --frame-rate")
            self.frame_count: int | None = (
                stream.frames or round(self._duration_ns / 1e9 * self.frame_rate) or None
            )
        self._table = ImuTable(imu_table, from_start=True) if imu_table else None
        self._time_offset = time_offset
        self.window = None if keep_bars else find_window(sample(path, self.frame_count, SAMPLES))

    def events(self) -> Generator[Event, None, None]:
        if is_image(self.path):
            advice = "to stabilize a series, give its folder, or a pattern in quotes"
            yield Problem("one_image", f"{self.path} is read alone; {advice}")
        yield from self._problems
        if self.window:
            yield self.window.notice
        span_ns = START_NS, START_NS + (self._duration_ns or 10**9)
        yield from with_table(self._frames(), self._table, span_ns, self._time_offset)

    def _frames(self) -> Iterator[Frame | Problem]:
        clock = _VideoClock(1 / self.frame_rate)
        with open_video(self.path) as (container, stream):
            for picture in deinterlaced(decode(container, stream, self.path)):
                if isinstance(picture, Problem):
                    yield picture
                    continue
                seconds = clock.tick(None if picture.pts is None or self._is_bare else picture.time)
                planes = as_planes(picture, stream) if self.keeps_yuv and not self.window else None
                pixels, source = planes or upright(picture, stream)
                pixels = self.window.cut(pixels) if self.window else pixels
                yield Frame(START_NS + round(seconds * 1e9), pixels, tag=source)


def _is_bare(container: InputContainer) -> bool:
    """Pictures end to end, with no times."""
    form: Any = container.format
    return form.name.endswith("_pipe") or bool(form.flags & av.format.Flags.no_timestamps.value)


def _stated_rate(container: InputContainer, stream: VideoStream) -> float:
    """H.264 and H.265 may state one. The stream's own decoder has FFmpeg's guess instead."""
    decoder: Any = av.CodecContext.create(stream.codec_context.name, "r")
    with suppress(av.FFmpegError):
        for packet in islice(container.demux(stream), FIRST_PACKETS):
            decoder.decode(av.Packet(bytes(packet)))
    return float(decoder.framerate or 0)


def _guess(path: Path) -> Problem:
    return Problem(
        "frame_rate",
        f"{path} has no times, so its rate is a guess of {DEFAULT_FRAME_RATE:g} Hz; give the true "
        "one with --frame-rate, or else the length will be wrong and no gyro will fit",
    )


def _embedded_gyro(container: InputContainer, path: Path) -> Iterator[Problem]:
    """Action cameras log theirs in a track of data."""
    for track in container.streams.data:
        if TELEMETRY.search(track.metadata.get("handler_name", "")):
            yield Problem(
                "embedded_gyro",
                f"track {track.index} of {path} is the camera's telemetry, where it logs its gyro; "
                "extract that as a table with Gyroflow's `gyro2bb FILE`, and give it with --imu",
            )


class _VideoClock:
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
