"""Stabilize the simulated robot's walk, write it as a video, and say how much shake went."""

import argparse
import math
import sys
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from eis_ros.arrays import Image
from eis_ros.errors import InputError
from eis_ros.evaluation.metrics import Evaluation, Evaluator
from eis_ros.recordings.staging import staged
from eis_ros.recordings.videos.video_writer import VideoWriter
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot

Pair = tuple[int, Image, Image]  # a stamp, the camera's picture and the steady one

DEFAULT_OUTPUT = Path("demo.mp4")
FRAMES = 300


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m eis_ros.demo", description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, help=f"by default {DEFAULT_OUTPUT}")
    output = parser.parse_args(argv).output
    try:
        # The default file is the demo's own; one that the user names is never replaced.
        with staged(output or DEFAULT_OUTPUT, not output, overwrite_option=None) as draft:
            evaluation = film(draft, FRAMES)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    before, after = evaluation.before, evaluation.after
    print(f"Shake:  {before.shake:5.2f} -> {after.shake:.2f} px/frame²")
    print(f"Jitter: {before.jitter:5.2f} -> {after.jitter:.2f} px")
    print(f"Removed {evaluation.shake_removed:.0%} of the shake in {evaluation.frames} frames.")
    print(f"Watch it: {(output or DEFAULT_OUTPUT).absolute().as_uri()}")
    return 0


def film(path: Path, frames: int) -> Evaluation:
    evaluator, start_ns = Evaluator(), 0
    with VideoWriter(path, Robot.frame_rate) as video:
        for stamp_ns, shaky, steady in _spooled(_walk(), frames):
            start_ns = start_ns or stamp_ns
            seconds = (stamp_ns - start_ns) / 1e9
            evaluator.add(seconds, shaky, steady)
            video.write(
                np.hstack([_titled(shaky, "camera"), _titled(steady, "stabilized")]), seconds
            )
    return evaluator.evaluation()


def _walk() -> Generator[Pair, None, None]:
    try:
        from eis_ros.demo.live import walk_over_dds
    except ImportError as error:
        print(f"ROS 2 is not available ({error}), so this replays in-process.", flush=True)
        return walk_in_process()
    print("Running the simulated robot and the node as two processes, over DDS.", flush=True)
    return walk_over_dds()


def walk_in_process() -> Generator[Pair, None, None]:
    for result in stabilized(Robot(duration=math.inf).samples()):
        yield result.frame.stamp_ns, result.frame.image, result.image


def _spooled(pairs: Generator[Pair, None, None], frames: int) -> Iterator[Pair]:
    """Kept on disk until the walk is over, so that measuring them does not starve the node."""
    with tempfile.TemporaryFile() as spool:
        stamps = []
        with closing(pairs):
            for stamp_ns, shaky, steady in islice(pairs, frames):
                stamps.append(stamp_ns)
                np.save(spool, shaky)
                np.save(spool, steady)
        print("Measuring, and writing the video.", flush=True)
        spool.seek(0)
        for stamp_ns in stamps:
            yield stamp_ns, np.load(spool), np.load(spool)


def _titled(image: Image, title: str) -> Image:
    bar = np.zeros((32, *image.shape[1:]), np.uint8)
    cv2.putText(bar, title, (10, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (255,) * 3, 1, cv2.LINE_AA)
    return np.vstack([bar, image])
