"""Two stabilizers in one process, for two cameras that share one IMU."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import ComposableNodeContainer
from launch_ros.descriptions import ComposableNode

from eis_ros.ros.transport import profile_environment
from launch import LaunchContext, LaunchDescription

CAMERAS = ("first", "second")


def generate_launch_description() -> LaunchDescription:
    namespace = "The namespace of this camera's image_raw and camera_info."
    return LaunchDescription(
        [
            DeclareLaunchArgument("first", default_value="front", description=namespace),
            DeclareLaunchArgument("second", default_value="rear", description=namespace),
            DeclareLaunchArgument("imu", default_value="/imu/data", description="The imu topic."),
            DeclareLaunchArgument(
                "params_file", default_value="", description="With a section for each node, or /**."
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="Follow /clock."
            ),
            OpaqueFunction(function=_container),
        ]
    )


def _container(context: LaunchContext) -> list[ComposableNodeContainer]:
    file = LaunchConfiguration("params_file").perform(context)
    if file and not (file := Path(file).expanduser()).is_file():
        raise FileNotFoundError(f"params_file: {file} does not exist")
    clock = {"use_sim_time": IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)}
    stabilizers = [
        ComposableNode(
            package="eis_ros",
            plugin="eis_ros::StabilizerNode",
            name="stabilizer",
            namespace=LaunchConfiguration(camera),
            parameters=[file, clock] if file else [clock],
            remappings=[("image", "image_raw"), ("imu", LaunchConfiguration("imu"))],
        )
        for camera in CAMERAS
    ]
    container = ComposableNodeContainer(
        package="eis_ros",
        executable="stabilizer_container",
        name="stabilizer_container",
        namespace="",
        composable_node_descriptions=stabilizers,
        additional_env=profile_environment(),
        output="screen",
    )
    return [container]
