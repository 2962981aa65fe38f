from types import SimpleNamespace

import numpy as np
import pytest

from eis_ros import Camera, Config, ImuSample, Stabilizer
from eis_ros.messages.feeder import FRAMES_TO_FORGET, MessageFeeder
from eis_ros.messages.motion.sources import IMU, SourceReader
from eis_ros.recordings.bags.message_types import message_types

LENS = Camera(64, 48, 90.0, 90.0, 31.5, 23.5)


@pytest.fixture
def feeder():
    return MessageFeeder(Stabilizer(Config(use_imu=False)))


@pytest.fixture
def frame(image_message, noise):
    pixels = noise(48, 64)
    return lambda index, **fields: image_message(pixels, "mono8", (30 + index) * 10**8, **fields)


def kinds(feeder):
    return {problem.kind for problem in feeder.problems}


def test_a_bad_frame_is_dropped_counted_and_named_until_it_is_long_past(feeder, frame):
    assert feeder.add_image(frame(0, height=49)) == []
    assert (feeder.unreadable, "unreadable_frame" in kinds(feeder)) == (1, True)
    results = [feeder.add_image(frame(1 + index)) for index in range(FRAMES_TO_FORGET)]
    assert sum(map(len, results)) == FRAMES_TO_FORGET
    assert (feeder.unreadable, "unreadable_frame" in kinds(feeder)) == (1, False)


def test_camera_info_that_is_sent_once_and_late_holds_from_then_on(feeder, frame, build):
    results = feeder.add_image(frame(0))
    feeder.add_camera_info(build.camera_info(build.header(0, "optical"), LENS))
    results += feeder.add_image(frame(1)) + feeder.add_image(frame(2))
    assert [result.frame.camera for result in results] == [None, LENS, LENS]


def test_camera_info_of_zeros_is_named_until_a_good_one_comes(feeder, frame, build):
    info = build.camera_info(build.header(0, "optical"), LENS)
    feeder.add_camera_info(SimpleNamespace(**vars(info) | {"k": np.zeros(9)}))
    assert feeder.add_image(frame(0))[0].frame.camera is None
    assert "bad_camera_info" in kinds(feeder)
    feeder.add_camera_info(info)
    assert "bad_camera_info" not in kinds(feeder)


@pytest.mark.parametrize("order", ["tic", "ict", "cti"])
def test_the_mount_comes_from_tf_static_in_whatever_order_things_arrive(frame, build, order):
    feeder = MessageFeeder(Stabilizer())
    half_turn_about_x = build.transform(build.header(0, "optical"), "imu", (1, 0, 0, 0))
    imu = build.imu_sample(ImuSample(3 * 10**9, (0, 0, 0)), "imu")
    steps = {
        "t": lambda: feeder.motion.add_tf_static(SimpleNamespace(transforms=[half_turn_about_x])),
        "i": lambda: feeder.motion.add(
            SourceReader(IMU), [(0, bytes(message_types().serialize_cdr(imu, imu.__msgtype__)))]
        ),
        "c": lambda: feeder.add_image(frame(0)),
    }
    for step in order:
        steps[step]()
    assert np.allclose(feeder.stabilizer.status.calibration.camera_from_imu, np.diag([1, -1, -1]))
    feeder.replace_stabilizer(Stabilizer())
    assert np.allclose(feeder.stabilizer.status.calibration.camera_from_imu, np.diag([1, -1, -1]))
