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
    def read(text, image_topic="", **options):
        (tmp_path / "params.yaml").write_text(text)
        return read_parameters(tmp_path / "params.yaml", image_topic, **options)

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


def test_a_node_that_is_named_needs_no_topic(read):
    assert read(TWO_CAMERAS, "/right/image", node="left/stabilizer")["crop"] == 0.6


@pytest.mark.parametrize(
    ("node", "topic", "warns"),
    [
        ("/robot/stabilizer", "", False),
        ("/stabilizer", "/front/camera/image_raw", False),
        ("/robot/stabilizer", "/camera/color/image_raw", True),
        ("/front/stabilizer", "/sensors/front_camera/image_raw", True),
        ("/front/steady", "/front/image_raw", True),
    ],
)
def test_a_lone_stabilizer_is_taken_and_a_guess_is_told(read, node, topic, warns):
    problems = []
    text = f"{node}: {{ros__parameters: {{crop: 0.7}}}}"
    assert read(text, topic, warn=problems.append) == {"crop": 0.7}
    assert [f"taking {node} " in problem.message for problem in problems] == [True] * warns


def test_names_that_other_packages_have_too_count_only_under_a_stabilizers_name(read):
    assert read("front_eis: {ros__parameters: {publish_tf: false}}") == {"publish_tf": False}
    with pytest.raises(InputError, match="only for /ekf;"):
        read("ekf: {ros__parameters: {publish_tf: false}}")


def test_other_cameras_stabilizers_are_left_out_with_a_warning(read):
    problems = []
    assert read(TWO_CAMERAS, "/top/image", warn=problems.append) == {"lookahead": 2}
    assert "leaving out /left/stabilizer, /right/stabilizer" in problems[0].message


def test_stabilizers_in_one_namespace_are_told_apart_by_their_names(read):
    text = TWO_CAMERAS.replace("/left/stabilizer", "left_stabilizer")
    text += "top_stabilizer: {ros__parameters: {crop: 0.9}}"
    assert read(text, "/top/image")["crop"] == 0.9


def test_other_nodes_names_in_a_shared_section_are_only_warned_of(read):
    problems = []
    text = "/**: {ros__parameters: {crop: 0.7, odom_frame: odom, smothness: 1}}"
    assert read(text, warn=problems.append) == {"crop": 0.7}
    assert "odom_frame, smothness (did you mean smoothness?)" in problems[0].message


def test_a_parameter_that_is_given_twice_is_refused(read):
    with pytest.raises(InputError, match="'crop' is given twice"):
        read("/**: {ros__parameters: {crop: 0.7, crop: 0.6}}")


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
