"""A stack that was wired to a release's node keeps working."""

from importlib.util import find_spec

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

import interface
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from eis_ros.ros.node import StabilizerNode

DIAGNOSTICS = """
    input_rate_hz output_rate_hz imu_rate_hz dropped_unreadable dropped_overload dropped_transport
    latency_ms latency_max_ms processing_ms tracked_features margin_used gyro gyro_bias_rad_s
    time_offset camera_from_imu gyro_scale field_of_view readout_time exposure_time
"""


def without_tf(offered):
    if isinstance(offered, dict):
        return {key: without_tf(value) for key, value in offered.items() if key[:3] != "/tf"}
    return [item for item in offered if item != "/tf"] if isinstance(offered, list) else offered


def test_topics_services_and_parameters_are_still_offered(release, context):
    released = release.offered["nodes"]
    if not find_spec("tf2_msgs"):  # test_released_files.py holds /tf in a bag
        released = without_tf(released)
    assert list(interface.breaks(released, interface.nodes(context))) == []


def test_the_node_takes_every_value_of_a_stored_calibration(release, rig):
    path = release.folder / "calibrated.yaml"
    stored = yaml.safe_load(path.read_text("utf-8"))["/**"]["ros__parameters"]
    rig.host({"cli_args": ["--ros-args", "--params-file", str(path)]})
    values = rig.call(GetParameters, "stabilizer/get_parameters", names=list(stored)).values
    assert list(map(parameter_value_to_python, values)) == list(stored.values())


def test_the_node_takes_every_value_of_a_shipped_parameter_file(release, context):
    for path, stored in interface.parameter_files(release).items():
        if path.name == "calibrated.yaml":
            continue
        node = StabilizerNode(context=context, cli_args=["--ros-args", "--params-file", str(path)])
        try:
            for topic, ends in stored.pop("qos_overrides", {}).items():
                (publisher,) = (each for each in node.publishers if each.topic_name == f"/{topic}")
                assert publisher.qos_profile.depth == ends["publisher"]["depth"]
            taken = {name: np.array(node.get_parameter(name).value).tolist() for name in stored}
            assert taken == stored
        finally:
            node.destroy_node()


def test_the_diagnostics_keep_their_name_and_keys(rig):
    rig.host()
    rig.attach()
    report = rig.report(lambda report: "latency_ms" in report, meanwhile=lambda: rig.walk(1))
    assert report["name"] == f"{rig.namespace[1:]}/stabilizer: stabilization"
    assert set(DIAGNOSTICS.split()) - report.keys() == set()
