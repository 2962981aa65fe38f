"""camera_info beside remapped images."""

import pytest

pytest.importorskip("rclpy")

import rclpy
from live_rig import BUILD, image_message, qos
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image

from eis_ros import InputError
from eis_ros.ros.topics.names import info_topics

PLAIN_IN, PLAIN_OUT = "/r/camera_info", "/r/stabilized/camera_info"


def remapped(rules):
    return {"cli_args": ["--ros-args", *(word for rule in rules.split() for word in ("-r", rule))]}


@pytest.mark.parametrize(
    ("rules", "inputs", "outputs"),
    [
        ("", [PLAIN_IN], [PLAIN_OUT]),
        ("image:=image_raw", [PLAIN_IN], [PLAIN_OUT]),
        ("image:=/cam/raw", ["/cam/camera_info", PLAIN_IN], [PLAIN_OUT]),
        ("image:=/cam/raw/compressed", ["/cam/camera_info", PLAIN_IN], [PLAIN_OUT]),
        ("image:=/raw", ["/camera_info", PLAIN_IN], [PLAIN_OUT]),
        ("image:=/cam/raw camera_info:=/lens", ["/lens"], [PLAIN_OUT]),
        ("image:=/cam/raw camera_info_fallback:=/lens", ["/cam/camera_info", "/lens"], [PLAIN_OUT]),
        ("stabilized/image:=/out/image", [PLAIN_IN], ["/out/camera_info", PLAIN_OUT]),
        ("stabilized/image:=/out/image stabilized/camera_info:=/lens", [PLAIN_IN], ["/lens"]),
        # The output is in the camera's namespace.
        ("stabilized/image:=steady", [PLAIN_IN], [PLAIN_OUT]),
        ("image:=/c/raw stabilized/image:=/c/steady", ["/c/camera_info", PLAIN_IN], [PLAIN_OUT]),
        ("image:=/c/raw stabilized/image:=/c/steady camera_info:=/lens", ["/lens"], [PLAIN_OUT]),
        # The input is in the outputs' namespace.
        ("image:=stabilized/input", [PLAIN_IN], [PLAIN_OUT]),
        (
            "image:=stabilized/image stabilized/image:=/b/c",
            [PLAIN_OUT, PLAIN_IN],
            ["/b/camera_info"],
        ),
    ],
)
def test_camera_info_is_beside_its_image_and_never_in_a_loop(context, rules, inputs, outputs):
    node = rclpy.create_node("names", namespace="r", context=context, **remapped(rules))
    found = info_topics(node)
    resolved = [list(map(node.resolve_topic_name, each)) for each in (found.inputs, found.outputs)]
    node.destroy_node()
    assert resolved == [inputs, outputs]


def test_an_output_that_is_remapped_onto_the_input_is_refused(rig):
    with pytest.raises(InputError, match="would read its own output"):
        rig.host(remapped("stabilized/camera_info:=camera_info"))


def test_the_lens_beside_the_image_is_used_and_passed_on_beside_the_output(rig, capfd):
    topics = {"left/raw": Image, "left/camera_info": CameraInfo, "camera_info": CameraInfo}
    rig.publishers = {n: rig.node.create_publisher(k, n, qos(True)) for n, k in topics.items()}
    beside, plain = (rig.listen(CameraInfo, f"{n}/camera_info") for n in ("out", "stabilized"))
    rig.host(remapped("image:=left/raw stabilized/image:=out/image"), use_imu=False)
    rig.wait_for_the_node()

    def focal_length_after(topic, given):
        frame = rig.next_frame()
        info = BUILD.camera_info(BUILD.header(frame.stamp_ns, "optical"), frame.camera)
        info.k[0] = info.k[4] = info.p[0] = info.p[5] = given
        rig.publishers[topic].publish(info)
        rig.publishers["left/raw"].publish(image_message(frame.stamp_ns, frame.image))
        return 0.8 * rig.wait_for(frame.stamp_ns, plain).k[0]

    assert focal_length_after("camera_info", 400.0) == pytest.approx(400, rel=0.01)
    assert focal_length_after("left/camera_info", 0.0) == pytest.approx(400, rel=0.01)
    assert focal_length_after("left/camera_info", 500.0) == pytest.approx(500, rel=0.01)
    assert focal_length_after("camera_info", 300.0) == pytest.approx(500, rel=0.01)
    rig.until(lambda: beside == plain)

    rig.node.create_publisher(CameraInfo, "out/camera_info", 1)
    rig.sync()
    focal_length_after("camera_info", 300.0)
    rig.sync()
    assert (len(beside), len(plain)) == (4, 5)
    assert capfd.readouterr().err.count("out/camera_info is another node's") == 1


def test_an_output_beside_the_input_is_warned_of(rig, capfd):
    rig.host(remapped("image:=/c/raw stabilized/image:=/c/steady"))
    assert "/c/camera_info is for the input's camera_info" in capfd.readouterr().err


def test_qos_overrides_reach_the_topics_beside_the_images(rig):
    ends = ("/in/camera_info.subscription", "/out/camera_info.publisher")
    overrides = {f"qos_overrides.{end}.depth": 7 for end in ends}
    overrides[f"qos_overrides.{ends[1]}.reliability"] = "best_effort"
    node = rig.host(remapped("image:=/in/raw stabilized/image:=/out/image"), **overrides)
    profiles = {end.topic_name: end.qos_profile for end in (*node.publishers, *node.subscriptions)}
    assert profiles["/in/camera_info"].depth == profiles["/out/camera_info"].depth == 7
    assert profiles["/out/camera_info"].reliability == ReliabilityPolicy.BEST_EFFORT
