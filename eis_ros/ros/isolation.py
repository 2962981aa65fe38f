"""An environment that keeps DDS on this machine, for tests and demos. This needs no rclpy."""

import functools
import os
import socket
from collections.abc import Mapping
from contextlib import suppress

from eis_ros.errors import InputError
from eis_ros.ros.transport import LOCALHOST_PROFILE, PROFILE_VARIABLES, profile_setting

REACH_VARIABLES = (
    *PROFILE_VARIABLES,
    *("FASTDDS_BUILTIN_TRANSPORTS", "CYCLONEDDS_URI", "ROS_DISCOVERY_SERVER"),
    *("ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY"),
)
SAFE_DOMAINS = 100  # above 101, a domain's ports run into Linux's ephemeral range
# RTPS gives each domain 250 ports from 7400 on. Its first process takes the 10th; none the 9th.
FIRST_PORT, PORTS_IN_A_DOMAIN, SPARE_PORT, DISCOVERY_PORT = 7400, 250, 9, 10


def local_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    """A whole environment that keeps DDS on this machine, in a domain of this process's own."""
    local = {name: value for name, value in environment.items() if name not in REACH_VARIABLES}
    local["ROS_DOMAIN_ID"] = str(_own_domain()[0])
    if environment.get("ROS_DISTRO") == "humble":
        local["ROS_LOCALHOST_ONLY"] = "1"
    else:
        local["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    return local | profile_setting(LOCALHOST_PROFILE, local)


@functools.cache
def _own_domain() -> tuple[int, socket.socket]:
    """A domain that nothing runs in, and the socket that reserves it until this process ends."""
    for step in range(SAFE_DOMAINS):
        domain = 1 + (os.getpid() + step) % SAFE_DOMAINS
        ports = FIRST_PORT + PORTS_IN_A_DOMAIN * domain
        reservation = socket.socket(type=socket.SOCK_DGRAM)
        with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
            reservation.bind(("127.0.0.1", ports + SPARE_PORT))
            probe.bind(("127.0.0.1", ports + DISCOVERY_PORT))
            return domain, reservation
        reservation.close()
    raise InputError(f"no DDS domain from 1 to {SAFE_DOMAINS} has its ports free on 127.0.0.1")
