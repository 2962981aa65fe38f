"""The subscription to `/tf_static`, which gives the mount."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks


def subscribe_to_tf_static(node: Node, callback: Callable[[Any], None]) -> None:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        node.get_logger().info(
            "tf2_msgs is not installed, so there is no /tf and no mount from /tf_static. "
            "stabilized/correction carries the same transform."
        )
        return
    node.create_subscription(
        TFMessage,
        "/tf_static",
        callback,
        QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
        event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
    )
