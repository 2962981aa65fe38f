"""A video file's frames, through FFmpeg."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from eis_ros.arrays import Image
from eis_ros.errors import InputError, Problem
from eis_ros.messages.inputs import Source
from eis_ros.recordings.file_kinds import why_not_a_recording
from eis_ros.video.pixels import to_pixels

MISSING_END = 0.5  # s short of the stated duration; Matroska gives no other sign of a cut
MOST_FRAMES_SCANNED = 600  # for samples; a longer video is sampled at its keyframes
TEXT_CODECS = ("ansi", "bintext", "xbin", "idf")  # with which FFmpeg draws a text file
# Before version 19, PyAV must be told not to fail on a title that is not UTF-8.
LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}


@contextmanager
def open_video(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    try:
        # Only ever a local file, whatever its name looks like or a playlist in it points at.
        options = {"protocol_whitelist": "file", "pattern_type": "none"}
        container = av.open(f"file:{path}", "r", options=options, **LENIENT)
    except av.FFmpegError as error:
        raise _no_video(path, f"FFmpeg says: {error.strerror}") from None
    with container:
        stream = container.streams.best("video")
        if not isinstance(stream, VideoStream):
            kinds = sorted({track.type for track in container.streams})
            raise _no_video(path, f"FFmpeg finds {' and '.join(kinds) or 'nothing'} in it")
        if stream.codec_context is None:
            raise InputError(f"PyAV has no decoder for the video in {path}; convert it to H.264")
        if stream.codec_context.name in TEXT_CODECS:
            raise _no_video(path, "it is text")
        yield container, stream


def _no_video(path: Path, otherwise: str) -> InputError:
    cause = why_not_a_recording(path) or otherwise
    return InputError(f"{path} is neither a bag nor a video that can be read: {cause}")


def decode(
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
            if packet.has_sidedata("encryption_info"):
                raise InputError(f"the video in {path} is encrypted; decrypt it first")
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


def sample(path: Path, frame_count: int | None, count: int) -> Iterator[Image]:
    """Up to `count` frames from all over the video, upright."""
    with open_video(path) as (container, stream), suppress(av.FFmpegError):

        def pictures() -> Iterator[av.VideoFrame]:
            return (p for p in decode(container, stream, path) if not isinstance(p, Problem))

        frame_count = frame_count or MOST_FRAMES_SCANNED
        if frame_count <= MOST_FRAMES_SCANNED or not container.duration:
            step = -(-min(frame_count, MOST_FRAMES_SCANNED) // count)
            yield from (upright(p, stream)[0] for p in islice(pictures(), 0, step * count, step))
            return
        for index in range(count):
            if index:
                container.seek((container.start_time or 0) + container.duration * index // count)
            yield from (upright(picture, stream)[0] for picture in islice(pictures(), 1))


def upright(picture: av.VideoFrame, stream: VideoStream) -> tuple[Image, Source]:
    """The pixels as a player shows them: square, and turned by the rotation flag."""
    width = max(round(picture.width * float(stream.sample_aspect_ratio or 1)), 1)
    pixels, source = to_pixels(picture, width)
    return np.ascontiguousarray(np.rot90(pixels, round(picture.rotation / 90))), source
