import re

import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from walks import walker

from eis_ros import Config
from eis_ros.calibration.values import Calibration
from eis_ros.cli.calibrate import as_parameter_file
from eis_ros.cli.main import main
from eis_ros.settings.parameter_files import read_parameters

MOUNT = Rotation.from_euler("xyz", (170, 25, -80), degrees=True)


@pytest.fixture
def calibrate(tmp_path, capsys):
    def run(**robot):
        options = {"width": 320, "height": 240, "colour": False, **robot}
        main(["simulate", str(tmp_path / "bag"), *(f"-p{k}:={v}" for k, v in options.items())])
        capsys.readouterr()
        return main(["calibrate", str(tmp_path / "bag")]), *capsys.readouterr()

    return run


def test_the_printed_file_holds_the_true_offset_and_mount(calibrate, tmp_path):
    mount = MOUNT.as_matrix().ravel().tolist()
    code, out, err = calibrate(duration=8, time_offset=0.06, camera_from_imu=mount)
    assert (code, err) == (0, "")
    (tmp_path / "found.yaml").write_text(out, "utf-8")
    config = Config().updated(read_parameters(tmp_path / "found.yaml"))
    found = Rotation.from_matrix(np.reshape(config.camera_from_imu, (3, 3)))
    assert config.time_offset == pytest.approx(0.06, abs=0.003)
    assert np.degrees((found.inv() * MOUNT).magnitude()) < 2


def test_a_replay_that_calibrates_itself_says_so_and_warns_of_nothing(calibrate, tmp_path, capsys):
    calibrate(duration=4, time_offset=0.13)
    assert main(["stabilize", str(tmp_path / "bag"), str(tmp_path / "out")]) == 0
    out, err = capsys.readouterr()
    assert (err, "found   time_offset +0.13" in out) == ("", True)


def test_a_table_whose_clock_loses_seconds_is_followed_and_gives_its_first_offset(tmp_path, capsys):
    robot, frames = walker(duration=55, frame_rate=15, width=160, height=120), tmp_path / "frames"
    frames.mkdir()
    for index, frame in enumerate(robot.frames()):
        cv2.imwrite(str(frames / f"{index}.png"), frame.image)
    rows = [(0.96 * robot.seconds(each.stamp_ns), *each.rate) for each in robot.imu_samples()]
    np.savetxt(tmp_path / "imu.csv", rows, "%.6f", ",", header="t,gx,gy,gz", comments="")
    assert main(["calibrate", str(frames), "--frame-rate=15", f"--imu={tmp_path / 'imu.csv'}"]) == 0
    out, err = capsys.readouterr()
    assert abs(yaml.safe_load(out)["/**"]["ros__parameters"]["time_offset"]) < 0.01
    assert re.findall(r"the IMU's clock (\w+)", err) == ["runs"]  # and not that it is another


def test_a_robot_that_stands_still_gets_advice_and_no_file(calibrate):
    code, out, err = calibrate(duration=2, gait_strength=0, speed=0, turns=0)
    assert (code, out) == (1, "")
    assert re.search(r"eis: .* does not determine time_offset or camera_from_imu: \w", err)


def test_only_determined_values_are_set_and_each_is_a_float_to_ros():
    uncertainty = {"time_offset": 0.00031, "camera_from_imu": 0.25}
    text = as_parameter_file(Calibration(2e-5, np.eye(3, dtype=int), 1, 65, 0, 0, uncertainty))
    values = yaml.safe_load(text)["/**"]["ros__parameters"]
    assert values == {"time_offset": 2e-5, "camera_from_imu": [1, 0, 0, 0, 1, 0, 0, 0, 1]}
    assert {type(value) for value in values["camera_from_imu"]} == {float}
    assert "# +/- 0.00031 s" in text
    assert "# +/- 0.25 degrees" in text
    assert "# readout_time: 0.000000  # not determined" in text
