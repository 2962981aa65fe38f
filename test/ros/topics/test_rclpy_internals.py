"""Real rclpy, with one of its internals changed at a time, and the buffers that it publishes."""

import itertools
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from sensor_msgs.msg import Image

from eis_ros import Config, DepthFrame, Frame, StabilizedDepth
from eis_ros.errors import LibraryError
from eis_ros.messages.inputs import Source
from eis_ros.messages.outputs import Outputs, depth_message
from eis_ros.ros.isolation import local_environment
from eis_ros.ros.topics.rclpy_internals import RclpyBuilder
from eis_ros.ros.topics.subscriptions import InputTopic
from eis_ros.simulation.feeding import with_depth


def refused(part):
    return pytest.raises(LibraryError, match=f"rclpy {version('rclpy')}: its {part} has changed")


def test_overrides_that_are_kept_elsewhere_are_refused_at_the_start(rig, monkeypatch):
    start = Node.__init__

    def start_without(node, *arguments, **options):
        start(node, *arguments, **options)
        del node._parameter_overrides

    monkeypatch.setattr(Node, "__init__", start_without)
    with refused("Node._parameter_overrides"):
        rig.host()


def test_pixels_that_are_kept_elsewhere_are_refused_at_the_start(rig, monkeypatch):
    monkeypatch.setattr(Image, "data", property(lambda _: b"", lambda *_: None))
    with refused("Image._data"):
        rig.host()


@pytest.mark.parametrize(
    ("kind", "method"),
    [("Subscription", "take_message"), ("WaitSet", "add_subscription"), ("WaitSet", "is_ready")],
)
def test_a_method_that_has_changed_ends_the_node_with_one_line(kind, method, tmp_path):
    """The executor's own calls still work, as they would in another rclpy."""
    program = f"""
import sys
from rclpy.impl.implementation_singleton import rclpy_implementation as native
from eis_ros.ros.node import main

real = native.{kind}.{method}
def changed(*arguments):
    is_ours = sys._getframe(1).f_globals["__name__"].startswith("eis_ros")
    return real(*arguments, *[None] * is_ours)
native.{kind}.{method} = changed
sys.exit(main([]))
"""
    ran = subprocess.run(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parents[3],
        env=local_environment() | {"ROS_LOG_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    (line,) = [line for line in ran.stderr.splitlines() if line.startswith("error")]
    assert ran.returncode == 2 and "Traceback" not in ran.stderr
    assert f"rclpy {version('rclpy')}" in line and f"{method} has changed" in line


def test_a_message_with_no_timestamps_is_refused(rig, monkeypatch):
    take = rclpy_implementation.Subscription.take_message

    def take_without(*arguments):
        return (taken := take(*arguments)) and (taken[0], {})

    monkeypatch.setattr(rclpy_implementation.Subscription, "take_message", take_without)
    topic = InputTopic(rig.node, Image, "image", depth=1)
    publisher = rig.node.create_publisher(Image, "image", 1)
    with refused("Subscription.handle.take_message"):
        rig.until(lambda: publisher.publish(Image()) or topic.take())


def steady_frame_and_depth(picture):
    stamp_ns, encoding = 10**9, f"mono{8 * picture.itemsize}"
    depth = DepthFrame(stamp_ns, np.full(picture.shape, 1234, np.uint16))
    frame = Frame(stamp_ns, picture, tag=Source("optical", encoding))
    results = with_depth([depth, frame], Config(use_imu=False))
    return sorted(results, key=lambda result: isinstance(result, StabilizedDepth))


RAMP = np.tile(np.linspace(0, 200, 64), (48, 1))


# In 8 bits the picture has as many bytes as its mask, and in 16 as many as its depth.
@pytest.mark.parametrize("picture", [RAMP.astype(np.uint8), (RAMP * 256).astype(np.uint16)])
def test_the_outputs_are_right_in_whatever_order_they_are_built(picture):
    frame, depth = steady_frame_and_depth(picture)
    wanted = {"image": frame.image, "mask": frame.live_mask, "depth": depth.image}
    assert wanted["image"].nbytes in (wanted["mask"].nbytes, wanted["depth"].nbytes)
    build = RclpyBuilder()
    for order in itertools.permutations([*wanted, "jpeg"]):
        outputs = Outputs(frame, Config(), build)
        steps = {
            "image": outputs.image,
            "mask": outputs.live_mask,
            "jpeg": outputs.compressed_image,
            "depth": lambda: depth_message(depth, Config(), build),
        }
        messages = {name: steps[name]() for name in order}
        for name, pixels in wanted.items():
            assert bytes(messages[name].data) == pixels.tobytes(), (name, order)
        shown = cv2.imdecode(np.asarray(messages["jpeg"].data), cv2.IMREAD_GRAYSCALE)
        assert np.corrcoef(shown.ravel(), frame.image.ravel())[0, 1] > 0.99, order


@pytest.mark.parametrize("order", [("image", "compressed_image"), ("compressed_image", "image")])
def test_the_picture_is_rendered_once_and_into_the_buffer_that_is_published(order, monkeypatch):
    (frame, _), build, targets = steady_frame_and_depth(RAMP.astype(np.uint8)), RclpyBuilder(), []
    monkeypatch.setattr(type(frame), "render", lambda _, out=None: targets.append(out))
    for outputs in [Outputs(frame, Config(), build) for _ in range(2)]:
        for name in order:
            getattr(outputs, name)()
    published = np.frombuffer(outputs.image().data, np.uint8)
    assert [np.shares_memory(target, published) for target in targets] == [True, True]
