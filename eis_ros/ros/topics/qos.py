"""The standard `qos_overrides.*` parameters, on top of what the node would choose."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions

from eis_ros.errors import InputError
from eis_ros.ros.topics.rclpy_internals import parameter_overrides

POLICIES = (
    *("history", "depth", "reliability", "durability"),
    *("deadline", "lifespan", "liveliness", "liveliness_lease_duration"),
)


def overridden(node: Node, topic: str, role: str) -> list[str]:
    """The policies that the user set, on a resolved topic, for "publisher" or "subscription"."""
    given = parameter_overrides(node)
    return [policy for policy in POLICIES if f"qos_overrides.{topic}.{role}.{policy}" in given]


def follow_relative_name(node: Node, name: str, topic: str) -> list[str]:
    """Give the publisher on the resolved `topic` what the user set for its relative `name`.

    ROS knows only resolved names, which tie a file to one namespace. If both are set, the resolved
    one wins. The result is the policies that are set under either.
    """
    given = parameter_overrides(node)
    for policy in [] if name.startswith("/") else overridden(node, name, "publisher"):
        relative, resolved = (f"qos_overrides.{each}.publisher.{policy}" for each in (name, topic))
        given.setdefault(resolved, Parameter(resolved, value=given[relative].value))
    return overridden(node, topic, "publisher")


@contextmanager
def overriding(topic: str, policies: Collection[str]) -> Iterator[QoSOverridingOptions]:
    """The options that apply those policies. Others stay undeclared, since rclpy would pin them."""
    try:
        yield QoSOverridingOptions([QoSPolicyKind[policy.upper()] for policy in policies])
    except Exception as error:  # rclpy raises five unrelated types for a bad value
        if not policies:
            raise
        raise InputError(
            f"cannot use the qos_overrides of {topic}: {error}; reliability is reliable or "
            "best_effort, durability is volatile or transient_local, and depth is a whole number"
        ) from None
