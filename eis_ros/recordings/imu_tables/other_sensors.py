"""Keep another sensor's log from passing for a gyro's, where the header does not tell."""

import re
from pathlib import Path

import numpy as np

from eis_ros.arrays import Points
from eis_ros.errors import InputError, Problem
from eis_ros.recordings.imu_tables.imu_columns import STANDARD_GRAVITY

GYRO_FILE = re.compile(r"gyr|giro|angular|rotation.?rate")
OTHER_FILE = re.compile(r"accel|(?<![a-z])acc(?![a-z])|gravity|magnet|orientation|position")
NEAR_GRAVITY = 2.0  # m/s²
WEAKEST_FIELD = 0.8  # a little under gravity in g; the Earth's field is 25 µT or more
STEADY = 0.7  # nine readings in ten reach this share of the median length; a gyro's come and go


def check_unnamed(path: Path, rows: list[list[float]]) -> None:
    """With no header, the gyro's columns come first."""
    first, second = np.hsplit(np.array(rows), [3])
    if second.size:
        is_swapped = _is_near_gravity(first) and not _is_near_gravity(second)
    else:
        is_swapped = _is_near_gravity(first) and _is_steady(first)
    if is_swapped:
        raise InputError(
            f"{path} has no header, and its columns 2 to 4 look like an accelerometer's; "
            "name the columns in a first line, such as t,ax,ay,az,wx,wy,wz"
        )


def check_bare(path: Path, rows: list[list[float]]) -> list[Problem]:
    """Phones log every sensor as x, y and z, so only the file's name and the values can tell."""
    name, readings = path.stem.lower(), np.array(rows)
    cure = "give the gyro's log, or if this is it, call its columns wx, wy and wz"
    if GYRO_FILE.search(name):
        return []
    if OTHER_FILE.search(name):
        raise InputError(f"by its name, {path} logs another sensor than a gyro; {cure}")
    has_gravity = np.linalg.norm(np.nanmean(readings, axis=0)) > STANDARD_GRAVITY - NEAR_GRAVITY
    if has_gravity or (_is_steady(readings) and np.median(_lengths(readings)) > WEAKEST_FIELD):
        raise InputError(
            f"x, y and z in {path} keep a length near {np.median(_lengths(readings)):.3g}, as an "
            f"accelerometer's or a magnetometer's do; {cure}"
        )
    message = (
        f"{path} does not say what x, y and z measure, so they are taken for a gyro's, in rad/s; "
        "if they are, call them wx, wy and wz"
    )
    return [Problem("imu_table_axes", message)]


def _lengths(readings: Points) -> Points:
    return np.asarray(np.hypot.reduce(np.nan_to_num(readings), axis=1))


def _is_near_gravity(readings: Points) -> bool:
    return bool(abs(np.median(_lengths(readings)) - STANDARD_GRAVITY) < NEAR_GRAVITY)


def _is_steady(readings: Points) -> bool:
    low, median = np.percentile(_lengths(readings), [10, 50])
    return bool(low > STEADY * median)
