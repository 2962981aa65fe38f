"""Finished frames as a video."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.errors import Problem
from eis_ros.recordings.recording import START_NS, Recording
from eis_ros.recordings.videos.decoding import open_video
from eis_ros.recordings.videos.planar import PlanarSource, steady_planes
from eis_ros.recordings.videos.video_writer import VideoWriter
from eis_ros.results import StabilizedFrame


def write_video(
    path: Path,
    results: Iterable[StabilizedFrame],
    recording: Recording,
    side_by_side: bool,
    warn: Callable[[Problem], object],
) -> None:
    """A video keeps its own times, its sound and its metadata.

    Other stamps may be zero or jump, so they play by the pipeline's repaired clock.
    """
    is_video = recording.is_video
    with ExitStack() as stack:
        source, _ = stack.enter_context(open_video(recording.path)) if is_video else (None, None)
        writer = stack.enter_context(VideoWriter(path, recording.frame_rate, source=source))
        for result in results:
            frame = result.frame
            seconds = (frame.stamp_ns - START_NS) / 1e9 if is_video else result.trace.seconds
            if isinstance(frame.tag, PlanarSource):
                writer.write_planes(steady_planes(result), seconds, frame.tag.colour)
                continue
            image = _beside(frame.image, result.image) if side_by_side else result.image
            writer.write(image, seconds, frame.tag.encoding, getattr(frame.tag, "colour", None))
    if writer.lost:
        kept = f"so that browsers can play {path.suffix}; .mkv keeps it"
        warn(Problem("colour", f"{writer.lost}, {kept}"))
    if writer.extras and writer.extras.changes:
        warn(Problem("tracks", f"in the {path.suffix} file, {'; '.join(writer.extras.changes)}"))


def _beside(original: Image, steady: Image) -> Image:
    """Both at the steady picture's height."""
    if (height := len(steady)) != len(original):
        width = max(round(original.shape[1] * height / len(original)), 1)
        original = cv2.resize(original, (width, height), interpolation=cv2.INTER_AREA)
    return np.hstack([original.reshape(height, -1, *steady.shape[2:]), steady])
