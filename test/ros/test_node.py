"""The node as a process of its own, with everything in order."""

import signal
from importlib.util import find_spec

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, TransformStamped
from live_rig import BUILD, image_message, qos
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu

from eis_ros import StabilizedFrame
from eis_ros.evaluation.metrics import Evaluator
from eis_ros.messages.compressed import read_compressed
from eis_ros.messages.images import read_image
from eis_ros.messages.inputs import stamp_ns

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
OTHER_OUTPUTS = {
    "camera_info": CameraInfo,
    "pose": PoseStamped,
    "pose_raw": PoseStamped,
    "correction": TransformStamped,
    "imu": Imu,
    "image/compressed": CompressedImage,
}


def test_a_walk_comes_back_steady_on_every_topic_and_is_reported(rig):
    heard = {name: rig.listen(kind, f"stabilized/{name}") for name, kind in OTHER_OUTPUTS.items()}
    rig.start()
    frames = rig.walk(75)

    rig.until(lambda: all(len(messages) == len(frames) for messages in heard.values()))
    for messages in (rig.steady, *heard.values()):
        assert [stamp_ns(m.header) for m in messages] == [frame.stamp_ns for frame in frames]
    evaluator = Evaluator()
    for frame, message in zip(frames, rig.steady, strict=True):
        evaluator.add(rig.robot.seconds(frame.stamp_ns), frame.image, read_image(message).pixels)
    assert evaluator.evaluation().shake_removed > 0.8
    assert rig.turn_error(heard["pose_raw"]) < 0.003
    assert heard["camera_info"][-1].k[0] == pytest.approx(rig.robot.camera.fx / 0.8, rel=0.01)

    rig.report(meanwhile=lambda: rig.walk(1))
    report = rig.report(lambda report: "latency_ms" in report, meanwhile=lambda: rig.walk(1))
    assert report["name"] == f"{rig.namespace[1:]}/stabilizer: stabilization"
    assert (report["message"], report["gyro"]) == ("OK", "in use")
    assert [report[key] for key in report if key.startswith("dropped")] == ["0"] * 3
    assert float(report["imu_rate_hz"]) > float(report["output_rate_hz"]) > 0
    assert int(report["tracked_features"]) > 20
    assert 0 < float(report["margin_used"]) <= 1
    assert float(report["time_offset"]) == pytest.approx(0, abs=0.005)
    assert rig.log.count("tf2_msgs is not installed") == (0 if find_spec("tf2_msgs") else 1)


def test_fill_and_the_size_change_live_and_the_mask_and_camera_info_go_with_the_picture(rig):
    masks = rig.listen(Image, "stabilized/live_mask")
    infos = rig.listen(CameraInfo, "stabilized/camera_info")
    rig.host(crop=1.0)
    rig.attach()
    assert read_image(rig.wait_for(rig.walk(2)[-1].stamp_ns, masks)).pixels.all()

    assert rig.set(fill=0.3, output_width=120, output_height=64).successful
    stamp = rig.walk(15)[-1].stamp_ns
    picture, mask, info = (rig.wait_for(stamp, each) for each in (rig.steady, masks, infos))
    assert {(each.width, each.height) for each in (picture, mask, info)} == {(120, 64)}
    assert (mask.header, mask.encoding) == (picture.header, "mono8")
    assert 0.7 < np.mean([read_image(each).pixels == 255 for each in masks[-10:]]) < 0.999


def test_the_debug_picture_is_drawn_only_while_someone_subscribes(rig, monkeypatch):
    drawn, draw = [], StabilizedFrame.render_debug
    monkeypatch.setattr(StabilizedFrame, "render_debug", lambda r: drawn.append(r) or draw(r))
    rig.host()
    rig.attach()
    rig.walk(5)
    assert drawn == []

    pictures = rig.listen(Image, "stabilized/debug/image")
    rig.until(lambda: rig.walk(1) and pictures)
    message = rig.wait_for(rig.walk(1)[0].stamp_ns, pictures)
    assert (message.encoding, message.header.frame_id) == ("bgr8", "optical")
    assert (read_image(message).pixels == draw(drawn[-1])).all()


@pytest.mark.parametrize("reliable", [True, False], ids=["reliable first", "best effort first"])
def test_it_matches_a_publisher_that_came_before_it_and_one_that_comes_after(rig, reliable):
    rig.connect(reliable)
    rig.steady = rig.listen(Image, "stabilized/image")
    rig.spawn_node()
    rig.wait_for_the_node()
    frames = rig.walk(10)
    rig.connect(not reliable)
    rig.wait_for_the_node()
    frames += rig.walk(10)
    assert [stamp_ns(m.header) for m in rig.steady] == [frame.stamp_ns for frame in frames]


def test_compressed_frames_and_a_latched_camera_info_follow_the_remapped_topic(rig):
    frame = rig.next_frame()
    header = BUILD.header(frame.stamp_ns, "optical")
    info = BUILD.camera_info(header, frame.camera)
    info.k[0] = info.k[4] = 400.0
    rig.publishers = {
        "info": rig.node.create_publisher(CameraInfo, "camera_info", LATCHED),
        "jpeg": rig.node.create_publisher(CompressedImage, "left/raw/compressed", qos(True)),
    }
    rig.publishers["info"].publish(info)
    jpegs = rig.listen(CompressedImage, "stabilized/image/compressed")
    infos = rig.listen(CameraInfo, "stabilized/camera_info")
    remap = ("--ros-args", "-r", "image:=left/raw")
    rig.spawn_node(*remap, image_transport="compressed")
    rig.wait_for_the_node()

    orange = cv2.imencode(".jpg", np.full((240, 320, 3), (20, 100, 220), np.uint8))[1].ravel()
    rig.publishers["jpeg"].publish(
        BUILD.compressed_image(header, "rgb8; jpeg compressed bgr8", orange)
    )
    picture = read_compressed(rig.wait_for(frame.stamp_ns, jpegs))
    assert picture.encoding == "rgb8"
    assert np.allclose(picture.pixels, (220, 100, 20), atol=3)
    assert rig.wait_for(frame.stamp_ns, infos).k[0] == pytest.approx(400 / 0.8, rel=0.01)


