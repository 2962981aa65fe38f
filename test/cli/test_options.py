"""`--params` on a bag whose camera is `/front/image`."""

import argparse

import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Writer

from eis_ros import InputError
from eis_ros.cli.main import main
from eis_ros.cli.options import add_input_arguments, open_input

FILE = """
/**: {ros__parameters: {odom_frame: odom, lookahead: 2}}
/front/stabilizer: {ros__parameters: {crop: 0.6}}
/rear/stabilizer: {ros__parameters: {crop: 0.7}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    small = ("-p", "width:=96", "-p", "height:=64", "-p", "duration:=0.2")
    main(["simulate", str(folder / "plain"), *small])
    with AnyReader([folder / "plain"]) as reader, Writer(folder / "bag", version=8) as writer:
        moved = {
            old.id: writer.add_connection(
                f"/front{old.topic}", old.msgtype, typestore=reader.typestore
            )
            for old in reader.connections
        }
        for old, log_ns, data in reader.messages():
            writer.write(moved[old.id], log_ns, data)
    (folder / "robot.yaml").write_text(FILE)
    return folder


def settings(folder, *words, **changes):
    add_input_arguments(parser := argparse.ArgumentParser())
    return open_input(parser.parse_args([str(folder / "bag"), *words]), **changes)[1]


@pytest.mark.parametrize(("words", "crop"), [((), 0.6), (("--node", "/rear/stabilizer"), 0.7)])
def test_the_bags_own_camera_chooses_the_section_unless_a_node_is_named(folder, words, crop):
    config = settings(folder, f"--params={folder / 'robot.yaml'}", *words).config
    assert (config.crop, config.lookahead) == (crop, 2)


def test_a_foreign_name_is_a_warning_in_a_shared_section_and_an_error_after_p(folder, capsys):
    command = ["stabilize", str(folder / "bag"), str(folder / "out")]
    assert main([*command, "-p", "corp:=0.7"]) == 2
    assert "did you mean crop" in capsys.readouterr().err
    assert main([*command, f"--params={folder / 'robot.yaml'}"]) == 0
    assert capsys.readouterr().err.count("ignoring odom_frame") == 1


def test_a_node_needs_a_file(folder):
    with pytest.raises(InputError, match="give one with --params"):
        settings(folder, "--node", "stabilizer")


@pytest.mark.parametrize("name", ["depth", "imu", "cmd_vel"])
def test_a_topic_that_its_parameter_switches_off_draws_a_warning_with_the_cause(folder, name):
    option, switch = f"--{name.replace('_', '-')}-topic", f"use_{name}"
    words = (option, f"/front/{name}")
    [problem] = settings(folder, *words, "-p", f"{switch}:=false").problems
    assert f"{option} /front/{name} is not used, since {switch} is false" in problem.message
    assert not settings(folder, *words, **{switch: False}).problems  # the command's own choice
