"""The diagnostics do not say OK while the output is late or shaky."""

from dataclasses import replace

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from live_rig import WALKER


def test_a_spent_margin_is_a_warning(rig):
    rig.robot = replace(WALKER, body="humanoid", gait_strength=3.0)
    rig.start(crop=0.97)
    report = rig.report(lambda r: "used up its margin" in r["message"], lambda: rig.walk(1))
    assert report["level"] == DiagnosticStatus.WARN and float(report["margin_used"]) >= 0.99


def test_late_frames_are_a_warning(rig):
    rig.start(imu_timeout=0.5)
    rig.walk(5)

    def wait_long_for_the_imu():
        rig.send(frame := rig.next_frame())
        rig.let_pass(0.25)
        rig.send_imu_past(frame)
        rig.wait_for(frame.stamp_ns)

    report = rig.report(lambda r: float(r.get("latency_ms", 0)) > 240, wait_long_for_the_imu)
    assert report["level"] == DiagnosticStatus.WARN
    assert "frames leave up to 250 ms after they arrive" in report["message"]
