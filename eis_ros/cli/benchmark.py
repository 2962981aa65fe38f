"""Time the pipeline on simulated footage, beside bare OpenCV and ffmpeg's stabilizers.

The bare work is a warp, or for JPEG a plain decode, resize and encode. All take turns second by
second, so their ratios hold even on a busy computer. The exit code is 1 if a case cannot keep up
with --rate, or if the live node loses a frame.
"""

import argparse
import dataclasses
import json
import platform
import subprocess
import sys
from collections.abc import Iterator, Sequence

import cv2

from eis_ros.cli.options import add_assignments, progress, warn
from eis_ros.config import Config, Parameter, assignments
from eis_ros.errors import InputError, Problem
from eis_ros.evaluation.benchmark import peers
from eis_ros.evaluation.benchmark.footage import SIZES, Case, cases, walk
from eis_ros.evaluation.benchmark.summary import Cost, LiveCost, Summary, live_overview, overview
from eis_ros.evaluation.benchmark.trial import trial_of
from eis_ros.kernels import IN_USE
from eis_ros.settings.parameter_files import parse_assignment

SECONDS = Parameter("--seconds", 10, "length of the walk", "s", (3, 600))
RATE = Parameter("--rate", 30.0, "the frame rate to keep up with", "Hz", (1, 1000))
HIGHEST_LIVE_RATE = 120  # Hz; the frames are sent in step with the simulated 200 Hz IMU


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--size",
        choices=list(SIZES),
        action="append",
        help="may be repeated; by default all, but 4k not live",
    )
    for option in (SECONDS, RATE):
        add(option.name, type=float, default=option.default, help=f"{option.help}; %(default)g")
    add_assignments(parser, "set one parameter")
    add("--no-peers", action="store_true", help="leave out ffmpeg, which takes most of the time")
    add("--live", action="store_true", help="time the node over DDS, beside a relay; needs ROS 2")
    add("--json", action="store_true", help="print the figures for a program to read")


def run(arguments: argparse.Namespace) -> int:
    seconds, rate = SECONDS.check(arguments.seconds), RATE.check(arguments.rate)
    config = Config().updated(dict(map(parse_assignment, arguments.assignments)))
    if config.mask or config.calibration:
        raise InputError("the benchmark brings its own camera; leave out mask and calibration")
    if config.threads:
        cv2.setNumThreads(config.threads)
    sizes = [size for size in SIZES if size in (arguments.size or SIZES)]
    if arguments.live:  # a 4K frame is too large for the transport's profile
        sizes = sizes if arguments.size else [size for size in sizes if size != "4k"]
        return _run_live(sizes, seconds, rate, config, as_json=arguments.json)
    summaries = _measure(sizes, seconds, config, [] if arguments.no_peers else peers.installed())
    behind = [summary.case for summary in summaries if summary.highest_rate < rate]
    if arguments.json:
        print(json.dumps([dataclasses.asdict(summary) for summary in summaries]))
    else:
        print(*(summary.stage_table() for summary in summaries), overview(summaries), sep="\n\n")
        print(f"\n{_set_up()}")
        verdict = f"falls behind at {'; '.join(behind)}" if behind else "keeps up in every case"
        print(f"At {rate:g} Hz this computer {verdict}. For the node, add --live.")
    return 1 if behind else 0


def _set_up() -> str:
    machine, threads = platform.machine(), cv2.getNumThreads()
    return f"OpenCV {cv2.__version__} on {machine}, {IN_USE}, threads: {threads}"


def _measure(
    sizes: Sequence[str], seconds: int, config: Config, peer_names: Sequence[str]
) -> list[Summary]:
    trials = [trial_of(case, config) for case in _possible(sizes, config)]
    # The peers would take minutes over 4K.
    peers_of = {
        str(Case(size)): peers.Peers(peer_names) for size in sizes if peer_names and size != "4k"
    }
    has_depth = any(trial.case.depth for trial in trials)
    walks = zip(walk(seconds, depth=has_depth), walk(seconds, lens=True), strict=True)
    for plain, through_lens in progress(walks, seconds, unit="s"):
        for trial in trials:
            trial.run(through_lens if trial.case.lens else plain)
            if others := peers_of.get(str(trial.case)):
                others.run([trial.case.delivery(each).frame.image for each in plain])
    return [
        Summary(
            name := str(trial.case),
            {stage: Cost.of(frames) for stage, frames in trial.costs.items()},
            peers_of[name].costs if name in peers_of else {},
        )
        for trial in trials
    ]


def _possible(sizes: Sequence[str], config: Config) -> Iterator[Case]:
    """A case is left out if the user's parameters contradict its own."""
    for case in (case for size in sizes for case in cases(size)):
        try:
            config.updated(case.parameters)
        except InputError as error:
            warn(Problem("benchmark_case", f"leaving out {case}: {error}"))
        else:
            yield case


def _run_live(
    sizes: Sequence[str], seconds: int, rate: float, config: Config, *, as_json: bool
) -> int:
    if config.image_transport != "raw":
        raise InputError("the live benchmark sends raw frames; leave out image_transport")
    if rate > HIGHEST_LIVE_RATE:
        raise InputError(f"with --live, --rate must be at most {HIGHEST_LIVE_RATE} Hz")
    costs = {}
    for size in sizes:
        command = [sys.executable, "-m", "eis_ros.live_benchmark", size, str(seconds), str(rate)]
        ran = subprocess.run([*command, *assignments(config)], stdout=subprocess.PIPE, text=True)
        if ran.returncode:
            return ran.returncode  # it has said why
        figures = json.loads(ran.stdout.splitlines()[-1])  # the middleware logs there too
        costs[str(Case(size))] = [LiveCost(**each) for each in figures]
    if as_json:
        print(json.dumps(costs, default=dataclasses.asdict))
    else:
        print(live_overview(costs), _set_up(), sep="\n\n")
    return 1 if any(node.lost for node, _ in costs.values()) else 0
