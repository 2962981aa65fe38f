"""Colour and depth through the node, over DDS."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import TransformStamped
from live_rig import BUILD, ROOT, WALKER, image_message, is_matched, qos
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Float32

from eis_ros.messages.images import read_image
from eis_ros.messages.inputs import stamp_ns

WALL = np.full((120, 160), 2000, np.uint16)


def depth_driver(rig, kind=Image, topic="depth"):
    publisher = rig.node.create_publisher(kind, topic, qos(reliable=True))
    rig.until(lambda: is_matched(rig.node, publisher))
    rig.sync()
    return publisher


def stamps(messages):
    return [stamp_ns(message.header) for message in messages]


def test_vga_comes_back_in_pairs_and_the_picture_goes_on_while_the_depth_is_away(rig):
    rig.robot = replace(WALKER, width=640, height=480, colour=True, body="humanoid")
    depths = rig.listen(Image, "stabilized/depth")
    moves = rig.listen(TransformStamped, "stabilized/correction")
    rig.spawn_node("--ros-args", "--params-file", str(ROOT / "config/rgbd.yaml"))
    rig.attach()

    def walk_with_depth(count):
        driver, frames = depth_driver(rig), [rig.next_frame() for _ in range(count)]
        for frame in frames:
            rig.clock.advance(1 / 30)
            rig.send_imu_past(frame)
            rig.send(frame)
            metres = rig.robot.true_depth(frame.tag)
            driver.publish(image_message(frame.stamp_ns + 3 * 10**6, metres, "32FC1"))
            rig.wait_for(frame.stamp_ns, depths)
        rig.node.destroy_publisher(driver)
        return frames

    def is_shifted():
        rig.until(lambda: len(moves) == len(rig.steady))
        return moves[-1].transform.translation.z != 0

    paired = walk_with_depth(15)
    assert is_shifted()
    awaited = rig.next_frame()  # the one frame that waits in vain
    rig.send_imu_past(awaited)
    rig.send(awaited)
    rig.let_pass(0.15)
    rig.wait_for(awaited.stamp_ns)
    alone = [awaited, *rig.walk(38)]
    assert not is_shifted()
    again = walk_with_depth(6)
    rig.wait_for(again[-1].stamp_ns)
    assert is_shifted()

    assert stamps(rig.steady) == [frame.stamp_ns for frame in paired + alone + again]
    assert [m.header for m in depths] == [m.header for m in rig.steady[:15] + rig.steady[-6:]]
    assert {(m.width, m.height, m.encoding) for m in depths} == {(640, 480, "32FC1")}
    assert np.isfinite(read_image(depths[-1]).pixels).mean() > 0.95


def test_compressed_depth_that_comes_late_follows_its_picture(rig):
    depths = rig.listen(Image, "stabilized/depth")
    rig.host()
    rig.attach()
    driver = depth_driver(rig, CompressedImage, "depth/compressedDepth")
    frames = rig.walk(5)
    data = np.r_[np.zeros(12, np.uint8), cv2.imencode(".png", WALL)[1].ravel()]
    for frame in frames[::2]:
        header = BUILD.header(frame.stamp_ns, "optical")
        driver.publish(BUILD.compressed_image(header, "16UC1; compressedDepth png", data))
    rig.wait_for(frames[-1].stamp_ns, depths)
    assert stamps(depths) == stamps(rig.steady[::2])
    assert read_image(depths[-1]).pixels == pytest.approx(np.full((240, 320), 2000), rel=0.03)


def test_the_camera_info_beside_the_depth_shows_that_it_is_not_aligned(rig):
    depths = rig.listen(Image, "stabilized/depth")
    rig.host({"cli_args": ["--ros-args", "-r", "depth:=native/image_rect_raw"]})
    rig.attach()
    driver = depth_driver(rig, topic="native/image_rect_raw")
    wider = replace(rig.robot.camera, fx=160.0, fy=160.0)
    info = BUILD.camera_info(BUILD.header(0, "optical"), wider)
    infos = depth_driver(rig, CameraInfo, "native/camera_info")
    infos.publish(info)
    rig.sync()

    def send():
        driver.publish(image_message(rig.walk(1)[0].stamp_ns, WALL, "16UC1"))

    rig.report(lambda report: "another focal length" in report["message"], meanwhile=send)
    assert not depths


def test_a_number_of_that_name_is_left_alone(rig):
    gauge = rig.node.create_publisher(Float32, "depth", 1)
    rig.start()
    rig.clock.advance(10)
    assert "depth" not in rig.report()["message"]
    assert not rig.node.get_subscriptions_info_by_topic(gauge.topic_name)
