"""Reading, replaying and writing bags, videos, images and IMU tables, with the extra `tools`."""

import re
import shlex
from contextlib import suppress
from importlib import metadata

from eis_ros.errors import LibraryError

OLDEST_ROSBAGS, UNTRIED_ROSBAGS = "0.11.9", "0.12"  # bags/rosbags_internals.py needs the bound
ROSBAGS = f"rosbags>={OLDEST_ROSBAGS},<{UNTRIED_ROSBAGS}"


def install_command(*requirements: str) -> str:
    """Naming the installed NumPy keeps pip from replacing it, which would break cv_bridge."""
    import numpy  # not at the top, where it would start BLAS before `eis` has limited its threads

    return shlex.join(["pip", "install", *requirements, f"numpy=={numpy.__version__}"])


def check_rosbags_version() -> None:
    with suppress(metadata.PackageNotFoundError):  # then its import will say so
        version = _release(metadata.version("rosbags"))
        if not _release(OLDEST_ROSBAGS) <= version < _release(UNTRIED_ROSBAGS):
            age = "too old" if version < _release(OLDEST_ROSBAGS) else "too new"
            raise LibraryError.of("rosbags", f"it is {age}; run: {install_command(ROSBAGS)}")


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
