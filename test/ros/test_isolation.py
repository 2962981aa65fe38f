import contextlib
import socket
import subprocess
import sys
from pathlib import Path

from eis_ros.ros.isolation import local_environment

ROOT = Path(__file__).absolute().parents[2]
LOCALHOST = str(ROOT / "config/fastdds_localhost.xml")
OLD = "FASTRTPS_DEFAULT_PROFILES_FILE"


def test_a_local_environment_has_no_way_out():
    reach = {"ROS_STATIC_PEERS": "robot", "ROS_DISCOVERY_SERVER": "robot", OLD: "robot.xml"}
    local = local_environment(reach | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "HOME": "kept"})
    assert not {"robot", "robot.xml"} & set(local.values())
    assert (local["ROS_AUTOMATIC_DISCOVERY_RANGE"], local["HOME"]) == ("LOCALHOST", "kept")
    assert LOCALHOST in local.values()
    assert 1 <= int(local["ROS_DOMAIN_ID"]) <= 101


def domain_of_a_process_that_would_like(domain):
    program = f"""
import os
from eis_ros.ros.isolation import local_environment
os.getpid = lambda: {domain - 1}
print(local_environment()["ROS_DOMAIN_ID"])
"""
    return int(subprocess.check_output([sys.executable, "-c", program], cwd=ROOT))


def test_a_process_keeps_its_domain_and_no_other_gets_it():
    ours = local_environment()["ROS_DOMAIN_ID"]
    assert local_environment()["ROS_DOMAIN_ID"] == ours
    assert domain_of_a_process_that_would_like(int(ours)) != int(ours)


def test_a_domain_in_which_a_robot_runs_is_passed_over():
    with socket.socket(type=socket.SOCK_DGRAM) as robot:
        for domain in range(1, 101):
            with contextlib.suppress(OSError):
                robot.bind(("127.0.0.1", 7410 + 250 * domain))
                break
        assert domain_of_a_process_that_would_like(domain) != domain
