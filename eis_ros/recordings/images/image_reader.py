"""Image files, with or without an IMU table, as a recording."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2

from eis_ros.arrays import Image, Matrix
from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.messages.encodings import Picture, as_picture
from eis_ros.messages.inputs import Source
from eis_ros.messages.picture_formats import decode_picture
from eis_ros.recordings.bars import SAMPLES, find_window
from eis_ros.recordings.images.image_names import one_series, stamps_in_names
from eis_ros.recordings.imu_tables.imu_table import ImuTable
from eis_ros.recordings.imu_tables.table_feed import with_table
from eis_ros.recordings.recording import DEFAULT_FRAME_RATE, START_NS, Event, Mount, median_rate
from eis_ros.samples import MAX_FRAME_PIXELS, Frame
from eis_ros.settings.user_files import open_binary

MAX_IMAGE_BYTES = 16 * MAX_FRAME_PIXELS  # four channels of floats
AS_SHOWN = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH  # upright by its Exif, and without alpha
NO_RATE = Problem(
    "frame_rate",
    f"the images' names are not stamps, so they are taken to be at {DEFAULT_FRAME_RATE:g} Hz; "
    "if they are not, add --frame-rate",
)


@dataclass(frozen=True, eq=False)
class ImageSeries:
    """One camera's files, and what is known of them."""

    files: list[Path]
    stamps_ns: list[int] | None
    problems: tuple[Problem, ...] = ()
    name: str = ""  # of a data set's camera
    camera: Camera | None = None
    mount: Matrix | None = None
    rate: float | None = None

    @classmethod
    def of(cls, images: list[Path], origin: Path) -> ImageSeries:
        files, problems = one_series(images, origin)
        return cls(files, stamps_in_names(files), tuple(problems))


class ImageRecording:
    """A `frame_rate` from the user overrides any stamps."""

    is_video = is_compressed = False
    accel_topic = depth_topic = cmd_vel_topic = look_at_topic = ""

    def __init__(
        self,
        path: Path,
        series: ImageSeries,
        imu_table: Path | None,
        time_offset: float,
        frame_rate: float | None,
        keep_bars: bool,
    ) -> None:
        self.path, self.files = path, series.files
        self.image_topic = f"/{series.name}/image_raw" if series.name else ""
        self.imu_source = str(imu_table or "")
        self.frame_count: int | None = len(series.files)
        self._series, self._time_offset = series, time_offset
        self._problems = list(series.problems)

        stamps = None if frame_rate else series.stamps_ns
        self.has_stamps = bool(stamps and min(stamps) > 0)
        if not stamps:
            rate = frame_rate or series.rate
            self._problems += [] if rate else [NO_RATE]
            step_ns = 1e9 / (rate or DEFAULT_FRAME_RATE)
            stamps = [round(index * step_ns) for index in range(len(series.files))]
        shift_ns = 0 if self.has_stamps else START_NS - min(stamps)
        timed = zip((stamp + shift_ns for stamp in stamps), series.files, strict=True)
        self._timed = sorted(timed, key=lambda pair: pair[0])
        self.frame_rate = median_rate(stamp_ns for stamp_ns, _ in self._timed)

        self._table = ImuTable(imu_table, from_start=not self.has_stamps) if imu_table else None
        self.window = None if keep_bars else find_window(self._samples())

    def events(self) -> Generator[Event, None, None]:
        yield from self._problems
        if self.window:
            yield self.window.notice
        if self._series.mount is not None:
            yield Mount(self._series.mount)
        span_ns = self._timed[0][0], self._timed[-1][0]
        yield from with_table(self._frames(), self._table, span_ns, self._time_offset)

    def _frames(self) -> Iterator[Frame | Problem]:
        for stamp_ns, file in self._timed:
            try:
                picture = _read(file)
            except InputError as error:
                yield Problem("unreadable_frame", f"frames are dropped: {error}")
                continue
            pixels = self.window.cut(picture.pixels) if self.window else picture.pixels
            source = Source(self._series.name, picture.encoding)
            yield Frame(stamp_ns, pixels, self._series.camera, tag=source)

    def _samples(self) -> Iterator[Image]:
        for file in self.files[:: -(-len(self.files) // SAMPLES)]:
            with suppress(InputError):
                yield _read(file).pixels


def _read(path: Path) -> Picture:
    with open_binary(path, MAX_IMAGE_BYTES) as file:
        return as_picture(decode_picture(file.read(), str(path), AS_SHOWN))
