import json

import pytest

from eis_ros.config import PARAMETERS
from eis_ros.errors import InputError
from eis_ros.messages.image_transports import camera_info_beside
from eis_ros.ros.launching.arguments import (
    describe_parameter,
    existing_path,
    parameter_values,
    unknown_arguments,
    write_overrides,
)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("crop", "1", 1.0),
        ("gyro_noise", "1e-4", 1e-4),
        ("lookahead", "6", 6),
        ("enabled", "False", False),
        ("world_frame", "123", "123"),
        ("world_frame", "off", "off"),
        ("mask", "''", ""),
        ("rectified", "true", "true"),
        ("rectified", "True", "true"),
        ("gyro_bias_time", "[1, 2.5, 3e2]", (1.0, 2.5, 300.0)),
        ("gyro_bias_time", "1,2.5,300", (1.0, 2.5, 300.0)),
    ],
)
def test_an_argument_gets_its_parameters_type(name, text, value):
    assert repr(parameter_values({name: text})) == repr({name: value})


def test_an_empty_argument_and_a_topic_set_no_parameter():
    assert parameter_values(dict.fromkeys(PARAMETERS, "") | {"image": "image_raw"}) == {}


@pytest.mark.parametrize("parameter", PARAMETERS.values(), ids=PARAMETERS)
def test_the_default_on_show_can_be_typed_back(parameter):
    shown = describe_parameter(parameter).rpartition("or else ")[2].removesuffix(".")
    assert parameter_values({parameter.name: shown}) == {parameter.name: parameter.default}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"crop": "70"}, "crop must be a number from 0.3 to 1"),
        ({"crop": "0,7"}, "crop must be a number"),
        ({"smoother": "immm"}, "one of elastic"),
        ({"gyro_bias_time": "[1, 2"}, "gyro_bias_time"),
        ({"smoother": "imm", "lookahead": "5"}, "cannot see ahead"),
        ({"mask": "nowhere.png"}, "mask: .*nowhere.png does not exist"),
        ({"calibration": "nowhere.yaml:cam1"}, "calibration: .*nowhere.yaml.* does not exist"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        parameter_values(arguments)


def test_a_file_may_be_in_the_home_folder_which_no_shell_expands_there(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "chain.yaml").touch()
    values = parameter_values({"calibration": "~/chain.yaml:cam1"})
    assert values == {"calibration": f"{tmp_path}/chain.yaml:cam1"}
    assert existing_path("bag", "~", folder_too=True) == str(tmp_path)
    with pytest.raises(InputError, match="is a folder"):
        existing_path("params_file", "~")


@pytest.mark.parametrize("order", [1, -1])
def test_ros_reads_the_arguments_as_they_were_meant_and_over_every_section(
    context, tmp_path, order
):
    from rclpy.node import Node

    names = ["/**", "/front/**", "/**/stabilizer", "/front/stabilizer"][::order]
    section = {"ros__parameters": {"crop": 0.5, "smoothness": 0.25}}
    (tmp_path / "robot.yaml").write_text(json.dumps(dict.fromkeys(names, section)))
    texts = {"crop": "1", "gyro_noise": "1e-5", "world_frame": "1e3", "virtual_frame": "é: y"}
    overrides = write_overrides(parameter_values(texts | {"gyro_bias_time": "1,2,3"}), tmp_path)
    files = ["--params-file", str(tmp_path / "robot.yaml"), "--params-file", overrides]
    node = Node(
        "stabilizer",
        namespace="front",
        context=context,
        cli_args=["--ros-args", *files],
        automatically_declare_parameters_from_overrides=True,
    )
    read = [node.get_parameter(name).value for name in (*texts, "smoothness", "gyro_bias_time")]
    node.destroy_node()
    assert repr([*read[:-1], *read[-1]]) == repr([1.0, 1e-5, "1e3", "é: y", 0.25, 1.0, 2.0, 3.0])


@pytest.mark.parametrize(
    ("image", "info"),
    [
        ("image", "camera_info"),
        ("/image", "/camera_info"),
        ("camera/image_raw", "camera/camera_info"),
        ("/front/image_raw/compressed", "/front/camera_info"),
    ],
)
def test_camera_info_is_beside_the_base_topic(image, info):
    assert camera_info_beside(image) == info


def test_an_unknown_argument_draws_a_warning_and_launchs_own_do_not():
    passed = ["crop", "Smoother", "robot", "launch-prefix", "sigterm_timeout"]
    misspelt, foreign = unknown_arguments(passed, PARAMETERS)
    assert misspelt.endswith("did you mean smoother?")
    assert foreign.startswith("Ignoring robot")
