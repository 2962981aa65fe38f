"""Where the shipped Fast DDS profile is, and when to use it. This module needs no rclpy."""

import os
from collections.abc import Mapping
from pathlib import Path

# Fast DDS 2 (Humble, Jazzy) reads the first, and Fast DDS 3 the second.
PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
PROFILE_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")  # found in cwd
REACH_VARIABLES = (
    *PROFILE_VARIABLES,
    *("FASTDDS_BUILTIN_TRANSPORTS", "CYCLONEDDS_URI", "ROS_DISCOVERY_SERVER"),
    *("ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY"),
)
SAFE_DOMAINS = 100  # above 101, a domain's ports run into Linux's ephemeral range


def shipped_profile() -> Path | None:
    """In a source tree, or under the prefix that pip or colcon installed to."""
    here = Path(__file__).absolute()
    folders = [here.parents[2], *(prefix / "share" / "eis_ros" for prefix in here.parents)]
    return next(filter(Path.is_file, (f / "config" / "fastdds.xml" for f in folders)), None)


def profile_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """What to add for a process that sends or takes images: nothing, if the user has chosen."""
    chosen = any(map(environment.get, (*PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS")))
    # Humble adds its loopback transport to a profile's, so ours would open the network again.
    confined = environment.get("ROS_LOCALHOST_ONLY") == "1"
    on_humble = environment.get("ROS_DISTRO") == "humble"
    if chosen or (confined and on_humble) or any(Path(name).exists() for name in PROFILE_FILES):
        return {}
    profile = shipped_profile()
    return dict.fromkeys(PROFILE_VARIABLES, str(profile)) if profile else {}


def profile_advice(rmw: str) -> str:
    """How to get large frames through, for the middleware of that identifier."""
    if "cyclonedds" in rmw:
        return "raise net.core.rmem_max, and Cyclone DDS's SocketReceiveBufferSize, to 10 MB"
    if "zenoh" in rmw:
        return "enable shared memory in the Zenoh configuration of the camera and this node"
    if "fastrtps" not in rmw:
        return f"give {rmw} buffers that hold a whole frame"
    return f"give the camera and this node the profile {shipped_profile() or 'config/fastdds.xml'}"


def local_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """A whole environment that keeps DDS on this machine, in a domain of this process's own."""
    local = {name: value for name, value in environment.items() if name not in REACH_VARIABLES}
    local["ROS_DOMAIN_ID"] = str(1 + os.getpid() % SAFE_DOMAINS)
    if environment.get("ROS_DISTRO") == "humble":
        local["ROS_LOCALHOST_ONLY"] = "1"
    else:
        local["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    return local | profile_environment(local)
