"""Judges a run on the simulated robot by its truth, which nothing in the pictures can mislead."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Matrix, Vector
from eis_ros.results import StabilizedFrame
from eis_ros.simulation.robot import Robot

FOCAL = 500  # turns radians into the pixels of a 640×480 picture
ROLL = 0.4  # a roll moves a typical pixel this much as far as a pan does


def true_orientations(robot: Robot, results: Sequence[StabilizedFrame]) -> Rotation:
    return Rotation.from_matrix(robot.gait.orientation([result.frame.tag for result in results]))


def jolts(robot: Robot, results: Sequence[StabilizedFrame], *, steadied: bool = True) -> Vector:
    """Each frame's change of the true turn of the view, or else of the camera, in pixels."""
    view = true_orientations(robot, results)
    if steadied:
        view = view * Rotation.from_matrix([result.correction for result in results])
    changes = np.diff(_turns(view), axis=0, prepend=np.zeros((2, 3)))
    return np.asarray(FOCAL * np.linalg.norm(changes * (1, 1, ROLL), axis=1))


def turn_errors(robot: Robot, results: Sequence[StabilizedFrame]) -> Vector:
    """Each frame's error in the real camera's turn, in pixels."""
    found = Rotation.from_matrix([result.raw_orientation for result in results])
    misses = _turns(found) - _turns(true_orientations(robot, results))
    return np.asarray(FOCAL * np.r_[0, np.linalg.norm(misses, axis=1)])


def rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _turns(orientations: Rotation) -> Matrix:
    return np.asarray((orientations[:-1].inv() * orientations[1:]).as_rotvec())
