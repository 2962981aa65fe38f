"""The stabilizer on any robot. It takes only what is passed to it, and the robot's use_sim_time."""

from launch_ros.actions import Node

from eis_ros.ros.launching.description import LaunchArguments, describe_launch
from eis_ros.ros.launching.scope import PrivateArgument
from eis_ros.ros.transport import profile_environment
from launch import LaunchDescription

ARGUMENTS = {
    "image": ("image", "The image topic."),
    "camera_info": ("", "Its camera_info, if that is not beside the image."),
    "depth": ("depth", "Depth that is aligned to the image, if there is any."),
    "imu": ("imu", "The IMU, or any other source of motion."),
    "accel": ("accel", "The accelerometer, if it has a topic of its own."),
    "cmd_vel": ("cmd_vel", "The robot's commands, if it has any."),
    "look_at": ("look_at", "Points to keep in the centre."),
    "look_at_pixel": ("look_at_pixel", "Clicks on the steady picture."),
    "namespace": ("", "Of the node, below any that is pushed."),
    "params_file": ("", "A parameter file."),
    "use_sim_time": ("", "Follow /clock. If not given: as in params_file, or else false."),
}
TOPICS = ("image", "camera_info", "depth", "imu", "accel", "cmd_vel", "look_at", "look_at_pixel")


def generate_launch_description() -> LaunchDescription:
    arguments = [
        PrivateArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return describe_launch(arguments, _node)


def _node(arguments: LaunchArguments) -> list[Node]:
    clock = {"use_sim_time": arguments.is_true("use_sim_time")} if arguments["use_sim_time"] else {}
    node = Node(
        package="eis_ros",
        executable=arguments.executable,
        namespace=arguments["namespace"] or None,
        parameters=arguments.for_process(**clock),
        remappings=[
            (name, arguments[name]) for name in TOPICS if arguments[name] not in ("", name)
        ],
        additional_env=profile_environment(),
        output="screen",
    )
    return [node]
