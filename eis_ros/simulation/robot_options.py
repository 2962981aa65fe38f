"""The options of the robot that a user may set, declared as the stabilizer's parameters are."""

from collections.abc import Mapping
from typing import Any

from eis_ros.config import PARAMETERS, Config, Parameter
from eis_ros.errors import InputError
from eis_ros.simulation.robot import CHOICES, Robot

# These have the stabilizer's names and meanings, so one parameter file can describe both.
SHARED = (
    *("time_offset", "camera_from_imu", "gyro_scale", "gyro_noise"),
    *("field_of_view", "readout_time", "exposure_time"),
)
OPTIONS = {
    option.name: option
    for option in (
        Parameter("duration", Robot.duration, "Length of the walk.", "s", (0.1, 86_400.0)),
        Parameter("seed", Robot.seed, "Picks the gait, paint and noise.", "", (0, 2**31 - 1)),
        Parameter("width", Robot.width, "Of the picture.", "px", (32, 4096)),
        Parameter("height", Robot.height, "Of the picture.", "px", (32, 4096)),
        Parameter("colour", Robot.colour, "False gives mono8 instead of bgr8."),
        Parameter("depth", Robot.depth, "Adds 16UC1 depth that is aligned to the picture."),
        Parameter("frame_rate", Robot.frame_rate, "Of the camera.", "Hz", (1.0, 240.0)),
        Parameter("distortion", (0.0,) * 5, "The lens, as plumb_bob.", "", (-2.0, 2.0)),
        Parameter("imu_rate", Robot.imu_rate, "Of the IMU.", "Hz", (10.0, 2000.0)),
        Parameter("body", Robot.body, "The kind of robot.", choices=CHOICES["body"]),
        Parameter("speed", Robot.speed, "Down the hallway.", "m/s", (0.0, 5.0)),
        Parameter("gait_strength", Robot.gait_strength, "Scales the shake.", "", (0.0, 5.0)),
        Parameter("turns", Robot.turns, "How far whegs steers to either side.", "rad", (0.0, 3.0)),
        Parameter("turn_rate", Robot.turn_rate, "How fast the others turn.", "rad/s", (0.0, 5.0)),
        Parameter("moving_object", "none", "What moves in view.", choices=CHOICES["moving_object"]),
        Parameter("attachment", "none", "What is fixed in view.", choices=CHOICES["attachment"]),
        Parameter("light", "steady", "How the light changes.", choices=CHOICES["light"]),
        Parameter("bare_walls", Robot.bare_walls, "Edges, but hardly a corner."),
        Parameter(
            "stamp_jitter", Robot.stamp_jitter, "The latest that a stamp is.", "s", (0.0, 0.1)
        ),
        Parameter("lose_every", Robot.lose_every, "Between lost frames.", "frames", (0, 10**6)),
        Parameter("repeats", Robot.repeats, "Of each picture.", "frames", (0, 100)),
        *(PARAMETERS[name] for name in SHARED),
    )
}


def robot_with(changes: Mapping[str, object]) -> Robot:
    """A robot with `changes`, which come from a user and may be anything."""
    values: dict[str, Any] = {}
    for name, value in changes.items():
        if name not in OPTIONS:
            raise InputError(f"the robot has no {name!r:.80}; valid names: {', '.join(OPTIONS)}")
        values[name] = OPTIONS[name].check(value)
    Config().updated({name: values[name] for name in SHARED if name in values})  # checks the mount
    return Robot(**values)
