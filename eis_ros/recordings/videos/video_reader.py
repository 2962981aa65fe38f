"""A video file, with or without an IMU table, as a recording."""

import math
from collections.abc import Generator, Iterator
from pathlib import Path

import av

from eis_ros.errors import Problem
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
RESTART = 1.0  # s; a time that falls back further begins a clip that was joined on


class VideoRecording:
    """Every frame, upright and at its own time. The table's time 0 is the first frame's."""

    image_topic = accel_topic = depth_topic = cmd_vel_topic = look_at_topic = ""
    files: tuple[Path, ...] = ()
    is_video = True
    is_compressed = has_stamps = False
    keeps_yuv = False  # where it can; such frames are for `write_video` alone

    def __init__(
        self, path: Path, imu_table: Path | None, time_offset: float, keep_bars: bool
    ) -> None:
        self.path = path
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
        self._table = ImuTable(imu_table, from_start=True) if imu_table else None
        self._time_offset = time_offset
        self.window = None if keep_bars else find_window(sample(path, self.frame_count, SAMPLES))

    def events(self) -> Generator[Event, None, None]:
        if is_image(self.path):
            advice = "to stabilize a series, give its folder, or a pattern in quotes"
            yield Problem("one_image", f"{self.path} is read alone; {advice}")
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
                seconds = clock.tick(None if picture.pts is None else picture.time)
                planes = as_planes(picture, stream) if self.keeps_yuv and not self.window else None
                pixels, source = planes or upright(picture, stream)
                pixels = self.window.cut(pixels) if self.window else pixels
                yield Frame(START_NS + round(seconds * 1e9), pixels, tag=source)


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
