"""The node as a process of its own, while the robot around it fails."""

import re
import time
from dataclasses import replace

import cv2
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from live_rig import image_message

from eis_ros.messages.inputs import stamp_ns
from eis_ros.samples import Frame

SECOND = 10**9
DRIVER = "test/support/live_driver.py"


def restart(rig, sensor):
    """The time from which a new driver sends. It offers less than the dead one did."""
    rig.spawn(DRIVER, sensor, "best_effort", str(rig.robot.start_ns))
    said = rig.until(lambda: re.search(rf"{sensor} best_effort sends from (\d+)\n", rig.log))
    return int(said[1])


def test_it_recovers_within_a_second_from_a_killed_imu_and_a_killed_camera(rig):
    rig.robot = replace(rig.robot, start_ns=time.time_ns())
    start = str(rig.robot.start_ns)
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    # With no vision, a true pose shows that the gyro is in use.
    rig.spawn("-m", "eis_ros.ros.node", estimator="none", auto_calibrate=False, imu_timeout=0.3)
    camera = rig.spawn(DRIVER, "camera", "reliable", start)
    imu = rig.spawn(DRIVER, "imu", "reliable", start)

    def ten_poses_after(stamp):
        def later():
            return [pose for pose in poses if stamp_ns(pose.header) > stamp]

        return rig.until(lambda: len(later()) >= 10 and later()[:10])

    rig.report(lambda report: report["gyro"] == "in use" and "latency_ms" in report)
    rig.kill(imu)
    killed = time.time_ns()
    assert stamp_ns(ten_poses_after(killed)[0].header) < killed + SECOND
    back = restart(rig, "imu")
    assert rig.turn_error(ten_poses_after(back + SECOND)) < 0.003

    rig.kill(camera)
    back = restart(rig, "camera")
    assert stamp_ns(ten_poses_after(back - 1)[0].header) < back + SECOND
    assert rig.turn_error(ten_poses_after(back + SECOND)) < 0.003


def test_a_looped_bag_loses_no_frame_and_is_steered_by_the_gyro_again_within_a_second(rig):
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.start(estimator="none", use_sim_time=True)
    for _ in range(3):
        rig.rewind()
        poses.clear()
        frames = rig.walk(45, poses)
        assert len(poses) == len(frames)
        assert rig.turn_error(poses[30:]) < 0.002


def test_a_bag_played_slowly_still_waits_for_an_imu_that_lags(rig):
    rig.robot = replace(rig.robot, time_offset=0.05, duration=0.5)
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.start(estimator="none", time_offset=0.05, imu_timeout=0.1, use_sim_time=True)
    began, frames = time.monotonic(), 0
    for sample in rig.robot.samples():  # at a fifth of its speed, the IMU is 0.25 s behind
        time.sleep(max(began + 5 * rig.robot.seconds(sample.stamp_ns) - time.monotonic(), 0))
        rig.send(sample)
        frames += isinstance(sample, Frame)
    rig.until(lambda: len(poses) == frames)
    assert rig.turn_error(poses[3:]) < 0.002


def test_overload_drops_and_counts_the_oldest_and_ends_within_a_second(rig):
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.start(estimator="sift", use_imu=False)
    rig.walk(1)
    pixels = cv2.resize(rig.robot.image(0.0), (480, 360))
    stamps = [rig.robot.start_ns + index * SECOND // 300 for index in range(1, 451)]
    for stamp in stamps:
        rig.publishers["image"].publish(image_message(stamp, pixels))
        time.sleep(1 / 300)
    ended = time.monotonic()
    rig.wait_for(stamps[-1], poses)
    assert time.monotonic() - ended < 1.0

    def dropped(report):
        return int(report["dropped_overload"]) + int(report["dropped_transport"])

    report = rig.report(lambda report: len(poses) + dropped(report) == 1 + len(stamps))
    assert int(report["dropped_overload"]) > len(stamps) / 2
    assert rig.log.count("faster than they are processed") == 1
    before = len(poses)
    for _ in range(50):
        rig.next_frame()
    rig.walk(5, poses)
    assert len(poses) == before + 5
