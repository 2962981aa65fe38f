"""The node while the robot around it fails. Seconds are those of the rig's clock."""

import itertools
import select
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

import live_message_info
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from live_rig import BUILD, image_message
from rclpy.qos import ReliabilityPolicy

from eis_ros import Frame, Stabilizer
from eis_ros.messages.inputs import stamp_ns

SECOND = 10**9
TOPICS = {"imu": "imu", "camera": "image"}  # in the order of sending


class Drivers:
    """The camera and the IMU as processes, which send each frame's messages when told to."""

    def __init__(self, rig, poses):
        self._rig, self._poses, self._running = rig, poses, {}
        self._frames = itertools.count()
        self.stamps = []  # of the frames that were sent

    def start(self, sensor, reliability):
        """Until DDS lists its publisher, here and so for a node in this process."""

        def listed():
            ends = self._rig.node.get_publishers_info_by_topic(TOPICS[sensor])
            return {tuple(end.endpoint_gid) for end in ends}

        before = listed()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        self._running[sensor] = self._rig.spawn("-m", "live_driver", sensor, reliability, io=pipes)
        self._rig.until(lambda: listed() - before)

    def restart(self, sensor):
        """The new one offers less than the dead one. The node must follow by its next report."""
        self.start(sensor, "best_effort")
        self._rig.report()
        ends = self._rig.node.get_subscriptions_info_by_topic(TOPICS[sensor])
        assert ReliabilityPolicy.BEST_EFFORT in [end.qos_profile.reliability for end in ends]
        self.wait_for(sensor)

    def kill(self, sensor):
        self._rig.kill(self._running.pop(sensor))

    def wait_for(self, sensor):
        said = self._running[sensor].stdout
        self._rig.until(lambda: select.select([said], [], [], 0)[0])
        assert said.readline()

    def send(self, count):
        robot = self._rig.robot
        for number in itertools.islice(self._frames, count):
            self._rig.clock.advance(1 / robot.frame_rate)
            for sensor in filter(self._running.get, TOPICS):
                self._running[sensor].stdin.write(b"%d\n" % number)
                self.wait_for(sensor)
            if "camera" in self._running:
                self.stamps.append(robot.start_ns + round(number / robot.frame_rate * 1e9))

    def walk(self, count):
        """Each frame must come out with no time passing. Gives their poses."""
        for _ in range(count):
            self.send(1)
            self._rig.wait_for(self.stamps[-1], self._poses)
        return self._poses[-count:]


def test_it_recovers_within_a_second_from_a_killed_imu_and_a_killed_camera(rig):
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    # DDS lists a killed publisher for 20 s more. These stay for good, so waiting cannot help.
    rig.connect()
    rig.host(estimator="none", auto_calibrate=False)  # so a true pose shows the gyro in use
    drivers = Drivers(rig, poses)
    for sensor in TOPICS:
        drivers.start(sensor, "reliable")
        drivers.wait_for(sensor)
    assert rig.turn_error(drivers.walk(10)) < 0.003

    drivers.kill("imu")
    drivers.send(4)  # these wait for it, for `imu_timeout` at most
    assert rig.turn_error(drivers.walk(30)) > 0.003
    drivers.restart("imu")
    assert rig.turn_error(drivers.walk(40)[-10:]) < 0.003

    drivers.kill("camera")
    drivers.send(45)
    drivers.restart("camera")
    assert rig.turn_error(drivers.walk(40)[-10:]) < 0.003
    assert [stamp_ns(pose.header) for pose in poses] == drivers.stamps


def test_a_looped_bag_loses_no_frame_and_is_steered_by_the_gyro_again_within_a_second(rig):
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.start(estimator="none", use_sim_time=True)
    for _ in range(3):
        rig.rewind()
        poses.clear()
        frames = rig.walk(45, poses, leaps=True)
        assert len(poses) == len(frames)
        assert rig.turn_error(poses[30:]) < 0.002


def test_a_bag_played_slowly_still_waits_for_an_imu_that_lags(rig):
    rig.robot = replace(rig.robot, time_offset=0.05, duration=0.5)
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.start(estimator="none", time_offset=0.05, imu_timeout=0.1, use_sim_time=True)
    played_ns, frames = rig.robot.start_ns, 0
    for sample in rig.robot.samples():  # at a fifth of its speed, the IMU is 0.25 s behind
        rig.clock.advance(5 * (sample.stamp_ns - played_ns) / SECOND)
        rig.send(sample)
        rig.sync()
        played_ns, frames = sample.stamp_ns, frames + isinstance(sample, Frame)
    rig.until(lambda: len(poses) == frames)
    assert rig.turn_error(poses[3:]) < 0.002


@pytest.mark.parametrize("info", ["cyclone", "humble"])
def test_arrival_stands_in_for_zero_stamps_though_the_imu_is_taken_in_batches(
    rig, monkeypatch, info
):
    monkeypatch.setenv(live_message_info.VARIABLE, info)
    rig.robot = replace(rig.robot, duration=0.5)
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.host(estimator="none", auto_calibrate=False)
    rig.attach()
    played_ns, stamps = rig.robot.start_ns, []
    for sample in rig.robot.samples():
        rig.clock.advance((sample.stamp_ns - played_ns) / SECOND)
        rig.send(replace(sample, stamp_ns=0))
        played_ns = sample.stamp_ns
        if isinstance(sample, Frame):
            stamps.append(played_ns)
            rig.sync()
    rig.until(lambda: len(poses) >= len(stamps) - 1)
    for pose, stamp in zip(poses, stamps, strict=False):
        pose.header = BUILD.header(stamp, "")
    assert rig.turn_error(poses[5:]) < 0.002


