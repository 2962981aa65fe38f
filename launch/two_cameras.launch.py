"""Two stabilizers in one process, for two cameras that share one IMU."""

from launch.actions import DeclareLaunchArgument
from launch_ros.actions import ComposableNodeContainer
from launch_ros.descriptions import ComposableNode

from eis_ros.ros.launching.description import LaunchArguments, describe_launch
from eis_ros.ros.launching.scope import PrivateArgument
from eis_ros.ros.transport import profile_environment
from launch import LaunchDescription

CAMERAS = ("first", "second")


def generate_launch_description() -> LaunchDescription:
    namespace = "The namespace of this camera's image and camera_info."
    arguments = [
        DeclareLaunchArgument("first", default_value="front", description=namespace),
        DeclareLaunchArgument("second", default_value="rear", description=namespace),
        DeclareLaunchArgument("imu", default_value="/imu/data", description="The imu topic."),
        DeclareLaunchArgument(
            "params_file", default_value="", description="With a section for each node, or /**."
        ),
        DeclareLaunchArgument("use_sim_time", default_value="false", description="Follow /clock."),
        PrivateArgument("image", default_value="image_raw", description="In each namespace."),
        PrivateArgument("depth", default_value="depth", description="In each namespace."),
        PrivateArgument("accel", default_value="accel", description="If it has its own topic."),
        PrivateArgument("cmd_vel", default_value="/cmd_vel", description="The robot's commands."),
    ]
    return describe_launch(arguments, _container)


def _container(arguments: LaunchArguments) -> list[ComposableNodeContainer]:
    topics = ["image", "imu", "cmd_vel", *(name for name in ("depth", "accel") if arguments[name])]
    stabilizers = [
        ComposableNode(
            package="eis_ros",
            plugin=arguments.plugin,
            name="stabilizer",
            namespace=arguments[camera],
            parameters=arguments.for_component(use_sim_time=arguments.is_true("use_sim_time")),
            remappings=[(name, arguments[name]) for name in topics],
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
