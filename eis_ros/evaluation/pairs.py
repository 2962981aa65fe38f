"""Each frame of a recording beside its stabilized one, as the evaluator takes them."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from eis_ros.arrays import Image
from eis_ros.errors import InputError, Problem
from eis_ros.geometry.camera import Camera
from eis_ros.recordings.bars import Window
from eis_ros.recordings.recording import Recording
from eis_ros.recordings.replay import lens_of, read_frames
from eis_ros.results import StabilizedFrame
from eis_ros.samples import Frame
from eis_ros.settings.loading import Settings
from eis_ros.timing.cadence import SECOND
from eis_ros.timing.stamps import StampRepair
from eis_ros.video.colour import for_screen


class Pair(NamedTuple):
    seconds: float
    original: Image
    steady: Image
    lens: Camera | None

    @classmethod
    def of(cls, result: StabilizedFrame, lens: Camera | None = None) -> "Pair":
        """`lens` is one from a calibration file, which overrides the frame's own."""
        frame = result.frame
        original, steady = _in_8_bits(frame, frame.image), _in_8_bits(frame, result.image)
        return cls(result.trace.seconds, original, steady, lens or frame.camera)


def recorded_pairs(
    source: Recording, output: Recording, settings: Settings, warn: Callable[[Problem], object]
) -> Generator[Pair, None, None]:
    """Two bags are matched by their stamps, so a live run may have dropped frames.

    A video has lost its stamps, and is matched by counting. `output` must have kept any bars: they
    may be the stabilizer's own borders.
    """
    by_stamp = source.has_stamps and output.has_stamps
    if source.window and _has_bars_of(output, source.window):
        source.window = None
    lens = lens_of(source, settings)
    with (
        closing(read_frames(source, warn, settings.config.rectified)) as frames,
        closing(read_frames(output, warn)) as outputs,
    ):
        originals = _timed(frames, 1 / source.frame_rate)
        matched = 0
        for shown in outputs:
            for seconds, frame in originals:
                if not by_stamp or frame.stamp_ns == shown.stamp_ns:
                    original, steady = (_in_8_bits(each, each.image) for each in (frame, shown))
                    yield Pair(seconds, original, steady, lens or frame.camera)
                    break
            else:
                cause = "no frame with the stamp of" if by_stamp else "ended before"
                raise InputError(
                    f"{source.path} has {cause} frame {matched + 1} of {output.path}; "
                    "was that made from it?"
                )
            matched += 1
        if not matched:
            raise InputError(f"no frame in {output.path} could be read")
        if not by_stamp and (left := sum(1 for _ in originals)):
            raise InputError(
                f"{source.path} has {matched + left} frames and {output.path} has {matched}, "
                "so they cannot be matched; was one made from the other?"
            )


def _has_bars_of(output: Recording, window: Window) -> bool:
    """Another stabilizer may have warped the whole frame, which is then what it is judged by."""
    with closing(read_frames(output)) as frames:
        return any(window.is_whole_frame(*frame.image.shape[1::-1]) for frame in islice(frames, 1))


def _timed(frames: Iterator[Frame], period: float) -> Iterator[tuple[float, Frame]]:
    """Seconds from the first frame, on a clock that runs forward whatever the stamps do."""
    stamps, seconds, last_ns = StampRepair[Frame](period), 0.0, None
    for frame, stamp in stamps.repair_all(frames):
        if last_ns is not None:
            seconds += (
                stamps.cadence.interval if stamp.jumped else (stamp.time_ns - last_ns) / SECOND
            )
        last_ns = stamp.time_ns
        yield seconds, frame


def _in_8_bits(frame: Frame, pixels: Image) -> Image:
    return for_screen(pixels, frame.tag).pixels