def test_a_warning_comes_each_second_while_slow_frames_keep_coming(rig, monkeypatch):
    """A frame takes 0.3 s at least, so a busy computer only puts fewer between two reports."""
    monkeypatch.setenv(live_message_info.VARIABLE, "cyclone")
    rig.host(use_imu=False)
    rig.attach()
    begun, add_frame = [], Stabilizer.add_frame

    def add_slowly(stabilizer, frame):
        begun.append(time.time_ns())
        for _ in range(3):
            rig.clock.advance(0.2)
            rig.send(rig.next_frame())
            time.sleep(0.1)
        return add_frame(stabilizer, frame)

    monkeypatch.setattr(Stabilizer, "add_frame", add_slowly)
    rig.send(rig.next_frame())
    rig.report(lambda report: report["dropped_overload"] != "0")
    heard = rig.listen(DiagnosticArray, "/diagnostics")
    rig.until(lambda: len(heard) > 1)
    first, second = (stamp_ns(report.header) for report in heard[:2])
    assert sum(first < each < second for each in begun) <= 5
    assert heard[1].status[0].level == DiagnosticStatus.WARN
    assert "faster than they are processed" in heard[1].status[0].message


@pytest.mark.parametrize(
    ("info", "cost"),
    [("", 3), ("", 20), ("cyclone", 3), ("cyclone", 20), ("humble", 20), ("unnumbered", 20)],
)
def test_overload_drops_and_counts_the_oldest_and_ends_within_a_second(
    rig, monkeypatch, capfd, cost, info
):
    """The camera runs at 300 Hz, and each frame takes the node as long as `cost` of them."""
    monkeypatch.setenv(live_message_info.VARIABLE, info)
    poses = rig.listen(PoseStamped, "stabilized/pose_raw")
    rig.connect()
    rig.host(use_imu=False)
    rig.wait_for_the_node()
    (first,) = rig.walk(1, poses)
    stamps = [first.stamp_ns + index * SECOND // 300 for index in range(1, 451)]
    unsent, sent_ns, ages, add_frame = list(stamps), {}, [], Stabilizer.add_frame

    def let_pass(intervals):
        for _ in range(intervals):
            rig.clock.advance(1 / 300)
            if unsent:
                sent_ns[unsent[0]] = rig.clock.now_ns()
                rig.publishers["image"].publish(image_message(unsent.pop(0), first.image))

    def add_slowly(stabilizer, frame):
        let_pass(cost)
        ages.append((rig.clock.now_ns() - sent_ns[frame.stamp_ns]) / SECOND)
        return add_frame(stabilizer, frame)

    with monkeypatch.context() as patch:
        patch.setattr(Stabilizer, "add_frame", add_slowly)
        let_pass(1)
        rig.wait_for(stamps[-1], poses)
    assert max(ages) < 0.25 + 2 * cost / 300
    assert max(ages[-len(ages) // 5 :]) < 3 * cost / 300  # after a second, only the newest is kept

    report = rig.report(lambda report: len(poses) + int(report["dropped_overload"]) > len(stamps))
    assert len(poses) + int(report["dropped_overload"]) == 1 + len(stamps)
    assert int(report["dropped_overload"]) > len(stamps) / 2
    assert (report["dropped_transport"], report["missing_frames"]) == ("0", "0")
    log = capfd.readouterr().err
    assert log.count("faster than they are processed") == log.count("[WARN]") == 1
    before = len(poses)
    for _ in range(50):
        rig.next_frame()
    rig.walk(5, poses, leaps=True)
    assert len(poses) == before + 5


def test_a_node_that_falls_behind_leaves_late_frames_blurred_and_drops_none(rig, monkeypatch):
    """A frame takes 4 thirds of its interval with `deblur`, and 2 without."""
    poses, add_frame = rig.listen(PoseStamped, "stabilized/pose_raw"), Stabilizer.add_frame
    rig.connect()
    rig.host(use_imu=False, deblur=True)
    rig.wait_for_the_node()
    (first,) = rig.walk(1, poses)
    stamps = [first.stamp_ns + index * SECOND // 30 for index in range(1, 91)]
    thirds, deblurred = [each for stamp in stamps for each in (stamp, None, None)], []

    def let_pass(count):
        for _ in range(min(count, len(thirds))):
            rig.clock.advance(1 / 90)
            if stamp := thirds.pop(0):
                rig.publishers["image"].publish(image_message(stamp, first.image))

    def add_slowly(stabilizer, frame):
        (result,) = add_frame(stabilizer, frame)
        deblurred.append(result._blur.is_undone)
        let_pass(4 if deblurred[-1] else 2)
        return [result]

    monkeypatch.setattr(Stabilizer, "add_frame", add_slowly)
    let_pass(1)
    rig.wait_for(stamps[-1], poses)
    assert len(poses) == 1 + len(stamps)
    assert 0.4 < np.mean(deblurred) < 1
    rig.report(lambda report: "not deblurred" in report["message"])


def test_a_node_that_is_always_busy_sheds_work_says_so_and_drops_no_frame(rig, monkeypatch):
    poses, add_frame = rig.listen(PoseStamped, "stabilized/pose_raw"), Stabilizer.add_frame

    def add_slowly(stabilizer, frame):
        rig.clock.worked += 1 / 30
        return add_frame(stabilizer, frame)

    monkeypatch.setattr(Stabilizer, "add_frame", add_slowly)
    rig.connect()
    rig.host()
    rig.wait_for_the_node()
    rig.walk(60, poses)
    report = rig.report(lambda report: "are not tracked" in report["message"])
    assert (len(poses), report["dropped_overload"], report["gyro"]) == (60, "0", "in use")
