import numpy as np
import pytest

from eis_ros import Camera, InputError
from eis_ros.settings.calibration_files import read_calibration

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
