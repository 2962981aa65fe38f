from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, Twist
from live_rig import BUILD, is_matched, qos
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu

from eis_ros import Frame

GYRO_ALONE = {"estimator": "none"}  # so whatever the poses show has come from the topic


def start(rig, message_for, **kinds):
    """The node first subscribes to an `Imu`, and only then do these topics appear."""
    rig.robot = replace(rig.robot, gyro_bias_sigma=0.0)
    rig.start(**GYRO_ALONE)
    rig.node.destroy_publisher(rig.publishers.pop("imu"))
    rig.publishers |= {t: rig.node.create_publisher(k, t, qos(True)) for t, k in kinds.items()}
    poses, send_frame = rig.listen(PoseStamped, "stabilized/pose_raw"), rig.send

    def send(sample):
        if isinstance(sample, Frame):
            send_frame(sample)
            return
        for topic, message in message_for(sample).items():
            rig.publishers[topic].publish(message)

    rig.send = send
    rig.wait_for_the_node()
    return poses


def walked(rig, poses, count):
    frames = rig.walk(count)
    rig.wait_for(frames[-1].stamp_ns, poses)
    return poses[-20:]


def true_body(rig, sample):
    mount = np.reshape(rig.robot.camera_from_imu, (3, 3))
    return Rotation.from_matrix(
        rig.robot.gait.orientation(rig.robot.seconds(sample.stamp_ns)) @ mount
    )


def test_odometry_drives_the_node(rig):
    kind = pytest.importorskip("nav_msgs.msg").Odometry

    def odometry(sample):
        pose = BUILD.pose(BUILD.header(sample.stamp_ns, "odom"), true_body(rig, sample).as_quat())
        message = kind(header=pose.header, child_frame_id="body")
        message.pose.pose, turning = pose.pose, message.twist.twist.angular
        turning.x, turning.y, turning.z = true_body(rig, sample).apply(sample.rate).tolist()
        return {"imu": message}

    assert rig.turn_error(walked(rig, start(rig, odometry, imu=kind), 40)) < 0.002
    assert rig.report()["gyro"] == "in use"


def test_a_gyro_and_an_accelerometer_on_two_topics_drive_the_node(rig):
    askew = Rotation.from_euler("y", 25, degrees=True)

    def split(sample):
        force = true_body(rig, sample).inv().apply(askew.apply((0, 0, 9.81)))
        return {
            "accel": BUILD.imu_sample(replace(sample, rate=None, acceleration=force), "imu"),
            "imu": BUILD.imu_sample(replace(sample, acceleration=None), "imu"),
        }

    poses = walked(rig, start(rig, split, imu=Imu, accel=Imu), 50)
    assert rig.turn_error(poses) < 0.002
    q, t = poses[-1].pose.orientation, 49 / rig.robot.frame_rate
    up = Rotation.from_quat([q.x, q.y, q.z, q.w]).inv().apply((0, 0, 1))
    assert up == pytest.approx(askew.apply((0, 0, 1)) @ rig.robot.gait.orientation(t), abs=0.02)


def test_while_imu_is_silent_the_likeliest_topics_are_named_first(rig):
    for topic, kind in {"/a/pose": PoseStamped, "/goal_pose": PoseStamped, "/z/imu": Imu}.items():
        rig.node.create_publisher(kind, topic, 1)
    rig.start()
    rig.node.destroy_publisher(rig.publishers.pop("imu"))
    rig.let_pass(10)
    message = rig.report(lambda report: "remap imu" in report["message"])["message"]
    assert message.index("/z/imu") < message.index("/a/pose")
    assert "goal" not in message


def test_a_type_that_tells_no_motion_is_named_with_those_that_do(rig):
    rig.start()
    rig.node.destroy_publisher(rig.publishers.pop("imu"))
    rig.node.create_publisher(Twist, "imu", 1)
    rig.let_pass(10)
    message = rig.report(lambda report: "Twist" in report["message"])["message"]
    assert "remap imu to one of Imu, SensorCombined" in message


def test_tf_is_read_only_while_no_static_link_joins_the_two_frames(rig):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    joints = rig.node.create_publisher(kind, "/tf", qos(False))
    rig.start(auto_calibrate=False)
    assert not is_matched(rig.node, joints)
    (frame,) = rig.walk(1)
    neck = BUILD.transform(BUILD.header(frame.stamp_ns, "optical"), "imu", (1, 0, 0, 0))
    mount = str(np.diag([1.0, -1.0, -1.0]).ravel().tolist())
    rig.report(
        lambda report: report["camera_from_imu"] == mount,
        meanwhile=lambda: joints.publish(kind(transforms=[neck])),
    )
