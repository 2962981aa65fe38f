"""Whatever a robot publishes of its motion is found in its bag, and steadies as an IMU would."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from robot_messages import Reading, store
from rosbags import rosbag1, rosbag2
from scipy.spatial.transform import Rotation
from walks import frames_of, walker

from bench.articulated import Jointed, swinging
from bench.truth import FOCAL, rms
from eis_ros import Config, InputError
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL
from eis_ros.messages.builder import Builder
from eis_ros.recordings.opening import open_recording
from eis_ros.recordings.replay import Replay
from eis_ros.settings.loading import Settings

SIZE = {"width": 240, "height": 180, "colour": False, "duration": 3}
ROBOT = walker(readout_time=0.02, **SIZE)
BUILD = Builder(store().types)
NO_TURN, OPTICAL = Rotation.identity(), Rotation.from_matrix(BODY_FROM_OPTICAL)


@cache
def readings(robot=ROBOT):
    return [Reading(robot, sample) for sample in robot.imu_samples()]


def rows(topic, message, every=1, robot=ROBOT):
    return [(each.t + 0.001, topic, message(each)) for each in readings(robot)[::every]]


def link(topic, parent, child, turn, t=-1.0):
    header = BUILD.header(ROBOT.start_ns + round(t * 1e9), parent)
    links = [BUILD.transform(header, child, turn.as_quat())]
    return t + 0.004, topic, BUILD.make("tf2_msgs/msg/TFMessage", transforms=links)


@pytest.fixture
def bag(tmp_path):
    def write(motion, robot=ROBOT, frame="optical", is_ros1=False, camera="/camera"):
        everything, links = list(motion), {}
        for each in frames_of(robot):
            header = BUILD.header(each.stamp_ns, frame)
            everything.append(
                (each.tag, f"{camera}/camera_info", BUILD.camera_info(header, each.camera))
            )
            everything.append(
                (each.tag, f"{camera}/image", BUILD.image(header, each.image, "mono8"))
            )
        path = tmp_path / ("in.bag" if is_ros1 else "in")
        with rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=9) as writer:
            for t, topic, message in sorted(everything, key=lambda row: row[0]):
                kind = message.__msgtype__
                if topic not in links:
                    links[topic] = writer.add_connection(topic, kind, typestore=store())
                data = store().serialize_cdr(message, kind)
                data = store().cdr_to_ros1(data, kind) if is_ros1 else data
                writer.write(links[topic], robot.start_ns + round(t * 1e9), data)
        return path

    return write


def replayed(path, robot=ROBOT, **parameters):
    """The replay, and its errors after a second: of a turn in pixels, and of each tilt."""
    config = Config(**parameters)
    replay = Replay(open_recording(path, config), Settings(config))
    found = Rotation.from_matrix([result.raw_orientation for result in replay])[30:]
    true = Rotation.from_matrix(robot.gait.orientation([f.tag for f in frames_of(robot)]))[30:]
    misses = (true[:-1].inv() * true[1:]).inv() * found[:-1].inv() * found[1:]
    ups = [turns.inv().apply((0, 0, 1)) for turns in (true, found)]
    return (
        replay,
        FOCAL * rms(misses.magnitude()),
        np.degrees(np.linalg.norm(ups[0] - ups[1], axis=1)),
    )


SOURCES = {
    "Imu": (Reading.imu, 1),
    "Imu with only an orientation": (lambda each: each.imu(False, False, True), 1),
    "Odometry": (Reading.odometry, 4),
    "Odometry with a twist in the world": (lambda each: each.odometry("world"), 4),
    "Odometry with no twist": (lambda each: each.odometry("none"), 2),
    "PoseStamped": (Reading.pose, 2),
    "a Go2's LowState": (Reading.go_low_state, 1),
    "a G1's LowState": (Reading.hg_low_state, 1),
    "a G1's IMUState": (Reading.imu_state, 1),
    "SportModeState": (Reading.sport_mode_state, 1),
    "SensorCombined": (Reading.sensor_combined, 1),
}


@pytest.mark.parametrize(("message", "every"), SOURCES.values(), ids=SOURCES)
def test_each_source_gives_the_turns_and_gravity_with_no_help_from_the_picture(bag, message, every):
    robot = replace(ROBOT, gyro_bias_sigma=0.001, spin=0.5)
    path = bag(rows("/motion", message, every, robot), robot)
    replay, turn_error, tilts = replayed(path, robot, estimator="none")
    assert (replay.recording.imu_source, replay.problems) == ("/motion", {})
    assert turn_error < 0.5  # the camera's own turns are 5 px
    assert tilts[-1] < 1


@pytest.mark.parametrize("name", ["Odometry", "a Go2's LowState", "SensorCombined"])
def test_the_picture_confirms_it_and_it_times_the_rolling_shutter(bag, name):
    replay, turn_error, _ = replayed(bag(rows("/motion", *SOURCES[name])))
    status = replay.stabilizer.status
    assert (status.gyro, replay.problems) == ("in use", {})
    assert turn_error < 0.4
    assert status.calibration.readout_time == pytest.approx(0.02, rel=0.3)


@pytest.mark.parametrize("name", ["Odometry", "a G1's LowState"])
def test_a_ros_1_bag_reads_alike(bag, name):
    _, turn_error, _ = replayed(
        bag(rows("/motion", *SOURCES[name]), is_ros1=True), estimator="none"
    )
    assert turn_error < 0.6


def test_a_pose_that_leaps_is_no_turn(bag):
    def relocalized(each):
        turn = Rotation.from_euler("z", 0.5 * (each.t > 2)) * each.turn
        return BUILD.pose(each.pose().header, turn.as_quat())

    assert replayed(bag(rows("/pose", relocalized, 2)))[1] < 1  # with it, 32 px


def test_an_accelerometer_on_its_own_topic_and_in_its_own_axes_levels_the_poses(bag):
    askew = Rotation.from_euler("x", 30, degrees=True)

    def force(each):
        message = each.imu(rate=False, frame="accel")
        part = message.linear_acceleration
        part.x, part.y, part.z = askew.inv().apply(each.sample.acceleration)
        return message

    motion = rows("/d435/accel", force, 3) + rows("/d435/gyro", lambda each: each.imu(force=False))
    path = bag([link("/tf_static", "imu", "accel", askew), *motion])
    replay, _, tilts = replayed(path)
    assert (replay.recording.imu_source, replay.recording.accel_topic) == (
        "/d435/gyro",
        "/d435/accel",
    )
    assert replay.problems == {}
    shutil.rmtree(path)
    united = replayed(bag(rows("/imu", Reading.imu)))[2]
    assert tilts == pytest.approx(united, abs=0.5)


def absurd(each):
    message = each.imu(orientation=True)
    message.linear_acceleration.x, q = 1e28, message.orientation
    q.x, q.y, q.z, q.w = 1e-33, 1e-33, 1e-33, -1.0
    return message


CHOICES = {
    "/imu": {"/odom": Reading.odometry, "/imu": Reading.imu, "/stabilized/imu": Reading.imu},
    "/camera/imu": {"/camera/imu": Reading.imu, "/body/imu": Reading.imu},
    "/lowstate": {"/lidar/imu": absurd, "/lowstate": Reading.go_low_state},
    "/odom": {"/odom": Reading.odometry, "/pose": Reading.pose},
}


@pytest.mark.parametrize("best", CHOICES)
def test_the_best_source_is_found_and_any_other_can_be_asked_for(bag, best):
    path = bag(row for topic, message in CHOICES[best].items() for row in rows(topic, message, 4))
    assert open_recording(path).imu_source == best
    assert [open_recording(path, imu_topic=t[1:]).imu_source for t in CHOICES[best]] == [
        *CHOICES[best]
    ]
    with pytest.raises(
        InputError, match=f"holds sensor_msgs/msg/Image; its motion topics: .*{best}"
    ):
        open_recording(path, imu_topic="/camera/image")


def test_a_goal_is_no_source_and_a_choice_between_equals_is_named(bag, tmp_path):
    replay, *_ = replayed(path := bag(rows("/goal_pose", Reading.pose, 200)))
    assert (replay.recording.imu_source, list(replay.problems)) == ("", ["no_imu_topic"])
    path.rename(tmp_path / "first")
    replay, *_ = replayed(bag(rows("/imu/slow", Reading.imu, 2) + rows("/imu/quick", Reading.imu)))
    assert (
        "/imu/quick is the IMU; --imu-topic can choose /imu/slow"
        in replay.problems["several_imus"].message
    )


def test_absurd_forces_and_a_dummy_orientation_are_both_refused_and_named(bag):
    replay, _, tilts = replayed(bag(rows("/imu", absurd)))
    assert replay.problems.keys() == {"accelerometer_absurd", "orientation_dummy"}
    assert (replay.stabilizer.status.gyro, tilts.max() < 8) == ("in use", True)


@pytest.mark.parametrize(
    ("message", "imu_frame"), [(Reading.imu, ""), (Reading.hg_low_state, "imu")]
)
def test_a_joint_on_tf_is_added_to_the_gyro(bag, message, imu_frame):
    body = replace(ROBOT, gyro_bias_sigma=0.001)
    robot = Jointed(joint=swinging(np.array([0.6, 0.8, 0]), 6, 1.0), **SIZE)
    times = np.arange(-5, 160) / 50
    joint = [
        link("/tf", "neck", "optical", Rotation.from_rotvec(turn), t)
        for t, turn in zip(times, robot.joint(times), strict=True)
    ]
    motion = [
        link("/tf_static", "imu", "neck", OPTICAL),
        *joint,
        *rows("/imu", message, robot=body),
    ]
    replay, turn_error, tilts = replayed(
        bag(motion, robot), robot, estimator="none", imu_frame=imu_frame
    )
    assert (replay.problems, replay.mount_source) == ({}, "/tf")
    assert turn_error < 0.5  # the joint's own turns are 8 px
    assert tilts.max() < 2


@pytest.mark.parametrize("frame", ["camera_link", "head"])
def test_an_images_frame_with_x_forward_is_named_and_tf_is_true_in_its_axes(
    bag, bags, eis, tmp_path, frame
):
    robot = replace(ROBOT, duration=4)
    motion = [link("/tf_static", "imu", frame, NO_TURN), *rows("/imu", Reading.imu, robot=robot)]
    _, summary, (warning,) = eis("stabilize", bag(motion, robot, frame), tmp_path / "out")
    assert f"{frame} is not optical" in warning
    out = bags.read(tmp_path / "out")
    links = {each.child_frame_id: each for each in out["/tf"][-1].transforms}
    correction, virtual = out["/stabilized/correction"][-1], links[f"{frame}_stabilized"]

    def turn(link):
        return Rotation.from_quat(list(vars(link.transform.rotation).values())[:4])

    assert turn(correction).magnitude() > 0.005
    assert (OPTICAL * turn(correction) * OPTICAL.inv() * turn(virtual).inv()).magnitude() < 1e-9
    assert out["/stabilized/imu"][-1].header.frame_id == correction.header.frame_id
    for name in (correction.header.frame_id, correction.child_frame_id):
        assert (turn(links[name]) * OPTICAL.inv()).magnitude() < 1e-9
    assert ("/tf_static, confirmed" in summary) == (frame == "camera_link")


def test_a_frame_with_an_optical_child_is_known_at_once_with_no_imu(bag):
    path = bag([link("/tf_static", "camera", "camera_optical", OPTICAL)], frame="camera")
    assert replayed(path, use_imu=False)[0].problems.keys() == {"frame_not_optical"}


@pytest.mark.parametrize(
    ("degrees", "said"), [(0, "/tf_static, confirmed within"), (40, "/tf_static was overruled")]
)
def test_the_summary_says_what_became_of_the_robots_model(bag, eis, tmp_path, degrees, said):
    mount = Rotation.from_euler("z", 90, degrees=True) * OPTICAL
    robot = replace(ROBOT, duration=4, camera_from_imu=tuple(mount.inv().as_matrix().ravel()))
    claimed = Rotation.from_euler("x", degrees, degrees=True) * mount
    motion = [
        link("/tf_static", "imu", "optical", claimed),
        *rows("/imu", Reading.imu, robot=robot),
    ]
    _, summary, warnings = eis("stabilize", bag(motion, robot), tmp_path / "out")
    assert said in summary
    assert ["from the robot's transform" in warning for warning in warnings] == [True] * bool(
        degrees
    )


def test_the_summary_does_not_call_a_gyro_used_that_covered_no_frame(bag, eis, tmp_path):
    _, summary, _ = eis(
        "stabilize", bag(rows("/imu", lambda e: e.imu(rate=False))), tmp_path / "out"
    )
    assert "/imu, not used: it covered no frame" in summary
    assert "in use at" not in summary
