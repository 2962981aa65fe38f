"""Stabilize a recording, and show the outcome as one web page that works offline."""

import argparse
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing

from eis_ros.cli.main import printable
from eis_ros.cli.options import (
    add_input_arguments,
    input_paths,
    open_input,
    progress,
    user_path,
    warn,
)
from eis_ros.errors import InputError
from eis_ros.evaluation.report.advice import best, verdict
from eis_ros.evaluation.report.excerpt import ComparedFrame, shakiest_excerpt
from eis_ros.evaluation.report.page import page
from eis_ros.evaluation.report.runs import Recorder
from eis_ros.recordings.replay import Replay
from eis_ros.recordings.staging import staged
from eis_ros.settings.parameter_files import parse_assignment

MOST_RUNS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("output", type=user_path, metavar="OUTPUT.html")
    parser.add_argument(
        "--compare",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="one run for each value of a parameter; if repeated, for each combination",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUTPUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    if arguments.output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so {arguments.output} must end in .html")
    recorders, recordings, inputs = [], [], []
    for label, changes in variants(arguments.compare).items():
        recording, settings = open_input(arguments, **changes)
        recorders.append(Recorder(label, Replay(recording, settings)))
        recordings.append(recording)
        inputs += input_paths(arguments, recording, settings.config)
    recording = max(recordings, key=lambda each: bool(each.imu_source))

    with staged(arguments.output, arguments.overwrite, inputs) as draft, ExitStack() as stack:
        frames = progress(_compared_frames(recorders, stack), recording.frame_count)
        excerpt = shakiest_excerpt(frames, recording.frame_rate)
        runs = [recorder.run() for recorder in recorders]
        # A file's name need not be valid Unicode.
        draft.write_text(page(recording, runs, excerpt), "utf-8", errors="replace")
    for problem in {p.kind: p for run in runs for p in run.problems}.values():
        warn(problem)
    print(printable(f"Wrote {arguments.output}. {verdict(best(runs)).headline}."))
    return 0


def variants(comparisons: Sequence[str]) -> dict[str, dict[str, object]]:
    """Each run's label, and the parameters that set it apart."""
    choices: dict[str, list[str]] = {}
    for comparison in comparisons:
        name, _, text = comparison.partition("=")
        name = name.strip().removesuffix(":")
        values = [value.strip() for value in re.split(r",(?![^[]*])", text)]  # not inside a list
        if not name or len(values) < 2:
            raise InputError(
                "--compare takes a parameter and two or more values, such as "
                f"smoother=imm,sage_husa, not {comparison!r:.80}"
            )
        choices.setdefault(name, []).extend(f"{name}={value}" for value in values)
    runs = list(itertools.islice(itertools.product(*choices.values()), MOST_RUNS + 1))
    if len(runs) > MOST_RUNS:
        raise InputError(f"--compare asks for more than {MOST_RUNS} runs; split them over pages")
    return {" ".join(run) or "Stabilized": dict(map(parse_assignment, run)) for run in runs}


def _compared_frames(recorders: Sequence[Recorder], stack: ExitStack) -> Iterator[ComparedFrame]:
    """All the runs in step, so that no picture has to be kept."""
    streams = [stack.enter_context(closing(iter(recorder))) for recorder in recorders]
    for in_step in itertools.zip_longest(*streams):
        if not all(in_step):
            raise InputError("the runs read different frames, so they cannot be shown side by side")
        pair, result = in_step[0]
        pictures = [pair.original, *(each.steady for each, _ in in_step), result.render_debug()]
        yield ComparedFrame(pair.seconds, pictures, result.rate)
