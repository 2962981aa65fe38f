"""`/tf_static`, from which the mount follows, and whether two frames are one."""

import math
from typing import Any

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.geometry.rotations import skew

MAX_LINKS = 10_000  # a large robot has a few hundred
SAME_PLACE = 1e-3  # m, and rad


def frame_name(frame_id: str) -> str:
    """ROS 1 allowed a leading slash, which tf2 refuses."""
    return frame_id.lstrip("/")


class StaticTransforms:
    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Matrix]] = {}  # child: its parent, parent from child

    def add(self, message: Any) -> None:
        """Take in a `TFMessage`. As in tf2, a link with no valid rotation is ignored."""
        for link in message.transforms:
            q, child = link.transform.rotation, frame_name(link.child_frame_id)
            norm = math.hypot(q.x, q.y, q.z, q.w)
            if 0.9 < norm < 1.1 and (child in self._links or len(self._links) < MAX_LINKS):
                cross, t = skew(np.array([q.x, q.y, q.z]) / norm), link.transform.translation
                rotation = np.eye(3) + 2 * (q.w / norm * cross + cross @ cross)
                pose = np.column_stack([rotation, (t.x, t.y, t.z)])
                self._links[child] = frame_name(link.header.frame_id), pose

    def rotation(self, target: str, source: str) -> Matrix | None:
        """`target` from `source`, or None while no chain of links joins two different frames."""
        if target == source or not (target and source):
            return None  # drivers that share a name, or give none, say nothing of their axes
        poses = self._poses(target, source)
        return np.asarray(poses[0][:, :3].T @ poses[1][:, :3]) if poses else None

    def coincide(self, one: str, other: str) -> bool:
        poses = self._poses(one, other)
        return poses is not None and bool(np.abs(poses[0] - poses[1]).max() < SAME_PLACE)

    def _poses(self, one: str, other: str) -> tuple[Matrix, Matrix] | None:
        """Of both frames, in the nearest that they share."""
        first, second = self._ancestors(one), self._ancestors(other)
        return next(((first[name], second[name]) for name in second if name in first), None)

    def _ancestors(self, frame: str) -> dict[str, Matrix]:
        """The frame and each one above it, with its 3×4 pose there. A loop ends the walk."""
        found: dict[str, Matrix] = {}
        pose: Matrix = np.eye(3, 4)
        while frame not in found:
            found[frame] = pose
            if frame in self._links:
                frame, step = self._links[frame]
                pose = step[:, :3] @ pose
                pose[:, 3] += step[:, 3]
        return found
