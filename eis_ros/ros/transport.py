"""A process's Fast DDS profile. This needs no rclpy.

The middleware adds its own transports to a profile's, and removes none. So a profile must reach
just as far as ROS would without it.
"""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

NETWORK_PROFILE, LOCALHOST_PROFILE = "fastdds.xml", "fastdds_localhost.xml"
# Fast DDS 2 reads the first. With Fast DDS 3, ROS warns of it and wants the second.
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
PROFILE_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")  # found in cwd
ON_FAST_DDS_2 = ("humble", "iron", "jazzy")


def profile_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """What to add for a process that sends or takes images: nothing, if the user has chosen."""
    return profile_setting(_fitting_profile(environment), environment)


def profile_advice(rmw: str) -> str:
    """How to get large frames through, for the middleware of that identifier."""
    if "cyclonedds" in rmw:
        return "raise net.core.rmem_max, and Cyclone DDS's SocketReceiveBufferSize, to 10 MB"
    if "zenoh" in rmw:
        return "enable shared memory in the Zenoh configuration of the camera and this node"
    if not _is_fast_dds(rmw):
        return f"give {rmw} buffers that hold a whole frame"
    name = _fitting_profile(os.environ)
    profile = shipped_file(name) or f"config/{name}"
    return f"give the camera and this node the profile {profile} in {_variable(os.environ)}"


def shipped_file(name: str) -> Path | None:
    """A file of config/: in a source tree, or under the prefix that pip or colcon installed to."""
    here = Path(__file__).absolute()
    folders = [here.parents[2], *(prefix / "share" / "eis_ros" for prefix in here.parents)]
    return next(filter(Path.is_file, (folder / "config" / name for folder in folders)), None)


def _fitting_profile(environment: Mapping[str, str]) -> str:
    """Only ROS_LOCALHOST_ONLY closes the network, and from Kilted on ROS ignores it.

    ROS_AUTOMATIC_DISCOVERY_RANGE limits whom a process looks for, under either profile. It still
    answers a host that has it among its static peers, which the localhost profile would prevent.
    """
    confined = environment.get("ROS_LOCALHOST_ONLY") == "1" and not _has_fast_dds_3(environment)
    return LOCALHOST_PROFILE if confined else NETWORK_PROFILE


def profile_setting(name: str, environment: Mapping[str, str]) -> dict[str, str]:
    """The variable that selects that profile, unless the environment has made a choice."""
    profile = shipped_file(name)
    applies = _is_fast_dds(environment.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp")
    if not profile or not applies or _has_own_transports(environment):
        return {}
    return {_variable(environment): str(profile)}


def _has_own_transports(environment: Mapping[str, str]) -> bool:
    """Our network profile does not count: it must give way when the network is closed."""
    ours = shipped_file(NETWORK_PROFILE)
    named = {Path(file).resolve() for file in map(environment.get, PROFILE_VARIABLES) if file}
    return bool(
        named - {ours and ours.resolve()}
        or environment.get("FASTDDS_BUILTIN_TRANSPORTS")
        or any(Path(name).exists() for name in PROFILE_FILES)
    )


def _is_fast_dds(rmw: str) -> bool:
    return "fastrtps" in rmw or "fastdds" in rmw


def _variable(environment: Mapping[str, str]) -> str:
    return PROFILE_VARIABLES[_has_fast_dds_3(environment)]


def _has_fast_dds_3(environment: Mapping[str, str]) -> bool:
    """By the distribution. Wheels name none, but version 3 renamed the library."""
    if distribution := environment.get("ROS_DISTRO"):
        return distribution not in ON_FAST_DDS_2
    prefixes = filter(
        None, [*environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix]
    )
    return any(any(Path(prefix, "lib").glob("libfastdds.*")) for prefix in prefixes)
