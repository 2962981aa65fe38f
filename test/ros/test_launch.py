"""In processes of their own, since launch_testing's pytest plugin needs a pytest below 8."""

import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import yaml

from eis_ros.config import PARAMETERS
from eis_ros.ros.isolation import local_environment

pytest.importorskip("launch_ros")
pytest.importorskip("launch_testing_ros")
if "eis_ros" not in pytest.importorskip("ament_index_python").get_packages_with_prefixes():
    pytest.skip("needs eis_ros built by colcon, and sourced", allow_module_level=True)

ROOT = Path(__file__).parents[2]
PATIENCE = 300  # s
GRACE = 30  # s; launch can miss a SIGINT that closely follows a component's load
FILES = {"stabilizer.launch.py": 1, "whegs.launch.py": 1, "two_cameras.launch.py": 2}  # and nodes
STARTED = re.compile(r"\[([\w.]+)\]: Started with (.*?), using .*?; (.*)\.$", re.MULTILINE)
ROBOT = """<launch>
  <arg name="namespace" default="{namespace}"/>
  <arg name="params_file" default="{params_file}"/>
  <arg name="enabled" default="false"/>
  <arg name="mask" default="0xff"/>
  <arg name="seed" default="42"/>
  <include file="{included}"/>
  <include file="{folder}/lidar.launch.xml"/>
  <arg name="crop" default="wheat"/>
  <log message="The robot has $(var crop), $(var seed), $(var calibration), $(var namespace)."/>
</launch>"""
LIDAR = '<launch><arg name="calibration" default="none"/></launch>'


def run(*command):
    done = subprocess.run(
        command, env=local_environment(), capture_output=True, text=True, timeout=PATIENCE
    )
    return done.returncode, done.stdout + done.stderr


def is_up(output, nodes):
    """launch_ros does not end cleanly while it is still loading a component."""
    is_loaded = "stabilizer_container" not in output or output.count("Loaded node") == nodes
    return is_loaded and len(STARTED.findall(output)) == nodes


@contextmanager
def killed_after(seconds, process):
    """Or at the block's end, and with its nodes: one that lived on would answer the next test."""

    def kill():
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    watchdog = threading.Timer(seconds, kill)
    watchdog.start()
    try:
        yield
    finally:
        watchdog.cancel()
        kill()


