from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Point, PointStamped, TransformStamped
from live_rig import BUILD, WALKER, is_matched, qos
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo
from std_srvs.srv import Trigger

from bench.aimed import scenery
from eis_ros.messages.inputs import stamp_ns

ROBOT = replace(WALKER, body="quadruped", speed=0.1, turn_rate=0)
PLACE = scenery(ROBOT, 0.0, [(0.38, 0.44)])[0]


def seen(t):
    return (PLACE - ROBOT.gait.position(t)) @ ROBOT.gait.orientation(t)


class Watcher:
    """Where the place is in each steady picture, by what the node says of its virtual camera."""

    def __init__(self, rig):
        rig.robot, self._rig = ROBOT, rig
        self._corrections = rig.listen(TransformStamped, "stabilized/correction")
        self.infos = rig.listen(CameraInfo, "stabilized/camera_info")

    def walk(self, count):
        last = self._rig.walk(count)[-1]
        self._rig.wait_for(last.stamp_ns, self._corrections)
        self._rig.wait_for(last.stamp_ns, self.infos)
        return last

    @property
    def pixels(self):
        """From the centre."""
        focals, found = {stamp_ns(info.header): info.k[0] for info in self.infos}, []
        for correction in self._corrections:
            q, stamp = correction.transform.rotation, stamp_ns(correction.header)
            ray = Rotation.from_quat([q.x, q.y, q.z, q.w]).inv().apply(seen(ROBOT.seconds(stamp)))
            found.append(focals[stamp] * ray[:2] / ray[2])
        return np.array(found)


def publish(rig, topic, message):
    publisher = rig.node.create_publisher(type(message), topic, qos(True))
    rig.until(lambda: is_matched(rig.node, publisher))
    rig.sync()
    publisher.publish(message)
    rig.sync()


def test_it_aims_zooms_and_releases_with_no_jump(rig):
    watcher = Watcher(rig)
    rig.start(crop=0.6)
    frame = watcher.walk(20)
    x, y, z = seen(frame.tag)
    header = BUILD.header(frame.stamp_ns, "optical")
    publish(rig, "look_at", PointStamped(header=header, point=Point(x=x, y=y, z=z)))
    watcher.walk(35)
    assert np.hypot(*watcher.pixels[-1]) < 1.5 < 30 < np.hypot(*watcher.pixels[19])
    assert rig.report()["gimbal"] == "following"

    assert rig.set(zoom=3).successful
    watcher.walk(45)
    assert watcher.infos[-1].k[0] == pytest.approx(3 * watcher.infos[0].k[0], rel=0.01)
    assert np.hypot(*watcher.pixels[-1]) < 3

    assert rig.call(Trigger, "stabilizer/look_ahead").success
    assert rig.set(zoom=1).successful
    watcher.walk(50)
    assert rig.report()["gimbal"] == "free"
    assert np.hypot(*watcher.pixels[-1]) > 30
    assert np.abs(np.diff(watcher.pixels[10:], 2, axis=0)).max() < 5  # it moves by 150 and more


@pytest.mark.parametrize("is_stamped", [False, True], ids=["rqt_image_view", "Foxglove"])
def test_a_click_is_centred(rig, is_stamped):
    watcher = Watcher(rig)
    rig.start(zoom=2)
    watcher.walk(10)
    x, y = watcher.pixels[-1] + (159.5, 119.5)
    click = Point(x=x, y=y)
    now = BUILD.header(1_800_000_000 * 10**9, "optical_stabilized")  # by the viewer's own clock
    publish(rig, "look_at_pixel", PointStamped(header=now, point=click) if is_stamped else click)
    watcher.walk(40)
    assert np.hypot(*watcher.pixels[-1]) < 2


def test_a_bad_request_is_named_in_the_diagnostics(rig):
    rig.robot = ROBOT
    rig.start(hold=True)
    rig.walk(3)
    publish(rig, "look_at", PointStamped(point=Point(z=-1.0)))
    report = rig.report(lambda report: "not in front of the camera" in report["message"])
    assert report["gimbal"] == "holding"


def test_a_place_is_followed_through_tf(rig):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    transforms, watcher, send = rig.node.create_publisher(kind, "/tf", 100), Watcher(rig), rig.send

    def send_with_odometry(sample):
        t = ROBOT.seconds(sample.stamp_ns)
        turn, header = (
            Rotation.from_matrix(ROBOT.gait.orientation(t)),
            BUILD.header(sample.stamp_ns, "odom"),
        )
        link = BUILD.transform(header, "optical", turn.as_quat(), ROBOT.gait.position(t))
        transforms.publish(kind(transforms=[link]))
        send(sample)

    rig.send = send_with_odometry
    rig.start(zoom=2, publish_tf=False)
    watcher.walk(5)
    x, y, z = PLACE
    publish(
        rig, "look_at", PointStamped(header=BUILD.header(0, "odom"), point=Point(x=x, y=y, z=z))
    )
    rig.until(transforms.get_subscription_count)
    rig.sync()
    watcher.walk(60)
    assert np.hypot(*watcher.pixels[-1]) < 3