@pytest.mark.parametrize(("topic", "focal"), [("image_raw", 300), ("image_rect_color", 200)])
def test_the_remapped_topics_name_tells_whether_k_or_p_describes_it(rig, topic, focal):
    kinds = {topic: Image, "camera_info": CameraInfo}
    rig.publishers = {n: rig.node.create_publisher(k, n, qos(True)) for n, k in kinds.items()}
    infos = rig.listen(CameraInfo, "stabilized/camera_info")
    rig.host({"cli_args": ["--ros-args", "-r", f"image:={topic}"]}, use_imu=False)
    rig.wait_for_the_node()
    frame = rig.next_frame()
    info = BUILD.camera_info(BUILD.header(frame.stamp_ns, "optical"), frame.camera)
    info.k[0] = info.k[4] = 300
    info.p[0], info.p[5], info.p[3] = 200, 200, -200 * 0.12
    rig.publishers["camera_info"].publish(info)
    rig.publishers[topic].publish(image_message(frame.stamp_ns, frame.image))
    p = rig.wait_for(frame.stamp_ns, infos).p
    assert (p[0], -p[3] / p[0]) == pytest.approx((focal / 0.8, 0.12), rel=0.01)


def test_sizes_and_encodings_change_in_mid_stream_and_bad_frames_are_counted(rig):
    process = rig.start(use_imu=False)
    for shape, dtype, encoding, encoding_out in [
        ((240, 320, 3), np.uint8, "rgb8", "rgb8"),
        ((121, 161), np.uint16, "mono16", "mono16"),
        ((120, 160), np.uint8, "bayer_rggb8", "bgr8"),
        ((2, 2, 4), np.uint8, "bgra8", "bgra8"),
    ]:
        stamp = rig.next_frame().stamp_ns
        message = image_message(stamp, np.full(shape, 99, dtype), encoding)
        message.height += 1
        rig.publishers["image"].publish(message)
        message.height -= 1
        rig.publishers["image"].publish(message)
        picture = read_image(rig.wait_for(stamp))
        assert (picture.pixels.shape[:2], picture.encoding) == (shape[:2], encoding_out)
        assert (picture.pixels == 99).all()
    report = rig.report(lambda report: report["dropped_unreadable"] == "4")
    assert "check the camera's driver" in report["message"]
    assert rig.log.count("frames are dropped") == 1

    process.send_signal(signal.SIGTERM)
    assert rig.wait_for_exit(process) == 0


def test_a_frame_waits_for_a_late_imu_but_not_for_ever(rig):
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.start(estimator="none", imu_timeout=1.0)
    rig.walk(5)
    for _ in range(5):
        rig.send(frame := rig.next_frame())
        rig.let_pass(1 / 30)
        rig.send_imu_past(frame)
        rig.wait_for(frame.stamp_ns, poses)
    assert rig.turn_error(poses) < 0.002  # with no vision, only the gyro can have told the turns

    assert rig.set(imu_timeout=0.05).successful
    rig.send(frame := rig.next_frame())
    rig.let_pass(0.049)
    rig.report()
    assert len(poses) == 10
    rig.clock.advance(0.002)
    assert rig.wait_for(frame.stamp_ns).width == 320


def test_frames_held_for_lookahead_come_out_when_the_stream_ends(rig):
    rig.spawn("-m", "eis_ros.ros.node", lookahead=10)  # on the real clock, as a user runs it
    rig.attach()
    frames = [rig.next_frame() for _ in range(4)]
    rig.send_imu_past(frames[-1])
    for frame in frames:
        rig.send(frame)
    rig.wait_for(frames[-1].stamp_ns)
    assert [stamp_ns(m.header) for m in rig.steady] == [frame.stamp_ns for frame in frames]


def test_the_mount_comes_from_tf_static_and_the_virtual_frame_goes_on_tf(rig):
    tf_message = pytest.importorskip("tf2_msgs.msg").TFMessage
    half_turn_about_x = BUILD.transform(BUILD.header(0, "optical"), "imu", (1, 0, 0, 0))
    static = rig.node.create_publisher(tf_message, "/tf_static", LATCHED)
    static.publish(tf_message(transforms=[half_turn_about_x]))
    broadcast = rig.listen(tf_message, "/tf")
    rig.start(auto_calibrate=False)
    frames = rig.walk(5)

    links = [m.transforms[0] for m in rig.until(lambda: len(broadcast) == 5 and broadcast)]
    assert [stamp_ns(link.header) for link in links] == [frame.stamp_ns for frame in frames]
    assert links[0].header.frame_id == "optical"
    assert links[0].child_frame_id == rig.steady[0].header.frame_id == "optical_stabilized"
    assert rig.report()["camera_from_imu"] == str(np.diag([1.0, -1.0, -1.0]).ravel().tolist())
