"""A raw image is described by K and D, and a rectified one by R and P."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from walks import degrees_between, recording, run, walker

from eis_ros import Camera, Config, Stabilizer
from eis_ros.errors import InputError
from eis_ros.messages.feeder import MessageFeeder
from eis_ros.messages.inputs import to_camera
from eis_ros.messages.lens import is_rectified
from eis_ros.messages.outputs import Outputs

RAW = Camera(320, 240, 280.0, 283.0, 163.0, 117.0, "plumb_bob", (-0.28, 0.07))
R = Rotation.from_rotvec([0.02, -0.05, 0.03]).as_matrix()
BASELINE = 0.12
P = np.array([[240.0, 0, 158, -240 * BASELINE], [0, 240, 121, 0], [0, 0, 1, 0]])
POINT = np.array([0.5, -0.3, 2.0])  # in the real optical frame


@pytest.fixture
def info(build):
    """Of a stereo pair's right camera."""
    message = build.camera_info(build.header(0, "optical"), RAW)
    message.r, message.p = R.ravel(), P.ravel()
    return message


@pytest.fixture
def pictures():
    """`POINT` as a spot in the raw image, and in the one that OpenCV rectifies from it."""
    distortion = np.array(RAW.distortion)
    x, y = cv2.projectPoints(POINT[None], np.zeros(3), np.zeros(3), RAW.matrix, distortion)[0][0, 0]
    rows, columns = np.mgrid[:240, :320]
    raw = (255 * np.exp(-((columns - x) ** 2 + (rows - y) ** 2) / 18)).astype(np.uint8)
    maps = cv2.initUndistortRectifyMap(RAW.matrix, distortion, R, P, (320, 240), cv2.CV_32FC1)
    return {"image_raw": raw, "image_rect": cv2.remap(raw, *maps, cv2.INTER_LINEAR)}


def feeder_for(topic, info, **parameters):
    feeder = MessageFeeder(Stabilizer(Config(use_imu=False, **parameters)), topic)
    feeder.add_camera_info(info)
    return feeder


@pytest.mark.parametrize(
    ("topic", "expected"),
    [
        ("/left/image_rect", True),
        ("/camera/image_rect_color/compressed", True),
        ("/camera/infra1/image_rect_raw", True),
        ("/zed/rgb/color/rect/image", True),
        ("/camera/image_raw", False),
        ("/camera/image_unrectified", False),
        ("/director/image_corrected", False),
    ],
)
def test_auto_goes_by_the_topics_name_and_true_and_false_do_not(topic, expected):
    assert [is_rectified(each, topic) for each in ("auto", "true", "false")] == [expected, 1, 0]


@pytest.mark.parametrize("topic", ["image_raw", "image_rect"])
def test_a_point_has_its_true_bearing_in_the_output(topic, info, pictures, image_message, build):
    (result,) = feeder_for(topic, info).add_image(image_message(pictures[topic], "mono8"))
    outputs = Outputs(result, Config(), build)
    spot, q = cv2.moments(result.image), outputs.correction().transform.rotation
    pixel = [spot["m10"] / spot["m00"], spot["m01"] / spot["m00"], 1]
    ray = np.linalg.solve(outputs.camera_info().k.reshape(3, 3), pixel)
    ray = Rotation.from_quat([q.x, q.y, q.z, q.w]).apply(ray)
    assert ray / ray[2] == pytest.approx(POINT / POINT[2], abs=1e-3)


@pytest.mark.parametrize("topic", ["image_raw", "image_rect"])
def test_the_outputs_p_keeps_the_baseline(topic, info, pictures, image_message, build):
    (result,) = feeder_for(topic, info).add_image(image_message(pictures[topic], "mono8"))
    p = Outputs(result, Config(), build).camera_info().p
    assert p[0] > P[0, 0]
    assert (-p[3] / p[0], p[7]) == pytest.approx((BASELINE, 0))


def test_rectified_can_change_after_the_only_camera_info(info, pictures, image_message):
    feeder, focal_lengths = feeder_for("image", info), []
    for index, setting in enumerate(("auto", True, False)):
        feeder.stabilizer.reconfigure(feeder.stabilizer.config.updated({"rectified": setting}))
        message = image_message(pictures["image_raw"], "mono8", (30 + index) * 10**8)
        focal_lengths += [result.frame.camera.fx for result in feeder.add_image(message)]
    assert focal_lengths == [RAW.fx, P[0, 0], RAW.fx]


def test_a_driver_that_rectifies_may_leave_r_and_p_empty(info):
    info.r, info.p = np.zeros(9), np.zeros(12)
    assert to_camera(info, rectified=True) == replace(RAW, distortion=())


def test_an_r_that_is_no_rotation_is_named(info):
    info.r = np.full(9, 0.5)
    with pytest.raises(InputError, match="R is not a rotation"):
        to_camera(info, rectified=True)


@pytest.mark.parametrize("auto_calibrate", [False, True])
def test_the_mount_and_the_poses_are_the_real_optical_frames(auto_calibrate):
    robot, turn = walker(duration=8), Rotation.from_rotvec([0.08, -0.1, 0.05]).as_matrix()
    camera = replace(robot.camera, rectification=tuple(turn.ravel()))
    mount = turn.T @ np.reshape(robot.camera_from_imu, (3, 3))
    items = recording(robot, lambda t, frame: replace(frame, camera=camera))
    given = {} if auto_calibrate else {"camera_from_imu": mount, "auto_calibrate": False}
    walk = run(robot, items, **given)
    last = walk.results[-1]
    seconds = robot.seconds(last.frame.stamp_ns)
    assert (walk.gyro_states(3), walk.problems) == ({"in use"}, set())
    assert degrees_between(walk.calibration.camera_from_imu, mount) < 1.5
    assert last.rate == pytest.approx(turn.T @ robot.gait.rate(seconds), abs=0.025)
    up = (robot.gait.orientation(seconds) @ turn)[2]
    assert last.raw_orientation[2] == pytest.approx(up, abs=0.04)
