"""Measure from the pixels how steady a recording comes out. A missed threshold exits with 1."""

import argparse
import json
import math
import sys
from collections.abc import Generator
from contextlib import closing

from eis_ros.cli.options import add_input_arguments, open_input, progress, user_path, warn
from eis_ros.errors import InputError
from eis_ros.evaluation.metrics import FIGURES, WARM_UP, Evaluation, Evaluator, Figure
from eis_ros.evaluation.pairs import Pair, recorded_pairs
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.read_ahead import read_ahead
from eis_ros.recordings.replay import Replay

FRAMES_AHEAD = 3  # of the thread that judges


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add = parser.add_argument
    add(
        "output",
        nargs="?",
        type=user_path,
        metavar="OUTPUT",
        help="what any stabilizer made of INPUT; without it, INPUT is stabilized now",
    )
    add("--output-topic", default="", metavar="TOPIC", help="if OUTPUT has several cameras")
    add(
        "--skip",
        type=_amount,
        default=WARM_UP,
        metavar="SECONDS",
        help="leave out the start (default: %(default)g)",
    )
    add("--json", action="store_true", help="print JSON instead of a table")
    thresholds = parser.add_argument_group("thresholds on the output")
    for figure in FIGURES:
        thresholds.add_argument(
            _flag(figure), dest=figure.name, type=_amount, metavar="X", help=figure.meaning
        )


def run(arguments: argparse.Namespace) -> int:
    pairs, total = _pairs(arguments)
    evaluator = Evaluator()
    with closing(read_ahead(pairs, FRAMES_AHEAD)) as ahead:
        for pair in progress(ahead, total):
            evaluator.add(*pair)
    evaluation = evaluator.evaluation(arguments.skip)
    misses = [
        miss
        for figure in FIGURES
        if (miss := _miss(figure, evaluation.output(figure), getattr(arguments, figure.name)))
    ]
    print(_json(evaluation, misses) if arguments.json else _table(evaluation), flush=True)
    for note in (*evaluation.caveats, *misses):
        print(f"{'failed' if note in misses else 'warning'}: {note}", file=sys.stderr)
    return 1 if misses else 0


def _pairs(arguments: argparse.Namespace) -> tuple[Generator[Pair, None, None], int | None]:
    if not arguments.output:
        if arguments.output_topic:
            raise InputError("--output-topic names a topic of OUTPUT, and no OUTPUT was given")
        recording, settings = open_input(arguments)
        results = Replay(recording, settings, warn)
        return (Pair.of(result, results.lens) for result in results), recording.frame_count
    if arguments.params or arguments.assignments or arguments.imu or arguments.imu_topic:
        raise InputError(
            f"{arguments.output} is already stabilized, so parameters and an IMU would change "
            "nothing; leave out either them or OUTPUT"
        )
    recording, settings = open_input(arguments, use_imu=False, use_depth=False)
    for problem in settings.problems:
        warn(problem)
    output = open_recording(
        arguments.output,
        settings.config,
        image_topic=arguments.output_topic,
        image_option="--output-topic",
        keep_bars=True,
    )
    return recorded_pairs(recording, output, settings, warn), output.frame_count


def _amount(text: str) -> float:
    try:
        if 0 <= (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number from 0 up, not {text!r:.40}")


def _flag(figure: Figure) -> str:
    return f"--{'max' if figure.lower_is_better else 'min'}-{figure.name.replace('_', '-')}"


def _miss(figure: Figure, value: float, limit: float | None) -> str:
    if limit is None or (value <= limit if figure.lower_is_better else value >= limit):
        return ""
    found = "could not be measured" if math.isnan(value) else f"is {value:.4g}"
    return f"{figure.name} {found}, against {_flag(figure)} {limit:g}"


def _table(evaluation: Evaluation) -> str:
    rows = [(f"{evaluation.frames} frames", "input", "output")] + [
        (f.heading, f.text(evaluation.input(f)), f.text(evaluation.output(f))) for f in FIGURES
    ]
    return "\n".join("{:<22}{:>8}{:>8}".format(*row) for row in rows)


def _json(evaluation: Evaluation, misses: list[str]) -> str:
    def number(value: float) -> float | None:
        return None if math.isnan(value) else round(value, 4)

    content = {
        "frames": evaluation.frames,
        "input": {f.name: number(evaluation.input(f)) for f in FIGURES if not f.comparative},
        "output": {f.name: number(evaluation.output(f)) for f in FIGURES},
        "failed": misses,
    }
    return json.dumps(content, indent=2)
