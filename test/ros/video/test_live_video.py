import threading
from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from live_rig import BUILD, WALKER, is_matched, qos
from sensor_msgs.msg import CompressedImage, Image

from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.video.sender import VideoSender

VIDEO = "stabilized/image/h264"
WITHOUT_PYAV = "import sys; sys.modules['av'] = None; from eis_ros.ros.node import main; main()"


@pytest.fixture
def av():
    return pytest.importorskip("av")


def decoded(av, packets):
    decoder = av.CodecContext.create("h264", "r")
    pictures = (p for each in packets for p in decoder.decode(av.Packet(each.data.tobytes())))
    return [picture.to_ndarray(format="bgr24") for picture in pictures]


def walk_on_video(rig, count, packets):
    for _ in range(count):
        rig.wait_for(rig.walk(1)[0].stamp_ns, packets)


@pytest.mark.parametrize(("colour", "width"), [(True, 0), (False, 201)])
def test_the_video_shows_the_steady_picture_and_a_late_viewer_starts_at_once(
    rig, av, colour, width
):
    rig.robot, packets = replace(WALKER, colour=colour), rig.listen(CompressedImage, VIDEO)
    rig.start(output_width=width)
    assert f"{rig.namespace}/{VIDEO}" in rig.log
    walk_on_video(rig, 6, packets)
    assert [each.header for each in packets] == [each.header for each in rig.steady]
    for shown, image in zip(decoded(av, packets), rig.steady, strict=True):
        true = np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, -1)
        assert cv2.PSNR(shown[: image.height, : image.width], true * np.uint8([1, 1, 1])) > 30

    late = rig.listen(CompressedImage, VIDEO)
    rig.wait_for_the_node()
    walk_on_video(rig, 2, late)
    assert len(decoded(av, late)) == len(late) == 2


def test_the_encoder_works_only_for_a_viewer_and_holds_up_no_other_output(rig, av, monkeypatch):
    calls, goes_on = [], threading.Event()
    monkeypatch.setattr(VideoSender, "_encode", lambda *_: (calls.append(1), goes_on.wait()))
    rig.host()
    rig.attach()
    try:
        rig.walk(3)
        assert not calls
        rig.listen(CompressedImage, VIDEO)
        rig.wait_for_the_node()
        rig.walk(10)
        rig.until(lambda: calls)
        assert (len(calls), len(rig.steady)) == (1, 13)
    finally:
        goes_on.set()


def test_a_missing_encoder_is_reported_and_the_video_goes_on(rig, av):
    packets = rig.listen(CompressedImage, VIDEO)
    rig.start(video_encoder="h264_typo")
    walk_on_video(rig, 2, packets)
    rig.until(lambda: "'h264_typo' does not work" in rig.log)
    assert len(decoded(av, packets)) == 2


def test_without_pyav_the_node_runs_and_tells_a_viewer_what_to_install(rig):
    rig.listen(CompressedImage, VIDEO)
    rig.spawn("-c", WITHOUT_PYAV, use_imu=False)
    rig.attach()
    rig.until(lambda: rig.send(rig.next_frame()) or rig.steady)
    rig.until(lambda: "pip install av" in rig.log)


def test_max_rate_thins_the_images_evenly_and_leaves_the_poses(rig):
    poses = rig.listen(PoseStamped, "stabilized/pose")
    rig.start(max_rate=12.0)
    stamps = [frame.stamp_ns for frame in rig.walk(19, poses)]
    rig.wait_for(stamps[-1])
    assert [stamp_ns(pose.header) for pose in poses] == stamps
    assert [stamp_ns(image.header) for image in rig.steady] == stamps[::3]


@pytest.mark.parametrize(("format", "library"), [("h264", "x264"), ("h265", "x265")])
def test_a_cameras_video_is_steadied_from_the_first_keyframe_on(rig, av, format, library):
    encoder = av.CodecContext.create(f"lib{library}", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 320, 240, "yuv420p"
    encoder.time_base = Fraction(1, 30)
    settings = "keyint=4:scenecut=0:open-gop=0:repeat-headers=1:qp=15"
    encoder.options = {"tune": "zerolatency", f"{library}-params": settings}
    rig.spawn_node(image_transport="h264", use_imu=False, enabled=False, crop=1.0)
    camera = rig.node.create_publisher(CompressedImage, "image/h264", qos(reliable=True))
    steady = rig.listen(Image, "stabilized/image")
    rig.until(lambda: is_matched(rig.node, camera))
    rig.wait_for_the_node()

    frames = [rig.next_frame() for _ in range(10)]
    for number, frame in enumerate(frames):
        (packet,) = encoder.encode(av.VideoFrame.from_ndarray(frame.image, "gray"))
        if number:  # the node has joined too late for the first keyframe
            rig.let_pass(1 / 30)
            header = BUILD.header(frame.stamp_ns, "optical")
            camera.publish(BUILD.compressed_image(header, format, np.frombuffer(packet, np.uint8)))
        if number >= 4:
            image = rig.wait_for(frame.stamp_ns, steady)
            shown = np.frombuffer(image.data, np.uint8).reshape(240, 320, -1)[..., 0]
            assert cv2.PSNR(np.ascontiguousarray(shown), frame.image) > 35
    assert len(steady) == 6
