"""Find the clock offset, the mount and the rest from a recording, and print them as parameters."""

import argparse
import sys

import numpy as np

from eis_ros.calibration.values import Calibration
from eis_ros.cli.options import add_input_arguments, open_input, progress, warn
from eis_ros.errors import InputError, Problem
from eis_ros.recordings.replay import Replay

ESSENTIAL = ("time_offset", "camera_from_imu")
UNITS = {  # of each uncertainty, in ASCII so that any terminal and any editor can take the file
    "time_offset": "s",
    "camera_from_imu": "degrees",
    "gyro_scale": "",
    "field_of_view": "degrees",
    "readout_time": "s",
    "exposure_time": "s",
}
UNDETERMINED = 1  # the exit code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    recording, settings = open_input(arguments, auto_calibrate=True, use_imu=True)
    if not recording.imu_source:
        cure = (
            "record one with the camera" if recording.image_topic else "give its table with --imu"
        )
        raise InputError(f"{recording.path} has no IMU to calibrate against; {cure}")
    if settings.config.estimator == "none":
        raise InputError("calibration compares the gyro with the image; choose another estimator")
    replay = Replay(recording, settings, _warn_unless_expected)
    seconds = max(result.trace.seconds for result in progress(replay, recording.frame_count))
    calibration = replay.stabilizer.status.calibration
    calibration = calibration.at((calibration.epoch or 0.0) - seconds)  # as at the first frame
    if missing := [name for name in ESSENTIAL if name not in calibration.uncertainty]:
        print(
            f"eis: this recording does not determine {' or '.join(missing)}: "
            f"{calibration.waiting_for}",
            file=sys.stderr,
        )
        return UNDETERMINED
    print(as_parameter_file(calibration))
    return 0


def _warn_unless_expected(problem: Problem) -> None:
    if problem.kind != "gyro_mismatch":  # which is the reason to calibrate
        warn(problem)


def as_parameter_file(calibration: Calibration) -> str:
    """YAML for the node and for `--params`. A value that was not determined is commented out."""
    lines = ["# +/- is one standard deviation.", "/**:", "  ros__parameters:"]
    for name, unit in UNITS.items():
        value = _floats(getattr(calibration, name))
        if name in calibration.uncertainty:
            spread = f"+/- {calibration.uncertainty[name]:.2g} {unit}"
            lines.append(f"    {name}: {value}  # {spread.rstrip()}")
        else:
            lines.append(f"    # {name}: {value}  # not determined")
    return "\n".join(lines)


def _floats(value: object) -> str:
    """Always with a point and no exponent: ROS refuses a list that mixes integers with floats."""
    numbers = [f"{round(number, 6) + 0.0:.6f}" for number in np.ravel(np.asarray(value, float))]
    return numbers[0] if len(numbers) == 1 else f"[{', '.join(numbers)}]"
