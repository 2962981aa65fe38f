"""What the commands that replay a recording share: their options, warnings and progress bar."""

import argparse
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from eis_ros.cli.main import printable
from eis_ros.config import Config
from eis_ros.errors import InputError, Problem
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.recording import Recording
from eis_ros.settings.loading import Settings, load_settings
from eis_ros.settings.parameter_files import parse_assignment, read_parameters

Item = TypeVar("Item")

# The options that name an input, and the parameter that switches that input off.
SWITCHES = {
    "--imu": "use_imu",
    "--imu-topic": "use_imu",
    "--depth-topic": "use_depth",
    "--cmd-vel-topic": "use_cmd_vel",
}


def user_path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(text)


def add_assignments(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument(
        "-p",
        dest="assignments",
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help=f"{help}; may be repeated",
    )


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """INPUT, and the options that say how to read and stabilize it."""
    add = parser.add_argument
    kinds = "a bag, a video, a folder or a pattern of bags or of images, or a EuRoC data set"
    add("input", type=user_path, metavar="INPUT", help=kinds)
    add("--params", type=user_path, metavar="FILE", help="the node's parameter YAML")
    add("--node", default="", metavar="NAME", help="whose parameters in FILE, if not the camera's")
    add_assignments(parser, "set one parameter, over those in FILE")
    add("--image-topic", default="", metavar="TOPIC", help="if the bag has several cameras")
    add("--depth-topic", default="", metavar="TOPIC", help="if not the one depth topic that fits")
    add("--imu-topic", default="", metavar="TOPIC", help="if not the bag's best source of motion")
    add("--cmd-vel-topic", default="", metavar="TOPIC", help="if not the bag's one cmd_vel")
    add("--look-at-topic", default="", metavar="TOPIC", help="if not the bag's one look_at")
    add("--imu", type=user_path, metavar="TABLE", help="the IMU of a video or images: t,wx,wy,wz")
    add("--calibration", metavar="FILE", help="a Kalibr chain, ROS camera YAML or sensor.yaml")
    add("--frame-rate", type=float, metavar="HZ", help="of images or a stream with no times")
    add("--keep-bars", action="store_true", help="do not leave black bars out of the picture")


def open_input(arguments: argparse.Namespace, **changes: object) -> tuple[Recording, Settings]:
    """The recording and the settings that the options name, with `changes` on top."""
    problems: list[Problem] = []
    config = _config(arguments, changes, problems.append)
    problems += _unused_inputs(arguments, config, changes)
    recording = open_recording(
        arguments.input,
        config,
        image_topic=arguments.image_topic,
        depth_topic=arguments.depth_topic,
        imu_topic=arguments.imu_topic,
        cmd_vel_topic=arguments.cmd_vel_topic,
        look_at_topic=arguments.look_at_topic,
        imu_table=arguments.imu,
        frame_rate=arguments.frame_rate,
        keep_bars=arguments.keep_bars,
    )
    settings = load_settings(config, recording.image_topic)
    return recording, replace(settings, problems=(*problems, *settings.problems))


def input_paths(arguments: argparse.Namespace, recording: Recording, config: Config) -> list[Path]:
    """Every file that a run reads, none of which its output may replace."""
    paths = (arguments.input, arguments.params, arguments.imu, config.mask, config.calibration)
    return [recording.path, *recording.files, *(Path(path) for path in paths if path)]


def warn(problem: Problem) -> None:
    tqdm.write(f"warning: {printable(problem.message)}", file=sys.stderr)


def progress(
    items: Iterable[Item],
    total: int | None,
    unit: str = "frame",
    is_counted: Callable[[Item], bool] = lambda item: True,
) -> Iterator[Item]:
    """Shows a bar while standard error is a terminal."""
    with tqdm(total=total, unit=unit, leave=False, disable=None) as bar:
        for item in items:
            yield item
            bar.update(is_counted(item))


def _unused_inputs(
    arguments: argparse.Namespace, config: Config, changes: Container[str]
) -> Iterator[Problem]:
    """A switch among `changes` is off on purpose, as in one run of a comparison."""
    for option, switch in SWITCHES.items():
        source = getattr(arguments, option.removeprefix("--").replace("-", "_"))
        if source and not getattr(config, switch) and switch not in changes:
            message = (
                f"{option} {source} is not used, since {switch} is false; "
                f"add -p {switch}:=true, or leave the option out"
            )
            yield Problem(f"unused_input {option}", message)


def _config(
    arguments: argparse.Namespace, changes: dict[str, object], note: Callable[[Problem], object]
) -> Config:
    def camera_topic() -> str:
        """The parameters say how to read a recording, but not which camera it has."""
        camera_only = Config(use_imu=False, use_depth=False)
        topics = {"image_topic": arguments.image_topic, "depth_topic": arguments.depth_topic}
        return open_recording(arguments.input, camera_only, **topics).image_topic

    if arguments.node and not arguments.params:
        raise InputError("--node chooses among the sections of a file; give one with --params")
    from_file = {}
    if arguments.params:
        from_file = read_parameters(arguments.params, camera_topic, arguments.node, note)
    given = dict(map(parse_assignment, arguments.assignments))
    if arguments.calibration:
        given["calibration"] = arguments.calibration
    try:
        return Config().updated(from_file | given | changes)
    except InputError as error:
        if from_file and not (given or changes):
            raise InputError(f"{arguments.params}: {error}") from None
        raise
