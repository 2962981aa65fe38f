import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from live_rig import BUILD, image_message, qos
from rclpy.parameter import Parameter
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image

from eis_ros.messages.inputs import stamp_ns
from eis_ros.ros.topics.silence import explain_silence
from eis_ros.ros.topics.subscriptions import InputTopic


@pytest.fixture
def subscribed_with(rig):
    def build(**policies):
        prefix = f"qos_overrides.{rig.namespace}/image.subscription"
        overrides = [Parameter(f"{prefix}.{name}", value=v) for name, v in policies.items()]
        rig.listener = type(rig.node)(
            "listener", context=rig.context, namespace=rig.namespace, parameter_overrides=overrides
        )
        rig.executor.add_node(rig.listener)
        return InputTopic(rig.listener, Image, "image", depth=10)

    return build


def advertise(rig, subscribed, kind=Image, topic="image", reliable=True):
    publisher = rig.node.create_publisher(kind, topic, qos(reliable))
    rig.until(lambda: rig.listener.count_publishers(publisher.topic_name))
    subscribed.match()
    return publisher


def test_no_message_is_lost_or_doubled_while_best_effort_hands_over_to_reliable(
    rig, subscribed_with
):
    subscribed = subscribed_with()
    publisher = rig.node.create_publisher(Image, "image", qos(True))
    rig.until(publisher.get_subscription_count)
    sent, taken, overlap = [], [], 0
    while not overlap or len(subscribed.subscriptions) > 1:
        sent.append(len(sent))
        publisher.publish(Image(header=BUILD.header(sent[-1], "")))
        rig.clock.advance(0.01)
        rig.until(lambda: taken.extend(subscribed.take()) or len(taken) >= len(sent))
        subscribed.match()
        overlap += len(subscribed.subscriptions) > 1
    assert [stamp_ns(arrival.message.header) for arrival in taken] == sent
    assert subscribed.subscriptions[0].qos_profile.reliability == ReliabilityPolicy.RELIABLE


def test_the_old_subscription_stays_until_the_new_one_has_delivered(rig, subscribed_with):
    subscribed = subscribed_with()
    publisher = advertise(rig, subscribed)
    rig.clock.advance(60.0)
    subscribed.match()
    assert len(subscribed.subscriptions) == 2

    def has_handed_over():
        publisher.publish(Image())
        list(subscribed.take())
        subscribed.match()
        return len(subscribed.subscriptions) == 1

    rig.until(has_handed_over)
    assert subscribed.subscriptions[0].qos_profile.reliability == ReliabilityPolicy.RELIABLE


def test_a_handover_loses_nothing_of_a_new_publisher_whose_clock_is_behind(
    rig, subscribed_with, monkeypatch
):
    subscribed = subscribed_with()
    for info, reliable in [("", True), ("cyclone", False)]:  # the second is 20 minutes behind
        monkeypatch.setenv("EIS_TEST_MESSAGE_INFO", info)
        publisher = advertise(rig, subscribed, reliable=reliable)
        rig.until(lambda publisher=publisher: publisher.publish(Image()) or subscribed.take())
        assert len(subscribed.subscriptions) == 2


def test_the_users_qos_overrides_win_over_the_match(rig, subscribed_with):
    subscribed = subscribed_with(reliability="best_effort", depth=3)
    advertise(rig, subscribed)
    (profile,) = [subscription.qos_profile for subscription in subscribed.subscriptions]
    assert (profile.reliability, profile.depth) == (ReliabilityPolicy.BEST_EFFORT, 3)


@pytest.mark.parametrize(
    ("kind", "topic", "reliable", "cure"),
    [
        (Image, "camera/image_raw", True, "remap image to {}/camera/image_raw"),
        (CompressedImage, "image/compressed", True, "set image_transport to compressed"),
        (CompressedImage, "image", True, "but this process reads it as"),
        (CompressedImage, "image/h264", True, "set image_transport to h264"),
        (Image, "rear/stabilized/image", True, "start the driver"),
        (Image, "image", False, "qos_overrides"),
        (Image, "image", True, "check that the driver still runs"),
        (Image, "image", True, "give the camera and this node the profile /"),
    ],
)
def test_silence_is_explained_from_the_graph(rig, subscribed_with, kind, topic, reliable, cure):
    subscribed = subscribed_with(reliability="reliable")
    if (kind, topic) == (CompressedImage, "image"):  # one participant cannot give it two types
        rig.spawn("-c", ADVERTISE_COMPRESSED)
        rig.until(lambda: subscribed.match() or subscribed.publishers)
    else:
        advertise(rig, subscribed, kind, topic, reliable)
    assert cure.format(rig.namespace) in explain_silence(rig.listener, subscribed, "image")


ADVERTISE_COMPRESSED = """
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage
from eis_ros.ros.process import run
def build():
    node = Node("driver")
    node.create_publisher(CompressedImage, "image", 1)
    return node
run(build)
"""


def test_silent_topics_are_named_once_in_the_log_and_for_as_long_as_they_last(rig):
    rig.publishers = {"image": rig.node.create_publisher(Image, "left", qos(True))}
    steady = rig.listen(Image, "stabilized/image")
    rig.spawn_node("--ros-args", "-r", "image:=left")
    rig.wait_for_the_node()
    for _ in range(30):
        frame = rig.next_frame()
        rig.publishers["image"].publish(image_message(frame.stamp_ns, frame.image))
        rig.wait_for(frame.stamp_ns, steady)

    assert rig.report()["message"] == "OK"
    rig.clock.advance(6.0)
    rig.report(lambda report: report["message"].count("nothing arrives") == 3)
    report = rig.report()
    assert report["level"] == DiagnosticStatus.ERROR
    for topic in ("left: it has a publisher", "imu: nobody", "camera_info: nobody"):
        cause = f"nothing arrives on {rig.namespace}/{topic}"
        assert cause in report["message"]
        assert rig.log.count(cause) == 1
    assert rig.log.count("[WARN]") == 3
