"""Film the simulated robot's walk by default and in three other views, and measure its shake."""

import argparse
import math
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

from eis_ros.arrays import Image
from eis_ros.demo.views import Views, sheet
from eis_ros.errors import InputError
from eis_ros.evaluation.metrics import Evaluation, Evaluator
from eis_ros.kernels import SLOWER
from eis_ros.recordings.staging import staged
from eis_ros.recordings.videos.video_writer import VideoWriter
from eis_ros.samples import Frame
from eis_ros.simulation.feeding import stabilized
from eis_ros.simulation.robot import Robot

DEFAULT_OUTPUT = Path("demo.mp4")
FRAMES, EXPOSURE, TILE = 240, 0.02, 480  # s; px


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
    print(f"On show by default: {evaluation.cropping:.0%} of the camera's width and height.")
    print(f"Watch it: {(output or DEFAULT_OUTPUT).absolute().as_uri()}")
    return 0


def film(path: Path, frames: int) -> Evaluation:
    robot, evaluator, start_ns = Robot(duration=math.inf, exposure_time=EXPOSURE), Evaluator(), 0
    views = Views(robot)
    with VideoWriter(path, robot.frame_rate) as video, closing(_walk(robot)) as walk:
        for frame, steady in islice(walk, frames):
            start_ns = start_ns or frame.stamp_ns
            seconds = (frame.stamp_ns - start_ns) / 1e9
            evaluator.add(seconds, frame.image, steady)
            video.write(sheet(views.tiles(frame, steady), TILE), seconds)
    return evaluator.evaluation()


def _walk(robot: Robot) -> Generator[tuple[Frame, Image], None, None]:
    """Each frame, and its steady picture with the default parameters."""
    try:
        from eis_ros.demo.live import walk_over_dds
    except ImportError as error:
        print(f"ROS 2 is not available ({error}), so this replays in-process.", flush=True)
        if SLOWER:
            print(f"warning: {SLOWER.message}", file=sys.stderr)
        return ((result.frame, result.image) for result in stabilized(robot.samples()))
    print("Running the simulated robot and the node as two processes, over DDS.", flush=True)
    return walk_over_dds(robot)
