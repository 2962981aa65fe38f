import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist, TwistStamped
from live_rig import BUILD, qos
from rclpy.qos import ReliabilityPolicy

from eis_ros import Stabilizer


def command(kind, yaw_rate):
    twist = BUILD.twist(0.5, yaw_rate)
    return twist if kind is Twist else TwistStamped(twist=twist)


def subscriptions(rig):
    return rig.node.get_subscriptions_info_by_topic(f"{rig.namespace}/cmd_vel")


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_either_type_reaches_the_pipeline_and_cannot_hold_up_the_robot(rig, monkeypatch, kind):
    told = []
    monkeypatch.setattr(Stabilizer, "add_command", lambda _, yaw_rate: told.append(yaw_rate))
    rig.host()
    rig.attach()
    assert subscriptions(rig) == []

    publisher = rig.node.create_publisher(kind, "cmd_vel", qos(reliable=True))
    rig.until(lambda: publisher.publish(command(kind, -0.75)) or told)
    assert set(told) == {-0.75}
    (subscription,) = subscriptions(rig)
    assert subscription.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT


def test_it_follows_a_change_of_type_and_lets_go_when_told_to(rig):
    rig.start()
    for kind in (Twist, TwistStamped):
        publisher = rig.node.create_publisher(kind, "cmd_vel", qos(reliable=False))
        rig.report(
            lambda report: float(report["cmd_vel_rate_hz"]) > 0,
            meanwhile=lambda publisher=publisher, kind=kind: publisher.publish(command(kind, 0.1)),
        )
        rig.node.destroy_publisher(publisher)
        rig.report(lambda report: float(report["cmd_vel_rate_hz"]) == 0)
    assert rig.set(use_cmd_vel=False).successful
    rig.until(lambda: not subscriptions(rig))


@pytest.mark.parametrize(("use_cmd_vel", "hints"), [(True, 1), (False, 0)])
def test_commands_in_another_namespace_are_pointed_out_once(rig, use_cmd_vel, hints):
    rig.node.create_publisher(Twist, "/base/cmd_vel", 1)
    rig.node.create_publisher(Twist, "/base/measured_velocity", 1)
    rig.start(use_cmd_vel=use_cmd_vel)
    for _ in range(2):
        rig.let_pass(60)
        assert "cmd_vel" not in rig.report()["message"]
    assert rig.log.count("remap cmd_vel") == rig.log.count("obeys /base/cmd_vel") == hints
    assert "measured_velocity" not in rig.log
