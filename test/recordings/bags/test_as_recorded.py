"""Bags as robots and vendors' tools really write them."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from eis_ros import Config, InputError
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.recording import BagMessage, ImuMessages
from eis_ros.recordings.replay import read_frames

each_kind = pytest.mark.parametrize("kind", ["ros1", "mcap", "sqlite3"])


def gyro(bags, first, count):
    return [("/imu", n / 20 + 0.01, bags.imu(n / 20 + 0.01)) for n in range(first, first + count)]


def numbers(recording):
    return [frame.image[0, 0] for frame in read_frames(recording, pytest.fail)]


def log_times(recording):
    for event in recording.events():
        if isinstance(event, BagMessage):
            yield event.log_ns
        elif isinstance(event, ImuMessages):
            yield from (log_ns for log_ns, _ in event.arrivals)


@each_kind
@pytest.mark.parametrize("name", [".", "run_*"])
def test_files_that_are_split_by_sensor_and_by_time_are_merged(bags, kind, name):
    for label, first in ("c", 0), ("b", 4), ("a", 8):  # so not in the order of their names
        bags.write(bags.numbered(4, first), kind, f"run_camera_{label}")
    for label, first in ("1", 0), ("2", 12):
        bags.write(gyro(bags, first, 12), kind, f"run_imu_{label}")
    recording = open_recording(bags.folder / name)
    assert (numbers(recording), recording.imu_source) == (list(range(12)), "/imu")
    times = list(log_times(recording))
    assert times == sorted(times) and len(times) == 12 + 24


def test_loose_files_of_ros_2_are_merged_too(bags):
    (folder := bags.folder / "loose").mkdir()
    for name, rows in ("camera", bags.numbered(4)), ("imu", gyro(bags, 0, 8)):
        next(bags.write(rows, name=name).glob("*.mcap")).rename(folder / f"{name}.mcap")
    times = list(log_times(open_recording(folder)))
    assert times == sorted(times) and len(times) == 12


@pytest.mark.parametrize(
    ("first", "kind", "cause"),
    [(0, "ros1", "both hold /image"), (900, "ros1", "88 s lie between"), (20, "mcap", "of ROS 2")],
)
def test_bags_that_are_not_one_recording_are_refused(bags, first, kind, cause):
    bags.write(bags.numbered(20), "ros1", "one")
    bags.write([(t, s + first / 10, image) for t, s, image in bags.numbered(20)], kind, "two")
    with pytest.raises(InputError, match=f"are not one recording: .*{cause}"):
        open_recording(bags.folder)


def write_ros1(path, rows):
    """Each row has a topic, a type, a log time and ROS 1's bytes."""
    store, links = get_typestore(Stores.ROS1_NOETIC), {}
    with rosbag1.Writer(path) as writer:
        for topic, kind, log_ns, data in rows:
            if topic not in links:
                links[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(links[topic], log_ns, data)
    return path


def as_ros1(bags, rows, tail=b""):
    for topic, seconds, message in rows:
        kind = message.__msgtype__
        ros1 = bags.store.cdr_to_ros1(bags.store.serialize_cdr(message, kind), kind)
        yield topic, kind, bags.ns(seconds), bytes(ros1) + tail


def test_bytes_after_the_last_field_are_ignored_in_ros_2(bags):
    kind = "sensor_msgs/msg/Image"
    rows = [
        (topic, seconds, (kind, bytes(bags.store.serialize_cdr(image, kind)) + bytes(12)))
        for topic, seconds, image in bags.numbered(3)
    ]
    assert numbers(open_recording(bags.write(rows), Config(use_imu=False))) == [0, 1, 2]


def test_a_bag_of_librealsense_runs_on_colour_with_its_lens_and_both_motion_topics(
    bags, eis, tmp_path
):
    colour, depth, motion = (f"/device_0/sensor_{n}" for n in ("1/Color_0", "0/Depth_0", 2))
    lens = replace(
        bags.info(0, 40), distortion_model="Inverse Brown Conrady", d=np.r_[-0.05, np.zeros(4)]
    )
    rows = [
        (f"{colour}/info/camera_info", 0, lens),
        (f"{depth}/info/camera_info", 0, bags.info(0, 25)),
    ]
    for _, seconds, image in bags.numbered(4):
        force = bags.message("geometry_msgs/Vector3", 0.0, -9.8, 0.0)
        at_rest = replace(
            bags.imu(seconds), linear_acceleration=force, linear_acceleration_covariance=np.zeros(9)
        )
        rows += [
            (f"{colour}/image/data", seconds, image),
            (
                f"{depth}/image/data",
                seconds,
                bags.image(seconds, np.ones((24, 32), "u2"), "mono16"),
            ),
            (f"{motion}/Gyro_0/imu/data", seconds, bags.imu(seconds, (0.1, 0.0, 0.0))),
            (f"{motion}/Accel_0/imu/data", seconds, at_rest),
        ]
    path = write_ros1(tmp_path / "viewer.bag", as_ros1(bags, rows, tail=struct.pack("<f", 0.001)))
    recording = open_recording(path)
    assert recording.image_topic == f"{colour}/image/data"
    assert "Gyro_0" in recording.imu_source and "Accel_0" in recording.accel_topic
    frames = list(read_frames(recording, lambda _: None))
    assert [(f.camera.fx, f.camera.distortion[0]) for f in frames] == [(40, -0.05)] * 4
    assert eis("stabilize", path, tmp_path / "out", "--keep-topics")[0] == 0
    assert len(bags.read(tmp_path / "out")[f"{depth}/image/data"]) == 4


def test_a_kept_topic_gets_a_name_that_ros_2_allows(bags, eis, tmp_path):
    odd = "/lidar/3d_status", "/lidar/n3d_status", "/left-arm/speed"
    rows = bags.numbered(2) + [(name, 0.3, bags.twist(n)) for n, name in enumerate(odd)]
    path = write_ros1(tmp_path / "in.bag", as_ros1(bags, rows))
    _, _, warnings = eis("stabilize", path, tmp_path / "out", "--keep-topics")
    kept = bags.read(tmp_path / "out")
    new = "/lidar/n3d_status_", "/lidar/n3d_status", "/left_arm/speed"
    assert [kept[name][0].angular.z for name in new] == [0, 1, 2]
    assert sum("is renamed to" in line for line in warnings) == 2
