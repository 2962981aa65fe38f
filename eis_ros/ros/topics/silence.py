"""Why nothing arrives on a topic, as far as the ROS graph can tell."""

import re
from collections.abc import Mapping, Sequence

from rclpy import get_rmw_implementation_identifier
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from eis_ros.config import IMAGE_TRANSPORTS
from eis_ros.messages.depth_topics import named_content
from eis_ros.messages.image_transports import base_topic
from eis_ros.messages.motion.sources import ADAPTERS, READABLE
from eis_ros.ros.topics.subscriptions import InputTopic
from eis_ros.ros.topics.typed_input import message_class
from eis_ros.ros.transport import profile_advice
from eis_ros.video.packets import PICTURES

MOST_SUGGESTIONS = 4
VIDEO_TYPES = ("h264_msgs/msg/Packet", "theora_image_transport/msg/Packet")  # that we cannot read
NO_MOTION = re.compile("goal|target|setpoint|accel")  # in the name of a pose or of half an IMU
REPUBLISH = "decode that video with `ros2 run image_transport republish`"


def explain_silence(node: Node, topic: InputTopic, name: str) -> str:
    """The likely cause and its cure. `name` is the topic's name before remapping."""
    wanted = f"{topic.kind.__module__.partition('.')[0]}/msg/{topic.kind.__name__}"
    if not topic.publishers:
        return _nobody_publishes(node, topic, name, wanted)
    publisher = next((p for p in topic.publishers if p.topic_type == wanted), topic.publishers[0])
    if publisher.topic_type != wanted:
        cure = f"remap {name} to a topic of that type"
        if publisher.topic_type in {"imu": ADAPTERS, "image": PICTURES}.get(name, ()):
            if message_class(publisher.topic_type):
                return f"it carries {publisher.topic_type}, but this process reads it as {wanted}"
            package = publisher.topic_type.partition("/")[0]
            return f"it carries {publisher.topic_type}; source a workspace that has {package}"
        if name == "imu":
            return f"it carries {publisher.topic_type}; remap imu to one of {READABLE}"
        if name == "image" and publisher.topic_type.endswith(VIDEO_TYPES):
            cure = f"{REPUBLISH}, and remap image to its output"
        return f"it carries {publisher.topic_type}, not {wanted}; {cure}"
    verdict, _ = qos_check_compatible(publisher.qos_profile, topic.subscriptions[-1].qos_profile)
    if verdict == QoSCompatibility.ERROR:
        return "its publisher offers less than our qos_overrides ask for; remove them"
    cause = "it has a publisher, so check that the driver still runs and sends"
    if name in ("image", "depth"):
        profile = profile_advice(get_rmw_implementation_identifier())
        cause += f", and that large frames get through ({profile})"
    return cause


def _nobody_publishes(node: Node, topic: InputTopic, name: str, wanted: str) -> str:
    ours = {publisher.topic_name for publisher in node.publishers}
    published = {
        other: kinds
        for other, kinds in node.get_topic_names_and_types()
        if "/stabilized/" not in other and node.count_publishers(other) > (other in ours)
    }
    if name == "image" and (cure := _other_transport(topic.resolved, published)):
        return cure
    candidates = sorted(other for other, kinds in published.items() if wanted in kinds)
    if name == "image":
        candidates += [t for t in sorted(published) if set(published[t]) & set(PICTURES[2:])]
    if name == "imu":
        candidates = [t for kind in ADAPTERS for t in sorted(published) if kind in published[t]]
        candidates = [other for other in candidates if not NO_MOTION.search(other)]
    if name == "depth":
        candidates = [other for other in candidates if named_content(other) == "depth"]
    if candidates:
        return f"nobody publishes it; remap {name} to {' or '.join(candidates[:MOST_SUGGESTIONS])}"
    return f"nobody publishes it; start the driver, with the same ROS_DOMAIN_ID, or remap {name}"


def _other_transport(resolved: str, published: Mapping[str, Sequence[str]]) -> str:
    """The cure if the camera is there in another form than the one that we subscribe to."""
    base = base_topic(resolved)
    others = sorted(other for other in published if other != resolved and base_topic(other) == base)
    for other in others:
        transport = other.removeprefix(base).lstrip("/") or "raw"
        if any(kind.endswith(VIDEO_TYPES) for kind in published[other]):
            return f"only {other} is published; {REPUBLISH}"
        if transport in IMAGE_TRANSPORTS:
            return f"only {other} is published; set image_transport to {transport}"
    return f"only {others[0]} is published; remap image to it" if others else ""
