"""Where a camera pointed, as three angles that neither wrap nor drift.

Summed rates would not do: turns about two axes at once add up to one about the third.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Matrix, Vector

LEVELLING = np.radians(3.0)  # rad/s by which a pose leaves the measured turn only to find gravity


def without_levelling(poses: Rotation, rates: Matrix, seconds: Vector) -> Rotation:
    """The poses, all in the last one's world. The world's being levelled is no camera's motion."""
    if len(poses) < 2:
        return poses
    dts = np.diff(seconds)[:, None]
    measured = np.nan_to_num(rates[1:]) * dts
    turns = (poses[:-1].inv() * poses[1:]).as_rotvec()
    is_levelled = np.linalg.norm((turns - measured) / dts, axis=1) > LEVELLING
    is_levelled &= np.isfinite(rates[1:, 0])
    steps = Rotation.from_rotvec(np.where(is_levelled[:, None], measured, turns)).as_matrix()
    backwards = [poses[-1].as_matrix()]
    for step in steps[::-1]:
        backwards.append(backwards[-1] @ step.T)
    return Rotation.from_matrix(backwards[::-1])


def angles(orientations: Rotation, start: Rotation) -> Matrix:
    """Radians about the optical axes, from `start`. The most upright axis holds the heading."""
    up = start.inv().apply([0, 0, 1])
    turns = (start.inv() * orientations).as_quat()
    headings = np.unwrap(np.angle((turns[:, 3] + 1j * turns[:, :3] @ up) ** 2))  # the twist
    tilts = (Rotation.from_rotvec(-np.outer(headings, up)) * Rotation.from_quat(turns)).as_rotvec()
    upright = np.abs(up).argmax()
    tilts[:, upright] = np.sign(up[upright]) * headings
    return np.asarray(tilts)
