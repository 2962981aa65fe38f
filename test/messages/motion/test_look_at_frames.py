"""`look_at` in each kind of frame. Lengths are pixels of a 640×480 picture, by the truth."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation
from walks import frames_of, walker

from bench.aimed import scenery
from bench.articulated import Jointed, turning
from eis_ros import Config, Stabilizer
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL
from eis_ros.messages.builder import Builder
from eis_ros.messages.feeder import MessageFeeder

BUILD = Builder(get_typestore(Stores.ROS2_JAZZY).types)
OPTIONS = {"body": "quadruped", "speed": 0.3, "turn_rate": 0, "colour": False, "duration": 5}
ROBOT = walker(**OPTIONS)
PLACE = scenery(ROBOT, 1.0, [(0.36, 0.44)])[0]
MAP = Rotation.from_euler("z", 1.0), np.array([3.0, -2.0, 0.0])  # from odom
LEVER = np.array([0.3, 0.0, 0.1])  # of the camera on the body


def point(xyz, frame, t=None):
    header = BUILD.header(0 if t is None else ROBOT.start_ns + round(t * 1e9), frame)
    place = BUILD.make("geometry_msgs/msg/Point", x=xyz[0], y=xyz[1], z=xyz[2])
    return BUILD.make("geometry_msgs/msg/PointStamped", header=header, point=place)


def links(t, *each):
    stamp = ROBOT.start_ns + round(t * 1e9)
    transforms = [
        BUILD.transform(BUILD.header(stamp, parent), child, turn.as_quat(), shift)
        for parent, child, turn, shift in each
    ]
    return BUILD.make("tf2_msgs/msg/TFMessage", transforms=transforms)


def seen(place, t, robot=ROBOT):
    return (place - robot.gait.position(t)) @ robot.gait.orientation(t)


def played(requests, robot=ROBOT, place=PLACE, frame="optical", tf_until=99.0):
    """Each frame's distance of the place from the centre, its state, and what was ever wrong."""
    feeder, requests = MessageFeeder(Stabilizer(Config(zoom=2, use_imu=False))), dict(requests)
    optical, still = Rotation.from_matrix(BODY_FROM_OPTICAL), Rotation.identity()
    mount = ("base", "link", still, LEVER), ("link", "optical", optical, (0, 0, 0))
    feeder.motion.add_tf_static(links(0, *mount))
    distances, states, problems = [], [], set()
    for each in frames_of(robot):
        for t in each.tag - np.array([0.03, 0.013] * int(each.tag < tf_until)):  # it lags
            body = Rotation.from_matrix(robot.gait.orientation(t)) * optical.inv()
            odometry = "odom", "base", body, robot.gait.position(t) - body.apply(LEVER)
            feeder.add_tf(links(t, ("map", "odom", *MAP), odometry))
        for t in [t for t in requests if t <= each.tag]:
            request = requests.pop(t)
            request(feeder) if callable(request) else feeder.look_at(request)
        header = BUILD.header(each.stamp_ns, frame)
        feeder.add_camera_info(BUILD.camera_info(header, each.camera))
        for result in feeder.add_image(BUILD.image(header, each.image, "mono8")):
            x, y, z = seen(place, each.tag, robot) @ result.correction
            distances.append(500 * np.hypot(x, y) / abs(z))
            states.append(result.trace.gimbal)
        problems |= {p.message for p in feeder.problems if p.kind != "frame_not_optical"}
    return np.array(distances), states, problems


IN_LINK = BODY_FROM_OPTICAL @ seen(PLACE, 1.0)


@pytest.mark.parametrize(
    ("xyz", "frame", "image_frame"),
    [
        (seen(PLACE, 1.0), "optical", "optical"),
        (seen(PLACE, 1.0) / 50, "/optical", "optical"),
        (IN_LINK + LEVER, "base", "optical"),
        (IN_LINK, "link", "link"),
        (seen(PLACE, 1.0), "link_as_optical", "link"),
        (PLACE, "odom", "optical"),
        (PLACE, "odom", "link"),
        (MAP[0].apply(PLACE) + MAP[1], "map", "optical"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_point_in_any_frame_is_centred(xyz, frame, image_frame):
    distances, states, problems = played({1.2: point(xyz, frame, 1.0)}, frame=image_frame)
    assert (states[-1], problems) == ("following", set())
    assert distances[90:].max() < 2.5 < 40 < distances[30]


def test_a_place_in_mid_air_is_followed_by_tf_and_not_by_what_lies_behind_it():
    place = ROBOT.gait.position(1.0) + 0.6 * (PLACE - ROBOT.gait.position(1.0))
    by_picture = played({1.2: point(seen(place, 1.0), "optical", 1.0)}, place=place)[0]
    assert played({1.2: point(place, "odom")}, place=place)[0][100:].max() < 4 < 10 < by_picture[-1]


def test_a_place_that_comes_back_into_view_is_followed_again():
    away, back = turning((0, 1, 0), 40, 1.5, 1.0), turning((0, 1, 0), -40, 5.5, 1.0)
    options = OPTIONS | {"width": 240, "height": 180, "duration": 9, "speed": 0.1}
    robot = Jointed(joint=lambda t: away(t) + back(t), **options)
    distances, states, _ = played({1.0: point(PLACE, "odom")}, robot)
    assert (states[150], states[-1]) == ("out of reach", "following")
    assert distances[-30:].max() < 4


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (point((np.nan, 0, 1), "optical"), "finite"),
        (point((np.inf, 0, 1), "map"), "finite"),
        (point((0, 0, -1), "optical"), "not in front"),
        (point((-9, 0, 0), "odom"), "not in front"),
        (point((0, 0, 1), "nowhere"), "'nowhere' to the image's 'optical'"),
        (lambda feeder: feeder.look_at_pixel(point((np.nan, 2, 0), "").point), "finite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_is_named_and_changes_nothing(bad, cause):
    good = {1.2: point(seen(PLACE, 1.0), "optical", 1.0)}
    distances, _, problems = played(good | {1.5: bad})
    assert [cause in message for message in problems] == [True]
    assert (distances == played(good)[0]).all()


def test_transforms_that_have_stopped_are_not_believed():
    requests = {0.2: point(PLACE, "odom"), 0.6: MessageFeeder.look_ahead, 1.9: point(PLACE, "odom")}
    _, states, problems = played(requests, tf_until=0.6)
    assert (states[15], set(states[20:])) == ("following", {"free"})
    assert ["no recent transform" in message for message in problems] == [True]


def test_tf_is_wanted_only_while_a_place_is():
    wanted = []

    def note(feeder):
        wanted.append(feeder.wanted_frames)

    played(
        {0.5: note, 1.0: point(PLACE, "odom"), 1.5: note, 2.0: MessageFeeder.look_ahead, 3: note}
    )
    assert wanted == [set(), {"base"}, set()]
