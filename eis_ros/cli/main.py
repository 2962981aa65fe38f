"""Real-time image stabilization for ROS 2, on recordings."""

import argparse
import importlib
import io
import math
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from eis_ros.errors import InputError
from eis_ros.recordings import ROSBAGS, install_command
from eis_ros.settings.allocator import reuse_frame_buffers

# Each is a module here, with `add_arguments(parser)` and `run(arguments) -> int`. Only the chosen
# one is imported, so that none waits for the libraries of the others, or needs them.
COMMANDS = {
    "stabilize": "stabilize a bag, a video or a series of images",
    "calibrate": "find the clock offset and the mount from a recording",
    "evaluate": "measure how steady a recording comes out",
    "report": "show a run as one web page",
    "simulate": "record the simulated robot as a bag",
    "benchmark": "measure whether this computer keeps up",
    "reproduce": "reproduce the tables of the papers",
}
# The extra of that name: each library, and what to ask pip for.
TOOLS = {"rosbags": ROSBAGS, "av": "av", "matplotlib": "matplotlib", "tqdm": "tqdm"}
CLEANING_UP = 10.0  # s after a signal, in which more of them are ignored
REFUSED = 2  # as argparse has it; 1 is left for a command's own verdict


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    # The matrices are tiny, and BLAS's idle threads spin. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    reuse_frame_buffers()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name must not fail a run in a narrow locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _signals_as_interrupts(is_process=argv is None):
            return _run(list(sys.argv[1:] if argv is None else argv), is_process=argv is None)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in TOOLS:
            raise
        return _fail(f"this needs {error.name}; run: {install_command(*TOOLS.values())}", REFUSED)
    except KeyboardInterrupt as interrupt:
        return _fail("interrupted", 128 + int(next(iter(interrupt.args), signal.SIGINT)))
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Exception as error:
        if _is_out_of_memory(error):
            return _fail("out of memory; lower output_width or lookahead, or free some", REFUSED)
        if not isinstance(error, InputError):
            raise
        return _fail(str(error), REFUSED)


def _run(argv: list[str], *, is_process: bool) -> int:
    parser = _Parser(prog="eis", description=__doc__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if argv[:1] == [name]:
            module = importlib.import_module(f"eis_ros.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
    if not argv:
        parser.print_help(sys.stderr)
        return REFUSED
    arguments = parser.parse_args(argv)
    if is_process and arguments.command != "simulate":  # the others all run the pipeline
        from eis_ros.kernels import SLOWER

        if SLOWER:
            print(f"warning: {printable(SLOWER.message)}", file=sys.stderr)
    return int(module.run(arguments))


def _fail(message: str, exit_code: int) -> int:
    print(f"eis: {printable(message)}", file=sys.stderr)
    return exit_code


def printable(text: str) -> str:
    """`text` with control characters spelt out: a name from a file must not drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _is_out_of_memory(error: BaseException | None) -> bool:
    """NumPy, OpenCV, FFmpeg and a new thread each say it in their own way."""
    if error is None:
        return False
    is_said = re.search(r"Insufficient memory|bad_alloc|can't start new thread", str(error))
    return isinstance(error, MemoryError) or bool(is_said) or _is_out_of_memory(error.__context__)


@contextmanager
def _signals_as_interrupts(*, is_process: bool) -> Iterator[None]:
    """Let `kill` and a closed terminal clean up as Ctrl-C does, undisturbed by a second signal."""
    last = -math.inf

    def interrupt(number: int, frame: object) -> None:
        nonlocal last
        if time.monotonic() > last + CLEANING_UP:
            last = time.monotonic()
            raise KeyboardInterrupt(number)

    is_main_thread = threading.current_thread() is threading.main_thread()
    usual = signal.SIG_DFL, signal.default_int_handler  # nohup ignores SIGHUP
    before = {
        number: signal.signal(number, interrupt)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if is_main_thread and signal.getsignal(number) in usual
    }
    try:
        yield
    finally:
        for number, handler in before.items():  # temporary files go as the process ends
            signal.signal(number, signal.SIG_IGN if is_process and last > -math.inf else handler)
