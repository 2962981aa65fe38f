"""Why nothing arrives on a topic, as far as the ROS graph can tell."""

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from eis_ros.ros.topics.publishers import COMPRESSED
from eis_ros.ros.topics.subscriptions import InputTopic

MOST_SUGGESTIONS = 4


def explain_silence(node: Node, topic: InputTopic, name: str) -> str:
    """The likely cause and its cure. `name` is the topic's name before remapping."""
    wanted = f"sensor_msgs/msg/{topic.kind.__name__}"
    if not topic.publishers:
        return _nobody_publishes(node, topic, name, wanted)
    publisher = next((p for p in topic.publishers if p.topic_type == wanted), topic.publishers[0])
    if publisher.topic_type != wanted:
        cure = f"remap {name} to a topic of that type"
        if name == "image" and publisher.topic_type.endswith("/CompressedImage"):
            cure = "set image_transport to compressed"
        return f"it carries {publisher.topic_type}, not {wanted}; {cure}"
    verdict, _ = qos_check_compatible(publisher.qos_profile, topic.subscriptions[-1].qos_profile)
    if verdict == QoSCompatibility.ERROR:
        return "its publisher offers less than our qos_overrides ask for; remove them"
    cause = "it has a publisher, so check that the driver still runs and sends"
    if name == "image":
        cause += ", and that large frames get through (give the driver config/fastdds.xml)"
    return cause


def _nobody_publishes(node: Node, topic: InputTopic, name: str, wanted: str) -> str:
    published = {
        other: kinds
        for other, kinds in node.get_topic_names_and_types()
        if "/stabilized/" not in other and node.count_publishers(other)
    }
    if name == "image" and topic.resolved + COMPRESSED in published:
        return f"only {topic.resolved}{COMPRESSED} is published; set image_transport to compressed"
    candidates = sorted(other for other, kinds in published.items() if wanted in kinds)
    if candidates:
        return f"nobody publishes it; remap {name} to {' or '.join(candidates[:MOST_SUGGESTIONS])}"
    return f"nobody publishes it; start the driver, with the same ROS_DOMAIN_ID, or remap {name}"
