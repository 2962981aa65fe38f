import math
import socket
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from eis_ros.config import Config
from eis_ros.ros.transport import profile_advice, profile_environment
from eis_ros.settings.parameter_files import read_parameters

ROOT = Path(__file__).absolute().parents[2]
CONFIG = ROOT / "config"
NETWORK, LOCALHOST = str(CONFIG / "fastdds.xml"), str(CONFIG / "fastdds_localhost.xml")
LINK = str(CONFIG / "fastdds_link.xml")
OLD, NEW = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
CLOSED, NEAR = {"ROS_LOCALHOST_ONLY": "1"}, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
CAMERA = """
import array, sys, rclpy
from sensor_msgs.msg import Image

rclpy.init()
node = rclpy.create_node("camera")
publisher = node.create_publisher(Image, sys.argv[1], rclpy.qos.qos_profile_sensor_data)
frame = Image(data=array.array("B", bytes(1920 * 1080 * 3)))
node.create_timer(0.1, lambda: publisher.publish(frame))
rclpy.spin(node)
"""


@pytest.mark.parametrize(
    ("distribution", "environment", "expected"),
    [
        ("humble", {}, {OLD: NETWORK}),
        ("humble", {"ROS_LOCALHOST_ONLY": "0"}, {OLD: NETWORK}),
        ("humble", CLOSED, {OLD: LOCALHOST}),
        ("humble", CLOSED | {OLD: NETWORK}, {OLD: LOCALHOST}),
        ("humble", NEAR, {OLD: NETWORK}),  # it does not know that variable
        ("jazzy", CLOSED | {"ROS_STATIC_PEERS": "operator"}, {OLD: LOCALHOST}),  # it ignores them
        ("jazzy", NEAR | {"ROS_STATIC_PEERS": "operator"}, {OLD: NETWORK}),
        ("jazzy", NEAR, {OLD: NETWORK}),  # another host may have this one as its static peer
        ("jazzy", {"RMW_IMPLEMENTATION": "rmw_fastrtps_dynamic_cpp"}, {OLD: NETWORK}),
        ("kilted", {}, {NEW: NETWORK}),
        ("kilted", CLOSED, {NEW: NETWORK}),  # it has dropped that variable
        ("rolling", NEAR, {NEW: NETWORK}),
    ],
)
def test_the_profile_reaches_as_far_as_ros_would_without_it(distribution, environment, expected):
    assert profile_environment({"ROS_DISTRO": distribution} | environment) == expected


@pytest.mark.parametrize(("library", "variable"), [("fastrtps.so.2", OLD), ("fastdds.so.3", NEW)])
def test_with_no_distribution_the_library_tells_the_variable(
    library, variable, tmp_path, monkeypatch
):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / f"lib{library}").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert profile_environment({}) == {variable: NETWORK}


@pytest.mark.parametrize(
    "environment",
    [
        {OLD: "mine.xml"},
        {NEW: "mine.xml"},
        {OLD: LOCALHOST},
        {OLD: LINK},
        {"FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"},
        {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"},
        {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"},
    ],
)
def test_the_users_own_set_up_is_left_alone(environment):
    assert profile_environment(environment) == {}


def test_a_profile_in_the_working_directory_is_the_users_too(tmp_path, monkeypatch):
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    monkeypatch.chdir(tmp_path)
    assert profile_environment({}) == {}


def test_the_advice_fits_the_environment_and_the_middleware(monkeypatch):
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert f"{LOCALHOST} in {OLD}" in profile_advice("rmw_fastrtps_cpp")
    monkeypatch.setenv("ROS_DISTRO", "kilted")
    assert f"{NETWORK} in {NEW}" in profile_advice("rmw_fastrtps_cpp")
    for rmw, word in {"cyclonedds": "Cyclone", "zenoh": "Zenoh", "connextdds": "connext"}.items():
        advice = profile_advice(f"rmw_{rmw}_cpp")
        assert word in advice
        assert ".xml" not in advice


def described(path):
    elements = ElementTree.parse(path).iter()
    return [(e.tag.partition("}")[2], text) for e in elements if (text := e.text.strip())]


def test_the_link_profile_has_every_setting_of_the_usual_one():
    assert set(described(NETWORK)) < set(described(LINK))


def test_the_profiles_hold_full_hd_frames_and_differ_only_in_their_reach():
    network, localhost = described(NETWORK), described(LOCALHOST)
    assert int(dict(network)["segment_size"]) > 4 * 1920 * 1080 * 3
    localhost.remove(("address", "127.0.0.1"))
    assert network == [(tag, text.replace("loopback", "network")) for tag, text in localhost]


def listening_addresses(pid):
    """Of a process's UDP sockets on the ports of RTPS. The others only send."""
    sockets = {str(each.readlink()) for each in Path(f"/proc/{pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    bound = [row[1].split(":") for row in rows if f"socket:[{row[9]}]" in sockets]
    return {
        socket.inet_ntoa(int(address, 16).to_bytes(4, sys.byteorder))
        for address, port in bound
        if int(port, 16) < 32768
    }


def test_the_localhost_profile_listens_on_loopback_alone_and_carries_full_hd(rig):
    messages, qos = pytest.importorskip("sensor_msgs.msg"), pytest.importorskip("rclpy.qos")
    frames, topic = [], f"{rig.namespace}/image"
    rig.node.create_subscription(messages.Image, topic, frames.append, qos.qos_profile_sensor_data)
    camera = rig.spawn("-c", CAMERA, topic)
    rig.until(lambda: len(frames) >= 3)
    addresses = listening_addresses(camera.pid)
    rig.kill(camera)
    assert addresses - {"239.255.0.1"} == {"127.0.0.1"}  # that group is joined on loopback
    assert len(frames[0].data) == 1920 * 1080 * 3
    assert "deprecated" not in rig.log


def test_the_whegs_file_has_the_papers_offset_and_drives_the_bias_as_its_equation_16():
    config = Config().updated(read_parameters(CONFIG / "whegs.yaml"))
    figures = zip(config.gyro_bias_sigma, config.gyro_bias_time, strict=True)
    strengths = [2 * math.degrees(sigma) ** 2 / time for sigma, time in figures]
    assert strengths == pytest.approx([8.2e-4, 1.0e-4, 9.2e-5], rel=0.05)
    assert config.time_offset == 0.13
