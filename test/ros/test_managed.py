"""The managed node, through its services."""

from dataclasses import replace

import pytest

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from live_rig import WALKER, is_matched
from sensor_msgs.msg import Image

from eis_ros.messages.inputs import stamp_ns

CONFIGURE, CLEANUP, ACTIVATE, DEACTIVATE = 1, 2, 3, 4
SHUTDOWNS = {"unconfigured": 5, "inactive": 6, "active": 7}


def start(rig, *arguments, **parameters):
    rig.spawn_node(*arguments, module="eis_ros.ros.managed", **parameters)
    rig.connect()
    rig.steady = rig.listen(Image, "stabilized/image")


def change(rig, number):
    """Whether it succeeded, and the state after it."""
    answer = rig.call(ChangeState, "stabilizer/change_state", transition=Transition(id=number))
    return answer.success, rig.call(GetState, "stabilizer/get_state").current_state.label


def activate(rig):
    assert change(rig, ACTIVATE) == (True, "active")
    rig.wait_for_the_node()


def has_no_inputs(rig):
    return not any(each.get_subscription_count() for each in rig.publishers.values())


def has_outputs(rig):
    return rig.node.count_publishers(f"{rig.namespace}/stabilized/image") > 0


def test_frames_stop_and_come_back_with_the_calibration_until_a_cleanup(rig):
    rig.robot = replace(WALKER, time_offset=-0.015)
    start(rig)
    assert change(rig, ACTIVATE) == (False, "unconfigured")
    assert change(rig, 99) == (False, "unconfigured")
    assert has_no_inputs(rig) and not has_outputs(rig)
    assert change(rig, CONFIGURE) == (True, "inactive")
    rig.until(lambda: has_outputs(rig))
    assert has_no_inputs(rig)

    activate(rig)
    rig.walk(120)
    learned = rig.report()
    assert float(learned["time_offset"]) == pytest.approx(-0.015, abs=0.003)
    assert change(rig, CLEANUP) == (False, "active")
    assert change(rig, DEACTIVATE) == (True, "inactive")
    rig.until(lambda: has_no_inputs(rig))
    for _ in range(45):
        rig.send_imu_past(frame := rig.next_frame())
        rig.send(frame)
    rig.let_pass(1.5)
    assert len(rig.steady) == 120

    activate(rig)
    rig.walk(3)
    report = rig.report()
    assert (len(rig.steady), report["time_offset"]) == (123, learned["time_offset"])
    assert "jumped" not in rig.log and "gap" not in rig.log

    assert change(rig, DEACTIVATE) == (True, "inactive")
    assert change(rig, CLEANUP) == (True, "unconfigured")
    rig.until(lambda: has_no_inputs(rig) and not has_outputs(rig))
    assert change(rig, CONFIGURE) == (True, "inactive")
    activate(rig)
    rig.walk(3)
    assert float(rig.report()["time_offset"]) == 0


@pytest.mark.parametrize("steps", [0, 1, 2])
def test_it_shuts_down_from_every_state(rig, steps):
    start(rig)
    state = "unconfigured"
    for number in (CONFIGURE, ACTIVATE)[:steps]:
        _, state = change(rig, number)
    assert change(rig, SHUTDOWNS[state]) == (True, "finalized")
    rig.until(lambda: has_no_inputs(rig) and not has_outputs(rig))
    assert change(rig, CONFIGURE) == (False, "finalized")


def test_the_frames_of_the_lookahead_go_out_at_a_deactivation(rig):
    start(rig, lookahead=5, use_imu=False)
    change(rig, CONFIGURE)
    activate(rig)
    for frame in (frames := [rig.next_frame() for _ in range(3)]):
        rig.send(frame)
        rig.let_pass(1 / 30)
    change(rig, DEACTIVATE)
    rig.wait_for(frames[-1].stamp_ns)
    assert [stamp_ns(each.header) for each in rig.steady] == [each.stamp_ns for each in frames]


def test_a_transition_that_fails_says_why_and_leaves_nothing_behind(rig):
    override = f"qos_overrides.{rig.namespace}/imu.subscription.reliability"
    start(rig, **{override: "sometimes"})
    assert change(rig, CONFIGURE) == (True, "inactive")
    assert change(rig, ACTIVATE) == (False, "inactive")
    assert "cannot use the qos_overrides" in rig.log
    rig.until(lambda: has_no_inputs(rig) and not is_matched(rig.node, rig.publishers["image"]))


def test_it_forms_a_bond_while_it_is_active(rig):
    pytest.importorskip("bondpy")
    from bond.msg import Status

    beats = rig.listen(Status, "bond")
    start(rig)
    change(rig, CONFIGURE)
    for _ in range(2):
        assert change(rig, ACTIVATE) == (True, "active")
        beats.clear()
        rig.until(lambda: len(beats) > 2 and beats[-1].active)
        assert beats[-1].id == "stabilizer"
        assert change(rig, DEACTIVATE) == (True, "inactive")
        rig.until(lambda: not rig.node.count_publishers(f"{rig.namespace}/bond"))
