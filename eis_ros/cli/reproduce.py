"""Rebuild the papers' experiments on generated data, and print our figures beside theirs.

The exit code is 1 if a claim fails.
"""

import argparse
import tempfile
from contextlib import ExitStack
from pathlib import Path

from eis_ros.cli.main import printable
from eis_ros.cli.options import user_path
from eis_ros.errors import InputError
from eis_ros.evaluation.papers import PAPERS
from eis_ros.evaluation.papers.plots import as_png
from eis_ros.recordings.staging import staged


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paper",
        nargs="?",
        type=str.lower,
        choices=list(PAPERS),
        metavar="PAPER",
        help=f"one of {', '.join(PAPERS)}; by default all",
    )
    add(
        "--plots",
        type=user_path,
        metavar="FOLDER",
        help="where to draw PAPER.png; by default a new temporary folder",
    )
    add("--overwrite", action="store_true", help="replace plots that exist")


def run(arguments: argparse.Namespace) -> int:
    names = [arguments.paper] if arguments.paper else list(PAPERS)
    folder = arguments.plots or _new_folder()
    plots = {name: folder / f"{name}.png" for name in names}
    failed = []
    print("Our figures, with the paper's in brackets.", end="\n\n")
    with ExitStack() as stack:
        # All are claimed first, so that a refusal does not come after minutes of work.
        drafts = {n: stack.enter_context(staged(p, arguments.overwrite)) for n, p in plots.items()}
        for name in names:
            print(f"# {PAPERS[name].title}", end="\n\n", flush=True)
            findings = PAPERS[name].reproduce()
            print(findings, end="\n\n", flush=True)
            drafts[name].write_bytes(as_png(findings.panels))
            if not all(claim.holds for claim in findings.claims):
                failed.append(name)
    print(printable(f"Drew {', '.join(plot.name for plot in plots.values())} in {folder}"))
    print(f"NOT reproduced: {', '.join(failed)}" if failed else "No claim failed.")
    return 1 if failed else 0


def _new_folder() -> Path:
    try:
        return Path(tempfile.mkdtemp(prefix="eis-reproduce-"))
    except OSError as error:
        raise InputError(f"cannot make a folder: {error.strerror}; name one with --plots") from None
