from dataclasses import replace
from textwrap import dedent

import numpy as np
import pytest

from eis_ros import Camera, Config, InputError
from eis_ros.settings.calibration_files import read_calibration
from eis_ros.settings.loading import load_settings

LENS = """
  camera_model: pinhole
  distortion_model: radtan
  distortion_coeffs: [-0.25, 0.07, 2e-04, -1.5e-05]
  intrinsics: [450.5, 451.5, 320.25, 240.75]
  resolution: [640, 480]
  timeshift_cam_imu: 0.004
"""
CAMERA = Camera(640, 480, 450.5, 451.5, 320.25, 240.75, "plumb_bob", (-0.25, 0.07, 2e-4, -1.5e-5))
CAMERA_FROM_IMU = (0, 0, 1, 1, 0, 0, 0, 1, 0)
FLAT = "[0, 0, 1, 0.1, 1, 0, 0, 0.2, 0, 1, 0, 0.3, 0, 0, 0, 1]"
NESTED = "\n  - [0, 0, 1, 0.1]\n  - [1, 0, 0, 0.2]\n  - [0, 1, 0, 0.3]\n  - [0, 0, 0, 1]"
INVERSE = "[[0, 1, 0, -0.2], [0, 0, 1, -0.3], [1, 0, 0, -0.1], [0, 0, 0, 1]]"
KALIBR = f"cam0:\n  T_cam_imu: {NESTED}{LENS}"
STEREO = f"cam0:\n  rostopic: /left/image{LENS}cam1:\n  rostopic: /right/image" + LENS.replace(
    "450.5", "999"
)
ROS = """
image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [450.5, 0, 320.25, 0, 451.5, 240.75, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.25, 0.07, 0.0002, -0.000015, 0]}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, image_topic="", suffix=""):
        (tmp_path / "camera.yaml").write_text(text)
        return read_calibration(f"{tmp_path}/camera.yaml{suffix}", image_topic)

    return read


@pytest.mark.parametrize(
    "text",
    [
        KALIBR,
        "%YAML:1.0\n\n" + KALIBR,
        f"cam0:\n  T_cam_imu:\n    {FLAT}{LENS}T_imu_body: {FLAT}",
        f"cam0:\n  T_imu_cam: {INVERSE}{LENS}",
        f"cam0:\n  T_cam_imu: !!opencv-matrix {{rows: 4, cols: 4, dt: d, data: {FLAT}}}{LENS}",
    ],
)
def test_kalibr_dialects_read_alike(read, text):
    file = read(text)
    assert file.camera == CAMERA
    assert file.parameters == {"camera_from_imu": CAMERA_FROM_IMU, "time_offset": 0.004}
    assert not file.problems


def test_a_ros_file_gives_the_same_camera_and_no_mount(read):
    assert (read(ROS).camera, read(ROS).parameters) == (CAMERA, {})


def test_a_fisheye_stays_a_fisheye(read):
    assert read(KALIBR.replace("radtan", "equi")).camera.model == "equidistant"


@pytest.mark.parametrize(
    ("topic", "suffix", "focal"),
    [
        ("/left/image", "", 450.5),
        ("/right/image", "", 999),
        ("/robot/right/image/compressed", "", 999),
        ("/cam1/image_raw", "", 999),
        ("/right/image_color/foxglove", "", 999),
        ("/left/image", ":cam1", 999),
    ],
)
def test_the_topic_or_a_suffix_chooses_the_camera(read, topic, suffix, focal):
    file = read(STEREO, topic, suffix)
    assert (file.camera.fx, file.problems) == (focal, ())


def test_the_first_camera_is_a_guess_that_is_announced(read):
    file = read(STEREO, "/upright/image")
    assert file.camera.fx == 450.5
    assert "camera.yaml:cam1" in file.problems[0].message


@pytest.mark.parametrize(
    ("text", "key"),
    [
        *((KALIBR, key) for key in ("intrinsics", "resolution", "distortion_coeffs", "cam0")),
        *((ROS, key) for key in ("camera_matrix", "image_height", "distortion_coefficients")),
    ],
)
def test_a_missing_key_is_named(read, text, key):
    with pytest.raises(InputError, match=f"camera.yaml: the key .*{key}.* is missing"):
        read(text.replace(key, "other"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("450.5, ", "", "cam0.intrinsics must hold 4 numbers"),
        ("450.5", str(np.nan), "cam0.intrinsics must hold 4 numbers"),
        ("pinhole", "omni", "camera_model is 'omni'"),
        ("radtan", "fov", "unknown distortion model 'fov'"),
        ("[0, 0, 1, 0.1]", "[0, 1, 1, 0.1]", "must be a rotation"),
        ("[0, 0, 1, 0.1]", "[0, 0]", "T_cam_imu must hold 16"),
    ],
)
def test_a_wrong_value_is_named(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(KALIBR.replace(old, new))


def settings_for(tmp_path, text, topic, **parameters):
    (path := tmp_path / "camera.yaml").write_text(text)
    return load_settings(Config(calibration=str(path), **parameters), topic)


TURN = (0.8, 0, 0.6, 0, 1, 0, -0.6, 0, 0.8)
RIGHT_OF_A_PAIR = f"""{ROS}
rectification_matrix: {{data: {list(TURN)}}}
projection_matrix: {{data: [400, 0, 310, -48, 0, 400, 250, 0, 0, 0, 1, 0]}}
"""


@pytest.mark.parametrize(("topic", "rectified"), [("/image_rect", "auto"), ("/image", "true")])
def test_p_and_r_of_a_ros_file_describe_a_rectified_image(tmp_path, topic, rectified):
    camera = settings_for(tmp_path, RIGHT_OF_A_PAIR, topic, rectified=rectified).camera
    assert camera == Camera(640, 480, 400, 400, 310, 250, rectification=TURN, baseline=(0.12, 0))


def test_only_a_rectified_image_needs_a_sound_p(tmp_path):
    raw = settings_for(tmp_path, RIGHT_OF_A_PAIR, "/image_raw").camera
    assert raw == replace(CAMERA, baseline=(0.12, 0))
    broken = RIGHT_OF_A_PAIR.replace("-48, ", "")
    assert settings_for(tmp_path, broken, "/image_raw").camera == CAMERA
    with pytest.raises(InputError, match="projection_matrix must hold 12"):
        settings_for(tmp_path, broken, "/image_rect")


@pytest.mark.parametrize(
    ("rostopic", "k1", "topic", "holds"),
    [
        ("/left/image_raw", "-0.25", "/left/image_rect", False),
        ("/left/image_raw", "0.001", "/left/image_rect/compressed", False),
        ("", "-0.25", "/left/image_rect", False),
        ("", "0.001", "/left/image_rect", True),
        ("/infra1/image_rect_raw", "0.03", "/robot/infra1/image_rect_raw", True),
        ("/left/image", "0.03", "/left/image/ffmpeg", True),
    ],
)
def test_a_chains_lens_holds_only_for_the_images_it_was_made_on(
    tmp_path, rostopic, k1, topic, holds
):
    chain = KALIBR.replace("-0.25, 0.07", f"{k1}, 0") + f"  rostopic: {rostopic}"
    settings = settings_for(tmp_path, chain, topic, rectified="true")
    assert (settings.camera is not None) == holds
    assert ["left to camera_info" in p.message for p in settings.problems] == [True] * (not holds)
    assert settings.config.camera_from_imu == CAMERA_FROM_IMU
    assert settings.config.time_offset == 0.004


SENSOR = f"sensor_type: camera\nT_BS: {{cols: 4, rows: 4, data: {INVERSE}}}" + dedent(LENS).replace(
    "coeffs", "coefficients"
).replace("radtan", "radial-tangential")


@pytest.mark.parametrize("text", [SENSOR, SENSOR.upper()], ids=["as published", "upper case"])
def test_a_sensor_yaml_alone_has_the_imu_as_its_body(read, text):
    assert (read(text).camera, read(text).parameters) == (
        CAMERA,
        {"camera_from_imu": CAMERA_FROM_IMU},
    )


def test_an_imus_sensor_yaml_is_no_calibration(read):
    with pytest.raises(InputError, match="sensor_type is 'imu'; give a camera's"):
        read(f"sensor_type: imu\nT_BS: {FLAT}")


def test_a_chain_of_the_rectified_image_is_doubted_for_the_raw_one(tmp_path):
    settings = settings_for(tmp_path, KALIBR + "  rostopic: /left/image_rect", "/left/image_raw")
    assert "holds only if this image is rectified too" in settings.problems[0].message
