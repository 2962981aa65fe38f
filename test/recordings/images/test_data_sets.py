"""The EuRoC layout, as people save it."""

import re

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros import Frame, InputError
from eis_ros.errors import Problem
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.recording import ImuRows, Mount

STAMPS = [1403636579763555584 + index * 50_000_128 for index in range(3)]
BODY_FROM_CAMERA = Rotation.from_rotvec([0.1, 0.2, 1.5]).as_matrix()
BODY_FROM_IMU = Rotation.from_rotvec([0.3, 0, 0]).as_matrix()
FRAMES = "#timestamp [ns],filename\n" + "".join(f"{stamp},{stamp}.png\n" for stamp in STAMPS)
IMU = "#timestamp [ns],w_RS_S_x,w_RS_S_y,w_RS_S_z,a_RS_S_x,a_RS_S_y,a_RS_S_z\n" + "".join(
    f"{STAMPS[0] + index * 5_000_000},0.1,0.2,0.3,0,0,9.8\n" for index in range(25)
)
LENS = """
rate_hz: 20
resolution: [32, 24]
camera_model: pinhole
intrinsics: [{focal}, 41.0, 15.5, 11.5]  # fu, fv, cu, cv
distortion_model: radial-tangential
distortion_coefficients: [-0.2, 0.05, 0.0002, 1.7e-05]
"""


def sensor(kind, body_from_sensor):
    pose = np.eye(4)
    pose[:3, :3] = body_from_sensor
    matrix = f"  cols: 4\n  rows: 4\n  data: {pose.ravel().tolist()}"
    return f"%YAML:1.0\nsensor_type: {kind}\nT_BS:\n{matrix}"


@pytest.fixture
def root(tmp_path):
    for index in range(2):
        (camera := tmp_path / "mav0" / f"cam{index}").joinpath("data").mkdir(parents=True)
        for number, stamp in enumerate(STAMPS):
            pixels = np.full((24, 32), 100 * index + number, np.uint8)
            cv2.imwrite(str(camera / "data" / f"{stamp}.png"), pixels)
        (camera / "data.csv").write_text(FRAMES)
        lens = LENS.format(focal=40.0 + index)
        (camera / "sensor.yaml").write_text(sensor("camera", BODY_FROM_CAMERA) + lens)
    (imu := tmp_path / "mav0" / "imu0").mkdir()
    (imu / "data.csv").write_text(IMU)
    (imu / "sensor.yaml").write_text(sensor("imu", BODY_FROM_IMU))
    return tmp_path


def events(path, kind, **options):
    return [each for each in open_recording(path, **options).events() if isinstance(each, kind)]


def assert_is_whole(path):
    frames, (mount,) = events(path, Frame), events(path, Mount)
    assert [(frame.stamp_ns, frame.image[0, 0]) for frame in frames] == [
        (stamp, number) for number, stamp in enumerate(STAMPS)
    ]
    camera = frames[0].camera
    assert (camera.fx, camera.fy, camera.distortion[:4]) == (40, 41, (-0.2, 0.05, 2e-4, 1.7e-5))
    np.testing.assert_allclose(mount.camera_from_imu, BODY_FROM_CAMERA.T @ BODY_FROM_IMU, atol=1e-9)
    samples = [sample for rows in events(path, ImuRows) for sample in rows.samples]
    assert (len(samples), samples[0].stamp_ns, samples[0].rate) == (25, STAMPS[0], (0.1, 0.2, 0.3))
    assert not events(path, Problem)


@pytest.mark.parametrize("part", ["", "mav0", "mav0/cam0", "mav0/cam0/data"])
def test_it_opens_at_any_level_with_its_stamps_lens_mount_and_imu(root, part):
    assert_is_whole(root / part)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("# Flur, Süd\n" + text.removeprefix("%YAML:1.0\n")).encode("cp1252"),
        lambda text: text.upper().encode(),
    ],
    ids=["Windows", "old Mac", "UTF-16", "Latin", "capitals"],
)
def test_its_files_read_alike_however_they_were_saved(root, saved):
    for file in [*root.rglob("*.csv"), *root.rglob("*.yaml")]:
        file.write_bytes(saved(file.read_text()))
    assert_is_whole(root)


@pytest.mark.parametrize(
    "text",
    [
        *(FRAMES.replace(",", separator) for separator in (";", "\t", " ", ", ")),
        re.sub(r"([^,\n]+)", r'"\1"', FRAMES),
        re.sub(r"(.*),(.*)", r"\2,\1", FRAMES),
        "Run 7, 3 May\n\n" + FRAMES.lstrip("#").replace("\n", "\n,\n"),
        FRAMES.partition("\n")[2].replace(",", ",data\\"),
        re.sub(r"(?m)^\d+", "1.40364E+18", FRAMES),
    ],
    ids=["semicolons", "tabs", "spaces", "padded", "quoted", "swapped", "title", "paths", "Excel"],
)
def test_the_list_of_frames_reads_alike_in_any_layout(root, text):
    (root / "mav0/cam0/data.csv").write_text(text)
    assert_is_whole(root)


@pytest.mark.parametrize("mark", ",.' \u202f")
def test_a_time_may_be_written_in_thousands(root, mark):
    times = (f"{stamp:_}".replace("_", mark) for stamp in STAMPS)
    rows = (f'"{time}",{stamp}.png' for time, stamp in zip(times, STAMPS, strict=True))
    (root / "mav0/cam0/data.csv").write_text("\n".join(rows), "utf-8")
    assert_is_whole(root)


def test_a_topic_chooses_another_camera(root):
    for topic in ("cam1", "/cam1/image_raw"):
        frame = events(root, Frame, image_topic=topic)[0]
        assert (frame.image[0, 0], frame.camera.fx) == (100, 41)
    with pytest.raises(InputError, match="has no cam2; its cameras: cam0, cam1"):
        open_recording(root, image_topic="cam2")


def test_a_missing_image_and_a_broken_sensor_yaml_are_named_and_the_rest_is_read(root):
    (root / f"mav0/cam0/data/{STAMPS[1]}.png").unlink()
    (root / "mav0/cam0/sensor.yaml").write_text("sensor_type: camera\nintrinsics: [1, 2]")
    sensor_fault, image_fault = events(root, Problem)
    assert "sensor.yaml is ignored" in sensor_fault.message
    assert f"{STAMPS[1]}.png" in image_fault.message
    assert [frame.stamp_ns for frame in events(root, Frame)] == STAMPS[::2]


def test_the_output_has_the_data_sets_stamps_and_lens(root, eis, bags):
    assert eis("stabilize", root / "mav0", root / "out")[0] == 0
    infos = bags.read(root / "out")["/stabilized/camera_info"]
    assert [info.header.stamp.sec * 10**9 + info.header.stamp.nanosec for info in infos] == STAMPS
    assert 40 < infos[0].k[0] < 40 / 0.8 + 1
