"""All three launch files, as installed. Run it with `launch_test`, as test_launch.py does."""

import os
import time
import unittest
from pathlib import Path

import launch_testing
import rclpy
from ament_index_python import get_package_share_directory
from diagnostic_msgs.msg import DiagnosticArray
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from launch_testing_ros import WaitForTopics
from sensor_msgs.msg import Image
from tf2_msgs.msg import TFMessage

from eis_ros.ros.isolation import local_environment
from eis_ros.ros.transport import PROFILE_VARIABLES, profile_environment
from launch import LaunchDescription

SHARE = Path(get_package_share_directory("eis_ros"))
PATIENCE = 60.0


def include(name, **arguments):
    source = PythonLaunchDescriptionSource(str(SHARE / "launch" / name))
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())])


def generate_test_description():
    local = {k: v for k, v in local_environment().items() if k not in PROFILE_VARIABLES}
    os.environ.clear()
    os.environ.update(local)
    return LaunchDescription(
        [
            include("whegs.launch.py", simulate="true", namespace="whegs"),
            include("two_cameras.launch.py", first="whegs/camera", imu="/whegs/imu/data"),
            include(
                "stabilizer.launch.py",
                namespace="other",
                image="/whegs/camera/image_raw",
                imu="/whegs/imu/data",
                time_offset="0.1",
                auto_calibrate="false",
            ),
            ReadyToTest(),
        ]
    )


class TestWhileRunning(unittest.TestCase):
    def test_the_simulated_camera_is_stabilized_by_the_node_and_in_the_container(self):
        images = [f"/{name}/stabilized/image" for name in ("whegs", "whegs/camera", "other")]
        topics = [*((name, Image) for name in images), ("/tf", TFMessage)]
        with WaitForTopics(topics, timeout=PATIENCE) as heard:
            newest = [heard.received_messages(name)[-1] for name in images]
        assert [image.width for image in newest] == [640] * 3
        frames = {image.header.frame_id for image in newest}
        assert len(frames) == 3 and min(frames) == "camera_optical_stabilized"

    def test_each_stabilizer_reports_with_its_own_parameters(self):
        context, reports = rclpy.Context(), {}
        rclpy.init(context=context)
        self.addCleanup(context.try_shutdown)
        node = rclpy.create_node("operator", context=context)
        executor = rclpy.executors.SingleThreadedExecutor(context=context)
        executor.add_node(node)

        def note(array):
            (status,) = array.status
            reports[status.name.partition(":")[0]] = {v.key: v.value for v in status.values}

        node.create_subscription(DiagnosticArray, "/diagnostics", note, 10)
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            executor.spin_once(timeout_sec=1.0)
            if len(reports) == 4 and all(float(r["imu_rate_hz"]) for r in reports.values()):
                break
        assert set(reports) == {
            f"{n}/stabilizer" for n in ("whegs", "whegs/camera", "rear", "other")
        }
        assert all(float(report["imu_rate_hz"]) > 0 for report in reports.values())
        assert abs(float(reports["whegs/stabilizer"]["time_offset"]) - 0.13) < 0.01
        assert float(reports["rear/stabilizer"]["time_offset"]) == 0
        assert float(reports["other/stabilizer"]["time_offset"]) == 0.1


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_every_process_had_the_shipped_profile_and_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
        ((variable, profile),) = profile_environment().items()
        assert [event.env.get(variable) for event in proc_info] == [profile] * 4