def launch(*arguments, nodes=1):
    """The output until the stabilizers have started, and what each said of itself then."""
    output, environment = "", local_environment() | {"PYTHONUNBUFFERED": "1"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = ["ros2", "launch", "--noninteractive", *map(str, arguments)]
    process = subprocess.Popen(command, env=environment, start_new_session=True, **streams)
    with process, killed_after(PATIENCE, process):
        while not is_up(output, nodes) and (line := process.stdout.readline()):
            output += line
        process.send_signal(signal.SIGINT)
        with killed_after(GRACE, process):
            output += process.stdout.read()
    said = {
        node.removesuffix("stabilizer").strip("."): dict(re.findall(r"(\S+) on ([^,]+)", topics))
        | {n: yaml.safe_load(v) for n, v in re.findall(r"(\w+):=(\[.*?\]|[^,]+)", parameters)}
        for node, topics, parameters in STARTED.findall(output)
    }
    assert len(said) == nodes, output
    return output, said


def parameters_of(said):
    return {name: value for name, value in said.items() if name in PARAMETERS}


def test_the_launch_files_pass_their_launch_testing_checks():
    checks = Path(__file__).with_name("launch_checks.py")
    exit_code, output = run(sys.executable, "-m", "launch_testing.launch_test", checks)
    assert exit_code == 0, output
    assert "Ran 2 tests" in output


@pytest.mark.parametrize("file", FILES)
def test_every_parameter_is_shown_as_an_argument(file):
    _, output = run("ros2", "launch", "eis_ros", file, "--show-args")
    assert set(re.findall(r"^    '(\w+)':$", output, re.MULTILINE)) > set(PARAMETERS)


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("order", [1, -1], ids=["shared first", "shared last"])
def test_an_argument_beats_every_section_of_the_file_and_the_rest_stays(file, order, tmp_path):
    names = ["/**", "/**/stabilizer", "/stabilizer", "/front/stabilizer", "/rear/stabilizer"]
    section = {"crop": 0.5, "smoothness": 0.25, "world_frame": "map"}
    sections = {name: {"ros__parameters": dict(section)} for name in names[::order]}
    (tmp_path / "robot.yaml").write_text(yaml.safe_dump(sections, sort_keys=False))
    arguments = ["crop:=1", "smoother:=imm", "gyro_noise:=1e-4", "world_frame:=123", "seed:=7"]
    arguments += ["virtual_frame:=1e3", "rectified:=true", "publish_tf:=False"]
    arguments += ["gyro_bias_time:=[1, 2.5, 3e2]", f"params_file:={tmp_path}/robot.yaml"]
    output, said = launch("eis_ros", file, *arguments, "smoothnes:=1", nodes=FILES[file])
    for node in said.values():
        assert parameters_of(node) == {
            **{"crop": 1.0, "smoother": "imm", "gyro_noise": 1e-4, "world_frame": "123", "seed": 7},
            **{"virtual_frame": "1e3", "rectified": "true", "publish_tf": False},
            **{"gyro_bias_time": [1.0, 2.5, 300.0], "smoothness": 0.25},
        }
    (warning,) = re.findall("Ignoring.*", output)
    assert re.search("smoothnes, .* did you mean smoothness", warning)


@pytest.mark.parametrize(
    ("arguments", "topics"),
    [
        ("stabilizer.launch.py", "/camera_info"),
        ("stabilizer.launch.py image:=/front/image_raw", "/front/camera_info or /camera_info"),
        ("stabilizer.launch.py image:=/front/image_raw camera_info:=lens", "/lens"),
        ("whegs.launch.py", "/camera/camera_info"),
        ("whegs.launch.py image:=/front/image_raw", "/front/camera_info or /camera/camera_info"),
        ("whegs.launch.py image:=image camera_info:=camera/camera_info", "/camera/camera_info"),
        ("two_cameras.launch.py image:=rgb/image", "/front/rgb/camera_info or /front/camera_info"),
    ],
)
def test_camera_info_is_beside_the_image_unless_it_is_named(arguments, topics):
    file, *rest = arguments.split()
    _, said = launch("eis_ros", file, *rest, nodes=FILES[file])
    assert said.get("", said.get("front"))["camera_info"] == topics


@pytest.mark.parametrize(
    ("arguments", "topic"),
    [
        ("stabilizer.launch.py namespace:=front", "/front/cmd_vel"),
        ("stabilizer.launch.py namespace:=front cmd_vel:=/base/cmd_vel", "/base/cmd_vel"),
        ("whegs.launch.py", "/cmd_vel"),
        ("whegs.launch.py simulate:=true", "/simulated/cmd_vel"),
        ("two_cameras.launch.py", "/cmd_vel"),
    ],
)
def test_commands_come_from_the_robot(arguments, topic):
    file, *rest = arguments.split()
    _, said = launch("eis_ros", file, *rest, nodes=FILES[file])
    assert {node["cmd_vel"] for node in said.values()} == {topic}


@pytest.mark.parametrize("file", FILES)
def test_depth_is_an_argument_and_its_preset_loads(file):
    arguments = "depth:=/aligned/image", f"params_file:={ROOT / 'config/rgbd.yaml'}"
    output, said = launch("eis_ros", file, *arguments, nodes=FILES[file])
    assert {node["depth"] for node in said.values()} == {"/aligned/image"}
    assert {changed for *_, changed in STARTED.findall(output)} == {'motion_model:="rigid"'}


def robot_that_includes(folder, included, namespace, params_file):
    (folder / "lidar.launch.xml").write_text(LIDAR)
    robot = folder / "robot.launch.xml"
    own = {"namespace": namespace, "params_file": params_file}
    robot.write_text(ROBOT.format(included=included, folder=folder, **own))
    return robot


def test_the_manuals_include_leaks_nothing_in_or_out(tmp_path):
    manual = (ROOT / "docs" / "integration.md").read_text("utf-8")
    example = manual.partition("## Include it")[2].partition("```python")[2].partition("```")[0]
    (tmp_path / "cameras.launch.py").write_text(example)
    robot = robot_that_includes(tmp_path, tmp_path / "cameras.launch.py", "base", "nav2.yaml")
    output, said = launch(robot, "seed:=5", "calibration:=lidar.txt", "smoothness:=0.9", nodes=2)
    assert parameters_of(said["robot.front"]) == {"crop": 0.7, "smoothness": 0.9}
    assert parameters_of(said["robot.rear"]) == {"smoothness": 0.9}
    assert said["robot.rear"]["image"] == "/robot/rear/image_raw"
    assert "The robot has wheat, 5, lidar.txt, base." in output


@pytest.mark.parametrize(
    ("file", "node", "parameters"),
    [("stabilizer.launch.py", "", {}), ("whegs.launch.py", "base", {"smoothness": 0.25})],
)
def test_a_robots_own_arguments_stay_its_own_with_no_group(file, node, parameters, tmp_path):
    """But for those that whegs.launch.py has always had in common with it."""
    (tmp_path / "robot.yaml").write_text("/**: {ros__parameters: {smoothness: 0.25}}")
    included = f"$(find-pkg-share eis_ros)/launch/{file}"
    robot = robot_that_includes(tmp_path, included, "base", tmp_path / "robot.yaml")
    output, said = launch(robot, "calibration:=lidar.txt")
    assert parameters_of(said[node]) == parameters
    assert "Not taking calibration, enabled, mask" in output
    assert "The robot has wheat, 42, lidar.txt, base." in output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *((f"{file} params_file:=nowhere.yaml", "nowhere.yaml does not exist") for file in FILES),
        *((f"{file} crop:=70", "crop must be a number from 0.3 to 1") for file in FILES),
        ("stabilizer.launch.py use_sim_time:=maybe", "maybe"),
        ("whegs.launch.py bag:=nowhere", "nowhere does not exist"),
        ("whegs.launch.py bag:=. simulate:=true", "choose one"),
    ],
)
def test_a_bad_argument_stops_the_launch_with_its_cause(arguments, cause):
    exit_code, output = run("ros2", "launch", "eis_ros", *arguments.split())
    assert (exit_code, cause in output, "process started" in output) == (1, True, False), output


@pytest.mark.parametrize("file", FILES)
def test_managed_nodes_wait_until_ros2_lifecycle_activates_them(file):
    environment, name = local_environment(), "/front" * (FILES[file] > 1) + "/stabilizer"
    command = ["ros2", "launch", "--noninteractive", "eis_ros", file, "managed:=true"]

    def lifecycle(verb, *more):
        words = ["ros2", "lifecycle", verb, "--no-daemon", "--spin-time", "2", name, *more]
        done = subprocess.run(words, env=environment, capture_output=True, timeout=PATIENCE)
        return done.stdout.decode().partition(" ")[0]

    process = subprocess.Popen(command, env=environment, start_new_session=True)
    with process, killed_after(5 * PATIENCE, process):
        for state, step in ("unconfigured", "configure"), ("inactive", "activate"), ("active", ""):
            while not (found := lifecycle("get")):  # until it has been discovered
                assert process.poll() is None
            assert found == state
            while step and not lifecycle("set", step):
                assert process.poll() is None
