"""Finished frames as a video."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from eis_ros.errors import Problem
from eis_ros.recordings.recording import Recording
from eis_ros.recordings.videos.video_reader import VIDEO_START_NS, open_video
from eis_ros.recordings.videos.video_writer import VideoWriter
from eis_ros.results import StabilizedFrame


def write_video(
    path: Path,
    results: Iterable[StabilizedFrame],
    recording: Recording,
    side_by_side: bool,
    warn: Callable[[Problem], object],
) -> None:
    """A video keeps its own times and its sound.

    A bag's stamps may be zero or jump, so it plays by the pipeline's repaired clock.
    """
    from_bag = bool(recording.image_topic)
    with ExitStack() as stack:
        source, _ = (None, None) if from_bag else stack.enter_context(open_video(recording.path))
        writer = stack.enter_context(VideoWriter(path, recording.frame_rate, sound=source))
        for result in results:
            frame = result.frame
            image = np.hstack([frame.image, result.image]) if side_by_side else result.image
            seconds = result.trace.seconds if from_bag else (frame.stamp_ns - VIDEO_START_NS) / 1e9
            writer.write(image, seconds, frame.tag.encoding)
    if writer.sound and (codec := writer.sound.left_out):
        warn(Problem("sound", f"the sound is left out, as {codec} does not suit {path.suffix}"))
