import struct

import cv2
import numpy as np
import pytest

from eis_ros import Config, InputError
from eis_ros.settings.loading import load_settings

CHAIN = """
cam0:
  T_cam_imu: [[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
  distortion_model: none
  intrinsics: [450, 450, 320, 240]
  resolution: [640, 480]
  timeshift_cam_imu: 0.004
"""
TRACKED = np.tile(np.arange(40) >= 13, (30, 1))


def painted(ignored, tracked, dtype=np.uint8):
    return np.array([ignored, tracked], dtype)[TRACKED.astype(int)]


def test_a_parameter_that_was_set_beats_the_file_and_the_others_come_from_it(tmp_path):
    (path := tmp_path / "chain.yaml").write_text(CHAIN)
    settings = load_settings(Config(calibration=str(path), time_offset=0.13))
    assert settings.config.time_offset == 0.13
    assert settings.config.camera_from_imu == (0, 0, 1, 1, 0, 0, 0, 1, 0)
    assert settings.camera.fx == 450


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("grey.png", painted(0, 255)),
        ("ones.png", painted(0, 1)),
        ("deep.png", painted(0, 65535, np.uint16)),
        ("blue.png", painted((0, 0, 0), (255, 0, 0))),
        ("lossy.jpg", painted(0, 255)),
        ("black on a clear layer.png", painted((0, 0, 0, 255), (0, 0, 0, 0))),
        ("white on a clear layer.png", painted((255, 255, 255, 0), (255, 255, 255, 255))),
    ],
)
def test_a_mask_reads_alike_however_it_was_painted(tmp_path, name, pixels):
    cv2.imwrite(path := str(tmp_path / name), pixels)
    np.testing.assert_array_equal(load_settings(Config(mask=path)).mask, TRACKED * 255)


def test_a_bad_mask_is_refused_with_the_cause(tmp_path):
    black = cv2.imencode(".png", painted(0, 0))[1].tobytes()
    huge = black[:16] + struct.pack(">II", 60_000, 60_000) + black[24:]
    path = tmp_path / "mask.png"
    with pytest.raises(InputError, match="No such file"):
        load_settings(Config(mask=str(path)))
    for data, cause in [(black, "all black"), (huge, "too large"), (b"GIF89a", "none of JPEG")]:
        path.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            load_settings(Config(mask=str(path)))
