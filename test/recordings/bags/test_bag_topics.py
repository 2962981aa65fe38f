from pathlib import Path

import pytest

from eis_ros import InputError
from eis_ros.messages.motion.sources import IMU
from eis_ros.recordings.bags.choosing.topics import CAMERA_INFO, BagTopics
from eis_ros.video.packets import COMPRESSED_IMAGE, IMAGE

ONE = {"/cam/image": IMAGE, "/cam/image/compressed": COMPRESSED_IMAGE, "/imu": IMU}
STEREO = {
    "/left/image": IMAGE,
    "/left/camera_info": CAMERA_INFO,
    "right/image/compressed": COMPRESSED_IMAGE,
    "right/camera_info": CAMERA_INFO,
    "/rear/image": IMAGE,
    "/imu/data": IMU,
    "/imu/data_raw": IMU,
}


def topics(kinds):
    return BagTopics(Path("run"), kinds, "--image-topic")


@pytest.mark.parametrize("asked", ["", "/cam/image", "cam/image"])
def test_two_transports_are_one_camera(asked):
    assert topics(ONE).image(asked, prefer_compressed=False) == "/cam/image"
    assert topics(ONE).image(asked, prefer_compressed=True) == "/cam/image/compressed"


def test_packed_depth_is_no_candidate():
    others = {"/depth/compressedDepth": COMPRESSED_IMAGE}
    assert topics(ONE | others).image("", False) == "/cam/image"


def test_each_camera_gets_its_own_camera_info_or_none():
    stereo = topics(STEREO)
    assert stereo.camera_info("/left/image") == "/left/camera_info"
    assert stereo.camera_info(stereo.image("/right/image", False)) == "right/camera_info"
    assert stereo.camera_info("/rear/image") == ""
    assert topics(ONE | {"/lens": CAMERA_INFO}).camera_info("/cam/image") == "/lens"


@pytest.mark.parametrize(
    ("kinds", "asked", "cause"),
    [
        (STEREO, "", "3 cameras.*--image-topic: /left/image, /rear/image, right/image/compressed$"),
        ({"/imu": IMU}, "", "no camera.*only /imu$"),
        (ONE, "/nope", "no message on /nope; its image topics: /cam/image, "),
        (ONE, "/imu", "/imu holds sensor_msgs/msg/Imu"),
    ],
)
def test_a_camera_that_is_not_plain_is_refused_with_the_candidates(kinds, asked, cause):
    with pytest.raises(InputError, match=cause):
        topics(kinds).image(asked, False)


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("/odometry/twist", ""),
        ("/odometry/twist /base/cmd_vel_unstamped", "/base/cmd_vel_unstamped"),
        ("/cmd_vel_nav /cmd_vel_smoothed /cmd_vel", "/cmd_vel"),
        ("/cmd_vel /robot1/cmd_vel /robot/cmd_vel", "/robot/cmd_vel"),
        ("/base/cmd_vel cmd_vel", "cmd_vel"),
        ("/a/cmd_vel /b/cmd_vel", "/a/cmd_vel /b/cmd_vel"),
    ],
)
def test_the_commands_are_those_that_the_cameras_robot_obeys(names, chosen):
    bag = topics(dict.fromkeys(names.split(), "geometry_msgs/msg/Twist"))
    assert bag.commands("", "/robot/camera/image") == chosen.split()
