"""From the text of launch arguments to the node's parameters and remappings."""

import difflib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from eis_ros.config import PARAMETERS, Config, Parameter
from eis_ros.errors import InputError
from eis_ros.settings.parameter_files import parse_assignment

FILE_PARAMETERS = ("mask", "calibration")
BUILT_IN_ARGUMENTS = ("launch-prefix", "emulate_tty", "sigterm_timeout", "sigkill_timeout")
# Of the sections that reach a node, the one whose name was first seen last wins, whichever file
# it is in. This name reaches every node, as /** does, and is in no user's file.
LAST_SECTION = "/**/**"


def describe_parameter(parameter: Parameter) -> str:
    """For `--show-args`."""
    unit = f" In {parameter.unit}." if parameter.unit else ""
    choices = f" One of {', '.join(parameter.choices)}." if parameter.choices else ""
    default = json.dumps(parameter.default)
    return f"{parameter.help}{unit}{choices} If not given: as in params_file, or else {default}."


def parameter_values(arguments: Mapping[str, str]) -> dict[str, Any]:
    """The parameters among the arguments, each in its own type. An empty one is not given."""
    given = dict(
        parse_assignment(f"{name}:={text}")
        for name, text in arguments.items()
        if name in PARAMETERS and text
    )
    config = Config().updated(given)
    values = {name: getattr(config, name) for name in given}
    return values | {n: _named_file(n, values[n]) for n in FILE_PARAMETERS if values.get(n)}


def _named_file(name: str, text: str) -> str:
    """A calibration may have a camera after it, as in camchain.yaml:cam1."""
    file, colon, camera = text.rpartition(":")
    if name == "calibration" and file and Path(file).expanduser().is_file():
        return existing_path(name, file) + colon + camera
    return existing_path(name, text)


def existing_path(name: str, text: str, *, folder_too: bool = False) -> str:
    """Checked here, since launch_ros would go on without a parameter file that is missing."""
    path = Path(text).expanduser().absolute()
    if not path.exists():
        raise InputError(f"{name}: {path} does not exist")
    if path.is_dir() and not folder_too:
        raise InputError(f"{name}: {path} is a folder, not a file")
    return str(path)


def write_overrides(values: Mapping[str, Any], folder: str) -> str:
    """A parameter file that beats every section of those before it."""
    with NamedTemporaryFile(
        "w", encoding="utf-8", prefix="launch_params_", dir=folder, delete=False
    ) as file:
        # JSON is YAML with all text in quotes, so that ROS takes none for a number or a switch.
        json.dump({LAST_SECTION: {"ros__parameters": values}}, file, ensure_ascii=False)
    return file.name


def unknown_arguments(passed: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """A warning for each, since launch itself accepts any name."""
    for name in passed:
        if name not in known and not name.startswith(BUILT_IN_ARGUMENTS):
            close = difflib.get_close_matches(name.lower(), known, n=1)
            hint = f"did you mean {close[0]}?" if close else "--show-args lists them."
            yield f"Ignoring {name}, which is no argument of this launch file; {hint}"
