import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy

from eis_ros.cli.main import TOOLS

ROOT = Path(__file__).parents[1]
# Their video types are known by name, and read from bags by definitions of our own.
NEVER_LOADED = {"foxglove_msgs", "ffmpeg_image_transport_msgs", "h264_msgs"}
NEVER_LOADED |= {"px4_msgs"}  # loaded only if the robot publishes it, and so has it


def test_package_xml_declares_every_ros_package_that_the_code_imports():
    declared = {node.text for node in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    paths = [*ROOT.glob("eis_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    source = "\n".join(path.read_text("utf-8") for path in paths)
    names = r"rclpy|cv_bridge|launch\w*|ament\w+|\w+_(?:msgs|srvs|interfaces)"
    used = set(re.findall(rf'(?:^\s*(?:from|import) |")({names})(?:/msg/|[. \n])', source, re.M))
    assert {"rclpy", "sensor_msgs"} <= used - NEVER_LOADED <= declared


def test_beside_ros_each_tool_comes_from_rosdep_or_from_a_line_that_holds_numpy():
    declared = {node.text for node in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    manual = (ROOT / "docs" / "integration.md").read_text("utf-8").replace("\\\n", "")
    (line,) = re.findall(r"pip install --user (.*)", manual)
    shell = ["bash", "-c", f'python3() {{ "$0" "$@"; }}; echo {line}', sys.executable]
    *named, pin = subprocess.check_output(shell, text=True).split()
    assert named == [wanted for tool, wanted in TOOLS.items() if f"python3-{tool}" not in declared]
    assert pin == f"numpy=={numpy.__version__}"


def test_setup_py_asks_for_the_rosbags_that_the_code_accepts():
    assert f'"{TOOLS["rosbags"]}"' in (ROOT / "setup.py").read_text("utf-8")


def test_no_two_test_files_share_a_name():
    """launch_testing's plugin, which `colcon test` loads, imports each by its bare name."""
    names = [file.name for file in Path(__file__).parent.rglob("test_*.py")]
    assert len(names) == len(set(names))
