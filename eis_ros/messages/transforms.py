"""The robot's tree of frames, from `/tf_static` and `/tf`."""

import bisect
import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.geometry import rotations

TRANSFORMS = "tf2_msgs/msg/TFMessage"
MAX_LINKS = 10_000  # a large robot has a few hundred
SAME_PLACE = 1e-3  # m, and rad
REMEMBERED = 256  # positions of a joint: half a second at 500 Hz
AT_REST = 1e-4  # rad, and m, between two of them
WORLDS = ("earth", "map", "odom", "world")  # what leads to these is an estimate, and no joint


def frame_name(frame_id: str) -> str:
    """ROS 1 allowed a leading slash, which tf2 refuses."""
    return frame_id.lstrip("/")


class Joint:
    """The recent 4×4 poses of one link on `/tf`: parent from child."""

    def __init__(self) -> None:
        self._stamps: deque[int] = deque(maxlen=REMEMBERED)
        self._poses: deque[Matrix] = deque(maxlen=REMEMBERED)
        self.known_until: float = math.inf  # ns, of its rotation; one at rest is taken to stay so
        self.newest_ns, self.is_moving = 0, False

    def add(self, stamp_ns: int, pose: Matrix) -> None:
        if self._stamps and stamp_ns <= self._stamps[-1]:
            self._stamps.clear()
            self._poses.clear()
        moves = np.abs(pose - (self._poses[-1] if self._poses else pose)) > AT_REST
        self.known_until = stamp_ns if moves[:3, :3].any() else math.inf
        self.newest_ns, self.is_moving = stamp_ns, bool(moves.any())
        self._stamps.append(stamp_ns)
        self._poses.append(pose)

    def pose(self, stamp_ns: float) -> Matrix:
        if not 0 < (after := bisect.bisect(self._stamps, stamp_ns)) < len(self._stamps):
            return self._poses[-1 if after else 0]
        start, first, last = self._stamps[after - 1], self._poses[after - 1], self._poses[after]
        share = (stamp_ns - start) / (self._stamps[after] - start)
        pose, turn = first + share * (last - first), first[:3, :3]
        pose[:3, :3] = turn @ rotations.exp(share * rotations.log(turn.T @ last[:3, :3]))
        return np.asarray(pose)


class Chain(NamedTuple):
    """Up from each of two frames to the nearest one that they share."""

    top: str
    target: list[Matrix | Joint]
    source: list[Matrix | Joint]

    @property
    def joints(self) -> list[Joint]:
        return [link for link in (*self.target, *self.source) if isinstance(link, Joint)]

    def pose(self, stamp_ns: float = math.inf) -> Matrix:
        """4×4: target from source."""
        target, source = (
            reduce(
                np.matmul, [k.pose(stamp_ns) if isinstance(k, Joint) else k for k in links[::-1]]
            )
            for links in self[1:]
        )
        return np.asarray(cv2.solve(target, source)[1])

    def rotation(self, stamp_ns: float = math.inf) -> Matrix:
        return self.pose(stamp_ns)[:3, :3]


class Transforms:
    def __init__(self) -> None:
        # By child: its parent, and its joint or else its 4×4 pose there.
        self._links: dict[str, tuple[str, Matrix | Joint]] = {}

    def add_static(self, message: Any) -> bool:
        """Take a `TFMessage`. True if it changes the tree."""
        changed = False
        for _, parent, child, pose in self._valid(message):
            known = self._links.get(child)
            was = known[1] if known and known[0] == parent else None
            changed |= not (isinstance(was, np.ndarray) and np.array_equal(was, pose))
            self._links[child] = parent, pose
        return changed

    def add_moving(self, message: Any, wanted: set[str]) -> set[str]:
        """The same from `/tf`, for the links above those frames. Returns those that are new."""
        new = set()
        for link, parent, child, pose in self._valid(message, wanted):
            if (known := self._links.get(child)) and known[0] == parent:
                joint = known[1]
            else:
                self._links[child] = parent, (joint := Joint())
                new.add(child)
            if isinstance(joint, Joint):
                joint.add(link.header.stamp.sec * 10**9 + link.header.stamp.nanosec, pose)
        return new

    def loose_ends(self, frames: tuple[str, str]) -> set[str]:
        """The frames between these two that have no static parent, and so may have one on `/tf`."""
        one, other = (set(self._ancestors(frame)) for frame in frames)
        return {
            frame
            for frame in (one ^ other if all(frames) else ())
            if frame not in self._links or isinstance(self._links[frame][1], Joint)
        }

    def chain(self, target: str, source: str) -> Chain | None:
        """None while no links join them. Static links in a row are merged."""
        first, second = self._ancestors(target), self._ancestors(source)
        if (top := next((frame for frame in second if frame in first), None)) is None:
            return None
        chain = Chain(top, [np.eye(4)], [np.eye(4)])
        for links, frames in ((chain.target, first), (chain.source, second)):
            for _, link in map(self._links.__getitem__, frames[: frames.index(top)]):
                if isinstance(link, Joint) or isinstance(links[-1], Joint):
                    links.append(link)
                else:
                    links[-1] = link @ links[-1]
        return chain

    def mounting(self, target: str, source: str) -> Chain | None:
        """The chain between two sensors, if it lies within the robot."""
        if target == source or not (target and source):
            return None  # drivers that share a name, or give none, say nothing of their axes
        chain = self.chain(target, source)
        return None if chain and chain.joints and chain.top.rpartition("/")[2] in WORLDS else chain

    def rotation(self, target: str, source: str) -> Matrix | None:
        """One sensor from another, as it is now."""
        return chain.rotation() if (chain := self.mounting(target, source)) else None

    def coincide(self, one: str, other: str) -> bool:
        if one == other or (chain := self.chain(one, other)) is None:
            return one == other
        return not chain.joints and bool(np.abs(chain.pose() - np.eye(4)).max() < SAME_PLACE)

    def has_optical_child(self, frame: str) -> bool:
        """Then the frame itself has a body's axes."""
        return any(
            parent == frame
            and "optical" in child
            and not isinstance(pose, Joint)
            and np.abs(pose[:3, :3] - rotations.BODY_FROM_OPTICAL).max() < 0.01
            for child, (parent, pose) in self._links.items()
        )

    def _valid(
        self, message: Any, wanted: set[str] | None = None
    ) -> Iterator[tuple[Any, str, str, Matrix]]:
        """As in tf2, a link with no valid rotation or shift is ignored."""
        for link in message.transforms:
            q, child = link.transform.rotation, frame_name(link.child_frame_id)
            has_room = child in self._links or len(self._links) < MAX_LINKS
            if has_room and (wanted is None or child in wanted):
                with suppress(ValueError):
                    pose, shift = np.eye(4), link.transform.translation
                    pose[:3, :3] = rotations.from_quaternion((q.x, q.y, q.z, q.w))
                    pose[:3, 3] = shift.x, shift.y, shift.z
                    if math.isfinite(shift.x + shift.y + shift.z):
                        yield link, frame_name(link.header.frame_id), child, pose

    def _ancestors(self, frame: str) -> list[str]:
        """The frame and each one above it. A loop ends the walk."""
        found: dict[str, None] = {}
        while frame not in found:
            found[frame] = None
            frame = self._links[frame][0] if frame in self._links else frame
        return list(found)
