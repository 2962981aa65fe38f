"""Stabilize a bag, a video or a series of images, through the same pipeline as the node."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

from eis_ros.cli.main import printable
from eis_ros.cli.options import (
    add_input_arguments,
    input_paths,
    open_input,
    progress,
    user_path,
    warn,
)
from eis_ros.cli.summary import Summary
from eis_ros.errors import InputError, Problem
from eis_ros.recordings.file_kinds import IMAGE_SUFFIXES
from eis_ros.recordings.read_ahead import read_ahead
from eis_ros.recordings.recording import Recording
from eis_ros.recordings.replay import Replay
from eis_ros.recordings.staging import staged
from eis_ros.results import Result, StabilizedFrame

if TYPE_CHECKING:
    from eis_ros.recordings.bags.kept_topics import KeptTopics

VIDEO_SUFFIXES = (".mp4", ".mkv")
# A bag's folder under one of these names would only mislead other tools.
FOREIGN_SUFFIXES = (
    *(".bag", ".db3", ".zstd", ".csv", ".yaml"),
    *(".avi", ".mov", ".m4v", ".webm", ".mpg", ".wmv", ".gif"),
)
FRAMES_AHEAD = 3  # of the thread that renders and writes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "output",
        type=user_path,
        metavar="OUTPUT",
        help="NAME.mp4 (plays in a browser), NAME.mkv (lossless), or a bag's folder or NAME.mcap",
    )
    parser.add_argument(
        "--side-by-side", action="store_true", help="show the input to the left, in a video"
    )
    parser.add_argument(
        "--keep-topics", action="store_true", help="copy a bag's other topics into the output bag"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUTPUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    started = time.monotonic()
    if arguments.keep_topics and arguments.output.suffix.lower() in VIDEO_SUFFIXES:
        raise InputError(
            f"--keep-topics needs a bag to copy into, and {arguments.output} is a video; "
            "name a folder or NAME.mcap"
        )
    recording, settings = open_input(arguments)
    warn_once = cache(warn)  # the replay and the copying meet the same damage
    kept = _kept_topics(recording, warn_once) if arguments.keep_topics else None
    _check_kind(arguments.output, recording, arguments.side_by_side)
    if arguments.output.suffix.lower() == ".mp4" and not (
        arguments.side_by_side or settings.config.fill
    ):
        _keep_yuv(recording)
    inputs = input_paths(arguments, recording, settings.config)
    with staged(arguments.output, arguments.overwrite, inputs) as draft:
        replay, summary = Replay(recording, settings, warn_once), Summary()
        with closing(read_ahead(replay.with_depth(), FRAMES_AHEAD)) as finished:
            results = summary.watch(progress(finished, recording.frame_count, is_counted=_is_frame))
            _write(draft, results, replay, arguments.side_by_side, kept)
    if kept and recording.depth_topic and not replay.depths:
        message = (
            f"no depth of {recording.depth_topic} was stabilized, so the output has none; "
            "with use_depth false, it is copied as it is"
        )
        warn(Problem("depth_not_kept", message))
    output, elapsed = arguments.output, time.monotonic() - started
    is_video = output.suffix.lower() in VIDEO_SUFFIXES
    print(printable(summary.text(replay, kept.count if kept else None, output, is_video, elapsed)))
    return 0


def _is_frame(result: Result) -> TypeGuard[StabilizedFrame]:
    return isinstance(result, StabilizedFrame)


def _kept_topics(recording: Recording, note: Callable[[Problem], object]) -> KeptTopics:
    from eis_ros.recordings.bags.bag_reader import BagRecording
    from eis_ros.recordings.bags.kept_topics import KeptTopics

    if not isinstance(recording, BagRecording):
        raise InputError(
            f"{recording.path} is not a bag, so it has no topics to keep; leave out --keep-topics"
        )
    return KeptTopics(recording.storage, {recording.image_topic, recording.depth_topic}, note)


def _keep_yuv(recording: Recording) -> None:
    from eis_ros.recordings.videos.video_reader import VideoRecording

    if isinstance(recording, VideoRecording):
        recording.keeps_yuv = True


def _check_kind(output: Path, recording: Recording, side_by_side: bool) -> None:
    suffix = output.suffix.lower()
    if suffix in VIDEO_SUFFIXES:
        return
    videos = "end it in .mp4 (plays in a browser) or .mkv (lossless)"
    if side_by_side or recording.is_video:
        cause = "--side-by-side" if side_by_side else "a video"
        raise InputError(f"{cause} gives a video, which {output} is not; {videos}")
    if suffix in FOREIGN_SUFFIXES + IMAGE_SUFFIXES:
        raise InputError(
            f"cannot write {suffix}; for a bag name a folder, and for a video {videos}"
        )


def _write(
    path: Path,
    results: Iterable[Result],
    replay: Replay,
    side_by_side: bool,
    kept: KeptTopics | None,
) -> None:
    # Each branch imports its own library, so that a run loads only what it needs.
    if path.suffix.lower() in VIDEO_SUFFIXES:
        from eis_ros.recordings.videos.video_output import write_video

        write_video(path, filter(_is_frame, results), replay.recording, side_by_side, warn)
    else:
        from eis_ros.recordings.bags.bag_writer import write_bag

        write_bag(path, results, replay.config, with_jpeg=replay.recording.is_compressed, kept=kept)
