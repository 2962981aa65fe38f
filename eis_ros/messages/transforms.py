"""The robot's tree of frames, from `/tf_static` and `/tf`."""

import bisect
import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from eis_ros.arrays import I3, Matrix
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
    """The recent 3×4 poses of one link on `/tf`: parent from child."""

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
        self.known_until = stamp_ns if moves[:, :3].any() else math.inf
        self.newest_ns, self.is_moving = stamp_ns, bool(moves.any())
        self._stamps.append(stamp_ns)
        self._poses.append(pose)

    def pose(self, stamp_ns: float) -> Matrix:
        if not 0 < (after := bisect.bisect(self._stamps, stamp_ns)) < len(self._stamps):
            return self._poses[-1 if after else 0]
        start, first, last = self._stamps[after - 1], self._poses[after - 1], self._poses[after]
        share = (stamp_ns - start) / (self._stamps[after] - start)
        pose, turn = first + share * (last - first), first[:, :3]
        pose[:, :3] = turn @ rotations.exp(share * rotations.log(turn.T @ last[:, :3]))
        return np.asarray(pose)

    def at(self, stamp_ns: float) -> Matrix:
        return self.pose(stamp_ns)[:, :3]


class Chain(NamedTuple):
    """Up from each of two frames to the nearest one that they share."""

    target: list[Matrix | Joint]
    source: list[Matrix | Joint]

    @property
    def joints(self) -> list[Joint]:
        return [link for link in (*self.target, *self.source) if isinstance(link, Joint)]

    def rotation(self, stamp_ns: float = math.inf) -> Matrix:
        """Target from source."""
        target, source = (
            reduce(np.matmul, [k.at(stamp_ns) if isinstance(k, Joint) else k for k in links[::-1]])
            for links in self
        )
        return np.asarray(target.T @ source)


class Transforms:
    def __init__(self) -> None:
        # By child: its parent, and its joint or else its 3×4 pose there.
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
        """None while no links join two different frames."""
        if target == source or not (target and source):
            return None  # drivers that share a name, or give none, say nothing of their axes
        if not (paths := self._paths(target, source)):
            return None
        chain = Chain([I3], [I3])
        for links, path in zip(chain, paths[1:], strict=True):
            for link in path:
                if isinstance(link, Joint):
                    links.append(link)
                elif isinstance(links[-1], Joint):
                    links.append(link[:, :3])
                else:
                    links[-1] = link[:, :3] @ links[-1]
        return None if chain.joints and paths[0].rpartition("/")[2] in WORLDS else chain

    def rotation(self, target: str, source: str) -> Matrix | None:
        """`target` from `source`, as it is now."""
        return chain.rotation() if (chain := self.chain(target, source)) else None

    def joints(self, one: str, other: str) -> list[Joint]:
        """The links between the two that are on `/tf`."""
        _, up, down = self._paths(one, other) or ("", [], [])
        return [link for link in (*up, *down) if isinstance(link, Joint)]

    def pose(self, target: str, source: str, stamp_ns: float = math.inf) -> Matrix | None:
        """4×4: `target` from `source`."""
        if not (paths := self._paths(target, source)):
            return None
        poses = [np.eye(4), np.eye(4)]
        for index, path in enumerate(paths[1:]):
            for link in path:
                pose = link.pose(stamp_ns) if isinstance(link, Joint) else link
                poses[index] = np.vstack([pose, (0, 0, 0, 1)]) @ poses[index]
        return np.linalg.solve(*poses)

    def coincide(self, one: str, other: str) -> bool:
        if self.joints(one, other) or (pose := self.pose(one, other)) is None:
            return False
        return bool(np.abs(pose - np.eye(4)).max() < SAME_PLACE)

    def has_optical_child(self, frame: str) -> bool:
        """Then the frame itself has a body's axes."""
        return any(
            parent == frame
            and "optical" in child
            and not isinstance(pose, Joint)
            and np.abs(pose[:, :3] - rotations.BODY_FROM_OPTICAL).max() < 0.01
            for child, (parent, pose) in self._links.items()
        )

    def _valid(
        self, message: Any, wanted: set[str] | None = None
    ) -> Iterator[tuple[Any, str, str, Matrix]]:
        """As in tf2, a link with no valid rotation is ignored."""
        for link in message.transforms:
            q, child = link.transform.rotation, frame_name(link.child_frame_id)
            has_room = child in self._links or len(self._links) < MAX_LINKS
            if has_room and (wanted is None or child in wanted):
                with suppress(ValueError):
                    rotation = rotations.from_quaternion((q.x, q.y, q.z, q.w))
                    shift = link.transform.translation
                    pose = np.column_stack([rotation, (shift.x, shift.y, shift.z)])
                    yield link, frame_name(link.header.frame_id), child, pose

    def _paths(
        self, one: str, other: str
    ) -> tuple[str, list[Matrix | Joint], list[Matrix | Joint]] | None:
        """The nearest frame above both, and the links up to it from each."""
        first, second = self._ancestors(one), self._ancestors(other)
        if (shared := next((frame for frame in second if frame in first), None)) is None:
            return None
        ours, theirs = (
            [self._links[frame][1] for frame in frames[: frames.index(shared)]]
            for frames in (first, second)
        )
        return shared, ours, theirs

    def _ancestors(self, frame: str) -> list[str]:
        """The frame and each one above it. A loop ends the walk."""
        found: dict[str, None] = {}
        while frame not in found:
            found[frame] = None
            frame = self._links[frame][0] if frame in self._links else frame
        return list(found)
