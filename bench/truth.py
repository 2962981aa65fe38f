"""Judges a run on the simulated robot by its truth, which nothing in the pictures can mislead."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Image, Matrix, Vector
from eis_ros.evaluation.image_motion import above_jitter_rate
from eis_ros.results import StabilizedFrame
from eis_ros.simulation.hallway import inverse_ranges, unit_rays
from eis_ros.simulation.robot import Robot

FOCAL = 500  # turns radians into the pixels of a 640×480 picture
ROLL = 0.4  # a roll moves a typical pixel this much as far as a pan does
WRONG = 20  # grey levels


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


def orientation_errors(robot: Robot, results: Sequence[StabilizedFrame]) -> Matrix:
    """Of the real camera, about its own axes. The first heading is taken as true."""
    true = true_orientations(robot, results)
    found = Rotation.from_matrix([result.raw_orientation for result in results])
    *_, z, w = (true[0] * found[0].inv()).as_quat()
    return np.asarray((true.inv() * Rotation.from_quat([0, 0, z, w]) * found).as_rotvec())


def deviations_off(robot: Robot, results: Sequence[StabilizedFrame]) -> Vector:
    """Those errors in their stated deviations, RMS over the axes. About 1 is honest."""
    errors = orientation_errors(robot, results)[..., None]
    precisions = np.linalg.pinv([result.orientation_covariance for result in results])
    return np.asarray(np.sqrt(np.mean(errors * (precisions @ errors), axis=(1, 2))))


def true_view(robot: Robot, result: StabilizedFrame) -> Image:
    """The empty hallway, as the camera that the result claims to be would have seen it."""
    return robot.hallway.view(*_sightlines(robot, result))


def true_depth(robot: Robot, result: StabilizedFrame) -> Image:
    """The depth of `true_view`, in metres."""
    return np.asarray(unit_rays(result.camera)[:, 2] / inverse_ranges(*_sightlines(robot, result)))


def true_positions(
    robot: Robot, results: Sequence[StabilizedFrame], *, steadied: bool = True
) -> Matrix:
    """Of the virtual camera, or else of the real one."""
    real = robot.gait.position([result.frame.tag for result in results])
    shifts = true_orientations(robot, results).apply([result.shift for result in results])
    return np.asarray(real + shifts * steadied)


def bob(positions: Matrix, rate: float) -> float:
    """The RMS distance from the same path with all above 1 Hz taken out."""
    return rms(np.linalg.norm(above_jitter_rate(positions, rate), axis=1))


def wrong_pixels(picture: Image, truth: Image) -> Image:
    """Where the two differ by more than noise and a pixel's misalignment would explain."""
    seen, true = (cv2.GaussianBlur(each, (0, 0), len(each) / 320) for each in (picture, truth))
    return np.asarray(np.atleast_3d(cv2.absdiff(seen, true)).mean(axis=2) > WRONG)


def rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _turns(orientations: Rotation) -> Matrix:
    return np.asarray((orientations[:-1].inv() * orientations[1:]).as_rotvec())


def _sightlines(robot: Robot, result: StabilizedFrame) -> tuple[Matrix, Matrix]:
    world_from_view = robot.gait.orientation(result.frame.tag) @ result.correction
    rays = (world_from_view.astype(np.float32) @ unit_rays(result.camera)).swapaxes(0, 1)
    return true_positions(robot, [result]).T[..., None], rays
