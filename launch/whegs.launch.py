"""The stabilizer on one camera and one IMU: a real robot, the simulated one, or a recording."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from eis_ros.ros.transport import profile_environment
from launch import LaunchContext, LaunchDescription

WHEGS = Path(__file__).absolute().parents[1] / "config" / "whegs.yaml"
TOPICS = ("image", "camera_info", "imu")
START_UP = "2"  # s that a bag waits, so that the node misses none of it


def generate_launch_description() -> LaunchDescription:
    switch = ["true", "false", "True", "False"]
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "image", default_value="camera/image_raw", description="The image topic."
            ),
            DeclareLaunchArgument(
                "camera_info", default_value="camera/camera_info", description="Its camera_info."
            ),
            DeclareLaunchArgument("imu", default_value="imu/data", description="The imu topic."),
            DeclareLaunchArgument("namespace", default_value="", description="Of every node."),
            DeclareLaunchArgument(
                "params_file", default_value=str(WHEGS), description="The parameter file."
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", choices=switch, description="Follow /clock."
            ),
            DeclareLaunchArgument(
                "simulate",
                default_value="false",
                choices=switch,
                description="Add the simulated robot.",
            ),
            DeclareLaunchArgument("bag", default_value="", description="A recording to play."),
            OpaqueFunction(function=_processes),
        ]
    )


def _processes(context: LaunchContext) -> list[ExecuteProcess]:
    bag = LaunchConfiguration("bag").perform(context)
    simulate = IfCondition(LaunchConfiguration("simulate")).evaluate(context)
    use_sim_time = IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)
    if bag and simulate:
        raise ValueError("bag and simulate would both publish the camera; choose one")

    process = {"output": "screen", "additional_env": profile_environment()}
    node = {
        "package": "eis_ros",
        "namespace": LaunchConfiguration("namespace"),
        "parameters": [_path(context, "params_file"), {"use_sim_time": use_sim_time or bool(bag)}],
        "remappings": [(name, LaunchConfiguration(name)) for name in TOPICS],
        **process,
    }
    processes: list[ExecuteProcess] = [Node(executable="stabilizer_node", **node)]
    if simulate:
        processes.append(Node(executable="simulated_robot", **node))
    if bag:
        play = ["ros2", "bag", "play", _path(context, "bag"), "--delay", START_UP, "--clock"]
        processes.append(ExecuteProcess(cmd=play, **process))
    return processes


def _path(context: LaunchContext, argument: str) -> str:
    """Checked here, since launch_ros would go on without a parameter file that is missing."""
    path = Path(LaunchConfiguration(argument).perform(context)).expanduser().absolute()
    if not path.exists():
        raise FileNotFoundError(f"{argument}: {path} does not exist")
    return str(path)
