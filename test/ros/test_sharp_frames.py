from dataclasses import replace

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Vector3Stamped
from live_rig import WALKER
from sensor_msgs.msg import CameraInfo, Image

from eis_ros.messages.inputs import stamp_ns


def test_a_listener_gets_the_blur_and_the_sharpest_frames_have_their_info_beside_them(rig):
    rig.robot = replace(WALKER, exposure_time=0.03, body="humanoid")
    blurs = rig.listen(Vector3Stamped, "stabilized/blur")
    sharp, infos = rig.listen(Image, "slow/image"), rig.listen(CameraInfo, "slow/camera_info")
    rig.spawn_node("--ros-args", "-r", "stabilized/sharp/image:=slow/image")
    rig.attach()
    rig.report()
    rig.wait_for(rig.walk(40)[-1].stamp_ns, blurs)
    assert max(blur.vector.z for blur in blurs) > 3 and not sharp
    assert rig.report(lambda report: float(report.get("blur_exposure_ms", 0)) > 20)

    assert rig.set(deblur=True, sharp_rate=5.0).successful
    rig.wait_for(rig.walk(45)[-1].stamp_ns, rig.steady)
    rig.until(lambda: len(infos) == len(sharp) >= 5)
    steady = {stamp_ns(image.header): image for image in rig.steady}
    assert len(sharp) < 11 and [each.header for each in infos] == [each.header for each in sharp]
    assert all(image == steady[stamp_ns(image.header)] for image in sharp)
