"""Parameter files as a real node reads them, which is how `eis --params` must read them too."""

import sys

import pytest

pytest.importorskip("rclpy")

from eis_ros import Config, InputError
from eis_ros.config import PARAMETERS
from eis_ros.kernels import IN_USE
from eis_ros.ros.node import StabilizerNode
from eis_ros.settings.parameter_files import read_parameters

FRONT = "/front/stabilizer"


def sections(*lines):
    """A file from lines such as `/front/**: crop: 0.5`, in which `>` nests one name in another."""
    text = ""
    for line in lines:
        names, _, values = line.partition(": ")
        for depth, name in enumerate([*names.split(">"), "ros__parameters"]):
            text += f"\n{'  ' * depth}'{name}':"
        text += f" {{{values}}}"
    return text


@pytest.fixture
def start(context, tmp_path):
    """Gives the configuration of a node that is started with a file."""

    def start(text, node=FRONT, *arguments, file="params.yaml", **options):
        (tmp_path / file).write_text(text)
        namespace, _, name = node.rpartition("/")
        options.setdefault("cli_args", ["--ros-args", "--params-file", str(tmp_path / file)])
        options["cli_args"] = options["cli_args"] and [*options["cli_args"], *arguments]
        started = StabilizerNode(name, namespace=namespace, context=context, **options)
        try:
            return Config(**{name: started.get_parameter(name).value for name in PARAMETERS})
        finally:
            started.destroy_node()

    return start


@pytest.mark.parametrize(
    ("node", "lines", "crop"),
    [
        (FRONT, ["/**: crop: 0.5", "/rear/stabilizer: crop: 0.6"], 0.5),
        (FRONT, ["/front/stabilizer: crop: 0.5", "/rear/stabilizer: crop: 0.6"], 0.5),
        (FRONT, ["/front/**: crop: 0.5, seed: 1", "/front/stabilizer: crop: 0.6"], 0.6),
        (FRONT, ["/front/stabilizer: crop: 0.6, seed: 1", "/front/**: crop: 0.5"], 0.5),
        (FRONT, ["/front/**: crop: 0.5", "/rear/**: crop: 0.6"], 0.5),
        (FRONT, ["/front/*: crop: 0.5", "/*: crop: 0.6", "/*/*/*/*: crop: 0.7"], 0.5),
        (FRONT, ["/*/stabilizer: crop: 0.5", "stabilizer: crop: 0.6"], 0.5),
        (FRONT, ["/**>stabilizer: crop: 0.5", "/**>ekf: crop: 0.6"], 0.5),
        (FRONT, ["**: crop: 0.5", "/**/rear/stabilizer: crop: 0.6"], 0.5),
        (FRONT, ["front>stabilizer: crop: 0.5", "/front_left/stabilizer: crop: 0.6"], 0.5),
        (FRONT, ["/**: crop: 0.5", "/front/*: crop: 0.6", "/**: crop: 0.7, seed: 1"], 0.6),
        (FRONT, ["/**: crop: 0.5", "ekf_filter_node: publish_tf: false, world_frame: odom"], 0.5),
        (FRONT, ["/**: crop: 0.5, odom_frame: odom, corp: 0.6, camera: {fps: 30}"], 0.5),
        (FRONT, ["/**: crop: 5e-1, use_imu: n, rectified: yes, gyro_noise: '1e-4'"], 0.5),
        (FRONT, ["/front/stabilizer: crop: 1, publish_rate: 5, use_sim_time: true"], 1.0),
        ("/stabilizer", ["/*: crop: 0.5", "/*/*/*: crop: 0.6"], 0.5),
        ("/stabilizer", ["stabilizer: crop: 0.5", "/rear/stabilizer: crop: 0.6"], 0.5),
        ("/front/steady", ["/**: seed: 1", "/front/steady: crop: 0.5", "/rear/a: crop: 0.6"], 0.5),
        ("/a/front/stabilizer", ["/a/**: seed: 1", "/a>front>stabilizer: crop: 0.5"], 0.5),
        ("/a/front/stabilizer", ["/**/front/*: crop: 0.5", "/b/**: crop: 0.6"], 0.5),
    ],
)
def test_eis_reads_a_file_as_the_cameras_node_does(start, tmp_path, node, lines, crop):
    live, path = start(sections(*lines), node), tmp_path / "params.yaml"
    assert live.crop == crop
    assert Config().updated(read_parameters(path, node=node)) == live
    for topic in ("image_raw", "camera/image_raw/compressed"):
        found = read_parameters(path, f"{node.rpartition('/')[0]}/{topic}")
        assert Config().updated(found) == live


