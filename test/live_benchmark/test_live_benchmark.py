"""What the live benchmark reports, never how fast this computer is."""

import json
import subprocess
import sys
from importlib.util import find_spec

import pytest

COMMAND = [sys.executable, "-m", "eis_ros.cli", "benchmark", "--live", "--size", "vga"]


@pytest.mark.skipif(not find_spec("rclpy"), reason="needs rclpy")
def test_it_measures_the_node_and_then_a_relay_on_the_same_frames():
    command = [
        *COMMAND,
        "--seconds",
        "3",
        "--rate=10",
        "--json",
        "-p",
        "virtual_frame:=steady: eye",
    ]
    run = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert "Traceback" not in run.stderr
    node, relay = json.loads(run.stdout)["vga colour"]
    assert (node["process"], relay["process"]) == ("node", "relay")
    assert run.returncode == (node["lost"] > 0)
    for cost in (node, relay):
        assert cost["frames"] == 2 * 10  # the first second does not count
        assert cost["cpu"] > 0
        assert cost["delay_p99"] >= cost["delay_median"] > 0


def test_without_ros_it_says_what_to_install():
    code = "import sys; sys.modules['rclpy'] = None; import eis_ros.live_benchmark.__main__"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=900)
    assert (run.returncode, len(run.stderr.splitlines())) == (2, 1)
    assert "needs ROS 2" in run.stderr
