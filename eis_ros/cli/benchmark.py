"""Time the pipeline on simulated footage, beside a bare warp and ffmpeg's stabilizers.

All take turns second by second, so their ratios hold even on a busy computer. The exit code is 1
if a case cannot keep up with --rate.
"""

import argparse
import dataclasses
import json
import platform
from collections.abc import Sequence

import cv2

from eis_ros.cli.options import add_assignments, progress
from eis_ros.config import Config, Parameter
from eis_ros.errors import InputError
from eis_ros.evaluation.benchmark import peers
from eis_ros.evaluation.benchmark.footage import SIZES, Case, in_seconds, walk
from eis_ros.evaluation.benchmark.summary import Cost, Summary, overview
from eis_ros.evaluation.benchmark.trial import Trial
from eis_ros.settings.parameter_files import parse_assignment

SECONDS = Parameter("--seconds", 10, "length of the walk", "s", (3, 600))
RATE = Parameter("--rate", 30.0, "the frame rate to keep up with", "Hz", (1, 1000))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--size", choices=list(SIZES), action="append", help="may be repeated; by default all")
    for option in (SECONDS, RATE):
        add(option.name, type=float, default=option.default, help=f"{option.help}; %(default)g")
    add_assignments(parser, "set one parameter")
    add("--no-peers", action="store_true", help="leave out ffmpeg, which takes most of the time")
    add("--json", action="store_true", help="print the figures for a program to read")


def run(arguments: argparse.Namespace) -> int:
    seconds, rate = SECONDS.check(arguments.seconds), RATE.check(arguments.rate)
    config = Config().updated(dict(map(parse_assignment, arguments.assignments)))
    if config.mask or config.calibration:
        raise InputError("the benchmark brings its own camera; leave out mask and calibration")
    if config.threads:
        cv2.setNumThreads(config.threads)
    sizes = [size for size in SIZES if size in (arguments.size or SIZES)]
    summaries = _measure(sizes, seconds, config, [] if arguments.no_peers else peers.installed())
    behind = [summary.case for summary in summaries if summary.highest_rate < rate]
    if arguments.json:
        print(json.dumps([dataclasses.asdict(summary) for summary in summaries]))
    else:
        print(*(summary.stage_table() for summary in summaries), overview(summaries), sep="\n\n")
        print(f"\nOpenCV {cv2.__version__} on {platform.machine()}, threads: {cv2.getNumThreads()}")
        verdict = f"falls behind at {'; '.join(behind)}" if behind else "keeps up in every case"
        print(f"At {rate:g} Hz this computer {verdict}. ROS's transport comes on top.")
    return 1 if behind else 0


def _measure(
    sizes: Sequence[str], seconds: int, config: Config, peer_names: Sequence[str]
) -> list[Summary]:
    cases = [c for s in sizes for c in (Case(s), Case(s, colour=False), Case(s, lens=True))]
    trials = [Trial(case, config) for case in cases]
    rivals = {Case(size): peers.Peers(peer_names) for size in sizes if peer_names}
    walks = zip(*(in_seconds(walk(seconds, lens)) for lens in (False, True)), strict=True)
    for plain, through_lens in progress(walks, seconds, unit="s"):
        for trial in trials:
            trial.run(through_lens if trial.case.lens else plain)
            if trial.case in rivals:
                rivals[trial.case].run([trial.case.frame(frame).image for _, frame in plain])
    return [
        Summary(
            str(trial.case),
            {stage: Cost.of(frames) for stage, frames in trial.costs.items()},
            rivals[trial.case].costs if trial.case in rivals else {},
        )
        for trial in trials
    ]
