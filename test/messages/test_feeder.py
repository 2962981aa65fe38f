from types import SimpleNamespace

import numpy as np
import pytest

from eis_ros import Camera, Config, ImuSample, Stabilizer
from eis_ros.messages.feeder import FRAMES_TO_FORGET, Intake

LENS = Camera(64, 48, 90.0, 90.0, 31.5, 23.5)


@pytest.fixture
def intake():
    return Intake(Stabilizer(Config(use_imu=False)))


@pytest.fixture
def frame(image_message, noise):
    pixels = noise(48, 64)
    return lambda index, **fields: image_message(pixels, "mono8", (30 + index) * 10**8, **fields)


def kinds(intake):
    return {problem.kind for problem in intake.problems}


def test_a_bad_frame_is_dropped_counted_and_named_until_it_is_long_past(intake, frame):
    assert intake.add_image(frame(0, height=49)) == []
    assert (intake.unreadable, "unreadable_frame" in kinds(intake)) == (1, True)
    results = [intake.add_image(frame(1 + index)) for index in range(FRAMES_TO_FORGET)]
    assert sum(map(len, results)) == FRAMES_TO_FORGET
    assert (intake.unreadable, "unreadable_frame" in kinds(intake)) == (1, False)


def test_camera_info_that_is_sent_once_and_late_holds_from_then_on(intake, frame, build):
    results = intake.add_image(frame(0))
    intake.add_camera_info(build.camera_info(build.header(0, "optical"), LENS))
    results += intake.add_image(frame(1)) + intake.add_image(frame(2))
    assert [result.frame.camera for result in results] == [None, LENS, LENS]


def test_camera_info_of_zeros_is_named_until_a_good_one_comes(intake, frame, build):
    info = build.camera_info(build.header(0, "optical"), LENS)
    intake.add_camera_info(SimpleNamespace(**vars(info) | {"k": np.zeros(9)}))
    assert intake.add_image(frame(0))[0].frame.camera is None
    assert "bad_camera_info" in kinds(intake)
    intake.add_camera_info(info)
    assert "bad_camera_info" not in kinds(intake)


@pytest.mark.parametrize("order", ["tic", "ict", "cti"])
def test_the_mount_comes_from_tf_static_in_whatever_order_things_arrive(frame, build, order):
    intake = Intake(Stabilizer())
    half_turn_about_x = build.transform(build.header(0, "optical"), "imu", (1, 0, 0, 0))
    steps = {
        "t": lambda: intake.add_tf_static(SimpleNamespace(transforms=[half_turn_about_x])),
        "i": lambda: intake.add_imu(build.imu_sample(ImuSample(3 * 10**9, (0, 0, 0)), "imu")),
        "c": lambda: intake.add_image(frame(0)),
    }
    for step in order:
        steps[step]()
    assert np.allclose(intake.stabilizer.status.calibration.camera_from_imu, np.diag([1, -1, -1]))
    intake.replace_stabilizer(Stabilizer())
    assert np.allclose(intake.stabilizer.status.calibration.camera_from_imu, np.diag([1, -1, -1]))
