import math
from pathlib import Path
from xml.etree import ElementTree

import pytest

from eis_ros.config import Config
from eis_ros.ros.transport import local_environment, profile_advice, profile_environment
from eis_ros.settings.parameter_files import read_parameters

CONFIG = Path(__file__).absolute().parents[2] / "config"
VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"


def test_the_shipped_profile_is_used_by_default():
    assert profile_environment({})[VARIABLE] == str(CONFIG / "fastdds.xml")


@pytest.mark.parametrize(
    "environment",
    [
        {VARIABLE: "mine.xml"},
        {"FASTDDS_DEFAULT_PROFILES_FILE": "mine.xml"},
        {"FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"},
        {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"},
    ],
)
def test_the_users_own_set_up_is_left_alone(environment):
    assert profile_environment(environment) == {}


def test_a_profile_in_the_working_directory_is_the_users_too(tmp_path, monkeypatch):
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    monkeypatch.chdir(tmp_path)
    assert profile_environment({}) == {}


def test_a_local_environment_has_no_way_out():
    reach = {"ROS_STATIC_PEERS": "robot", "ROS_DISCOVERY_SERVER": "robot", VARIABLE: "robot.xml"}
    local = local_environment(reach | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "HOME": "kept"})
    assert not {"robot", "robot.xml"} & set(local.values())
    assert (local["ROS_AUTOMATIC_DISCOVERY_RANGE"], local["HOME"]) == ("LOCALHOST", "kept")
    assert 1 <= int(local["ROS_DOMAIN_ID"]) <= 101


def test_the_profile_holds_full_hd_frames_and_keeps_the_network():
    profile = ElementTree.parse(CONFIG / "fastdds.xml")
    used = {each.text for each in profile.findall(".//{*}userTransports/*")}
    transports = {
        each.findtext("{*}type"): each
        for each in profile.findall(".//{*}transport_descriptor")
        if each.findtext("{*}transport_id") in used
    }
    assert int(transports["SHM"].findtext("{*}segment_size")) > 4 * 1920 * 1080 * 3
    assert transports["UDPv4"].find("{*}interfaceWhiteList") is None


def test_the_whegs_file_has_the_papers_offset_and_drives_the_bias_as_its_equation_16():
    config = Config().updated(read_parameters(CONFIG / "whegs.yaml"))
    figures = zip(config.gyro_bias_sigma, config.gyro_bias_time, strict=True)
    strengths = [2 * math.degrees(sigma) ** 2 / time for sigma, time in figures]
    assert strengths == pytest.approx([8.2e-4, 1.0e-4, 9.2e-5], rel=0.05)
    assert config.time_offset == 0.13


def test_the_advice_names_the_profile_only_for_fast_dds():
    assert str(CONFIG) in profile_advice("rmw_fastrtps_cpp")
    assert ".xml" not in profile_advice("rmw_cyclonedds_cpp")