@pytest.mark.parametrize(
    "line",
    ["/rear/stabilizer: crop: 0.6", "ekf_filter_node: publish_tf: false, world_frame: odom"],
)
def test_neither_takes_another_nodes_file_and_both_say_so(start, tmp_path, capfd, line):
    assert start(sections(line)) == Config()
    assert f"params.yaml has no section for this node, {FRONT}," in capfd.readouterr().err
    with pytest.raises(InputError, match=f"only for /?{line.partition(':')[0]};"):
        read_parameters(tmp_path / "params.yaml", "/front/image_raw")


def test_both_refuse_a_misspelling_in_the_nodes_own_section(start, tmp_path):
    with pytest.raises(InputError, match="did you mean crop"):
        start(sections("/front/stabilizer: corp: 0.6"))
    with pytest.raises(InputError, match="did you mean crop"):
        read_parameters(tmp_path / "params.yaml", "/front/image_raw")


def test_other_nodes_names_in_a_shared_section_draw_one_warning(start, capfd):
    start(sections("/**: odom_frame: odom, camera_frame: c, publish_rate: 5.0, corp: 0.6"))
    (warning,) = [line for line in capfd.readouterr().err.splitlines() if "[WARN]" in line]
    assert "odom_frame, camera_frame, publish_rate, corp (did you mean crop?)" in warning


@pytest.mark.parametrize(
    ("lines", "file", "warns"),
    [
        (["stabilizer: crop: 0.6"], "params.yaml", True),
        (["/**: use_sim_time: false", "stabilizer: crop: 0.6"], "params.yaml", True),
        (["/front/stabilizer: seed: 1", "stabilizer: crop: 0.6"], "params.yaml", False),
        (["/**: seed: 1", "/rear/stabilizer: crop: 0.6"], "params.yaml", False),
        (["/container: thread_num: 2"], "launch_params_x1y2", False),
    ],
)
def test_a_file_that_misses_the_node_is_named(start, capfd, lines, file, warns):
    start(sections(*lines), file=file)
    assert ("has no section for this node" in capfd.readouterr().err) == warns


@pytest.mark.parametrize(
    ("options", "warns"),
    [
        ({"cli_args": None}, True),
        ({"cli_args": None, "use_global_arguments": False}, False),
        ({"cli_args": ["--ros-args"]}, False),  # as a container loads it
    ],
)
def test_the_processes_files_count_unless_the_node_is_a_guest_there(
    start, tmp_path, monkeypatch, capfd, options, warns
):
    command = ["container", "--ros-args", "--params-file", str(tmp_path / "params.yaml")]
    monkeypatch.setattr(sys, "argv", command)
    start(sections("/container: thread_num: 2"), **options)
    assert ("has no section for this node" in capfd.readouterr().err) == warns


def test_one_line_gives_the_resolved_topics_and_what_is_not_default(start, capfd):
    remaps = ("-r", "image:=/cam/raw", "-r", "imu:=gyro", "-r", "stabilized/pose:=/pose")
    start(sections("/**: crop: 0.7, smoothness: 0.5, smoother: imm"), FRONT, *remaps)
    (line,) = [line for line in capfd.readouterr().err.splitlines() if "Started" in line]
    assert line.endswith(
        "Started with image on /cam/raw, camera_info on /cam/camera_info or /front/camera_info, "
        "imu on /front/gyro, cmd_vel on /front/cmd_vel, "
        "stabilized/image on /front/stabilized/image, stabilized/camera_info "
        f"on /front/stabilized/camera_info, stabilized/pose on /pose, using {IN_USE}; "
        'crop:=0.7, smoother:="imm".'
    )
