import pytest

from eis_ros import InputError
from eis_ros.settings.parameter_files import parse_assignment, read_parameters

TWO_CAMERAS = """
/**: {ros__parameters: {lookahead: 2}}
/left/stabilizer: {ros__parameters: {crop: 0.6}}
right: {stabilizer: {ros__parameters: {crop: 0.7}}}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, image_topic=""):
        (tmp_path / "params.yaml").write_text(text)
        return read_parameters(tmp_path / "params.yaml", image_topic)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "crop: 0.7",
        "/**: {ros__parameters: {crop: 0.7}}",
        "stabilizer: {ros__parameters: {crop: 0.7}}",
        "/**/stabilizer: {ros__parameters: {crop: 0.7}}",
        "robot: {front: {stabilizer: {ros__parameters: {crop: 0.7}}}}",
        "renamed: {ros__parameters: {crop: 0.7}}",
        "ekf: {ros__parameters: {rate: 30}}\nstabilizer: {ros__parameters: {crop: 0.7}}",
        "ekf: {ros__parameters: {rate: 30}}\n/**: {ros__parameters: {crop: 0.7}}",
        "/**: {ros__parameters: {crop: 0.5}}\nstabilizer: {ros__parameters: {crop: 0.7}}",
        "/**: {ros__parameters: {use_sim_time: true}}\nrenamed: {ros__parameters: {crop: 0.7}}",
        "/**: {ros__parameters: {crop: 0.7, use_sim_time: true, qos_overrides: {/image: {}}}}",
    ],
)
def test_the_stabilizers_parameters_are_found_in_each_layout(read, text):
    assert read(text) == {"crop": 0.7}


def test_the_image_topic_chooses_among_stabilizers(read):
    assert read(TWO_CAMERAS, "/right/image_raw") == {"lookahead": 2, "crop": 0.7}


def test_a_choice_that_is_not_plain_lists_the_nodes(read):
    with pytest.raises(InputError, match="/left/stabilizer, /right/stabilizer"):
        read(TWO_CAMERAS, "/image")


def test_a_file_for_other_nodes_is_not_silently_ignored(read):
    with pytest.raises(InputError, match="no parameters for a node named stabilizer"):
        read("ekf: {ros__parameters: {publish_tf: true, rate: 30}}\namcl: {ros__parameters: {}}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("crop:=1", ("crop", 1)),
        ("crop=0.7", ("crop", 0.7)),
        ("gyro_noise:=5e-4", ("gyro_noise", 0.0005)),
        ("use_imu:=False", ("use_imu", False)),
        ("gyro_bias_time:=[1,2.5, 3]", ("gyro_bias_time", [1, 2.5, 3])),
        ("mask:=a=b: #1.png", ("mask", "a=b: #1.png")),
        ("mask:=''", ("mask", "")),
        ("world_frame:=123", ("world_frame", "123")),
    ],
)
def test_an_assignment_takes_the_parameters_type(text, expected):
    assert parse_assignment(text) == expected


def test_an_assignment_needs_a_value():
    with pytest.raises(InputError, match="NAME:=VALUE"):
        parse_assignment("crop")
