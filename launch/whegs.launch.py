"""The stabilizer on the Whegs robot: the real one, the simulated one, or a recording."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess
from launch_ros.actions import Node

from eis_ros.errors import InputError
from eis_ros.messages.image_transports import camera_info_beside
from eis_ros.ros.launching.arguments import existing_path
from eis_ros.ros.launching.description import LaunchArguments, describe_launch
from eis_ros.ros.launching.scope import PrivateArgument
from eis_ros.ros.transport import profile_environment
from launch import LaunchDescription

WHEGS = Path(__file__).absolute().parents[1] / "config" / "whegs.yaml"
SIMULATED_COMMANDS = "simulated/cmd_vel"
START_UP = "2"  # s that a bag waits, so that the node misses none of it


def generate_launch_description() -> LaunchDescription:
    switch = ["true", "false", "True", "False"]
    arguments = [
        DeclareLaunchArgument(
            "image", default_value="camera/image_raw", description="The image topic."
        ),
        DeclareLaunchArgument(
            "camera_info",
            default_value="camera/camera_info",
            description="Its camera_info. If not given, one beside the image comes first.",
        ),
        DeclareLaunchArgument("imu", default_value="imu/data", description="The imu topic."),
        PrivateArgument(
            "cmd_vel", default_value="", description="If not cmd_vel, or the simulated robot's."
        ),
        PrivateArgument("depth", default_value="depth", description="Aligned to the image."),
        PrivateArgument("accel", default_value="accel", description="If it has its own topic."),
        PrivateArgument("look_at", default_value="look_at", description="Points to centre."),
        PrivateArgument("look_at_pixel", default_value="look_at_pixel", description="Clicks."),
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
    ]
    return describe_launch(arguments, _processes)


def _processes(arguments: LaunchArguments) -> list[ExecuteProcess]:
    bag, simulate = arguments["bag"], arguments.is_true("simulate")
    if bag and simulate:
        raise InputError("bag and simulate would both publish the camera; choose one")

    clock = {"use_sim_time": arguments.is_true("use_sim_time") or bool(bag)}
    if bag or "use_sim_time" in arguments.given:
        parameters = arguments.for_process(**clock)
    else:
        parameters = [*arguments.for_process(), clock]  # the node's own section may still set it
    process = {"output": "screen", "additional_env": profile_environment()}

    def node(executable: str, *more: tuple[str, str]) -> Node:
        return Node(
            package="eis_ros",
            executable=executable,
            namespace=arguments["namespace"],
            parameters=parameters,
            remappings=[("image", arguments["image"]), *more, ("imu", arguments["imu"])],
            **process,
        )

    named, beside = arguments["camera_info"], camera_info_beside(arguments["image"])
    is_only_choice = "camera_info" in arguments.given or named == beside
    role = "camera_info" if is_only_choice else "camera_info_fallback"
    commands = ("cmd_vel", arguments["cmd_vel"] or (SIMULATED_COMMANDS if simulate else "cmd_vel"))
    optional = ("depth", "accel", "look_at", "look_at_pixel")
    remapped = [(name, arguments[name]) for name in optional if arguments[name] not in ("", name)]
    depth = [each for each in remapped if each[0] == "depth"]
    processes: list[ExecuteProcess] = [
        node(arguments.executable, (role, named), commands, *remapped)
    ]
    if simulate:
        processes.append(
            node("simulated_robot", ("camera_info", named if is_only_choice else beside), *depth)
        )
    if bag:
        play = ["ros2", "bag", "play", existing_path("bag", bag, folder_too=True)]
        processes.append(ExecuteProcess(cmd=[*play, "--delay", START_UP, "--clock"], **process))
    return processes
