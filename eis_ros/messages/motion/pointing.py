"""The messages on `look_at` and `look_at_pixel`, as requests to the pipeline."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.errors import InputError
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL
from eis_ros.gimbal.requests import finite_point
from eis_ros.messages.inputs import Source, stamp_ns
from eis_ros.messages.outputs import OPTICAL, frame_names
from eis_ros.messages.transforms import Transforms, frame_name
from eis_ros.stabilizer import Stabilizer
from eis_ros.timing.cadence import SECOND

POINT, POINT_STAMPED = "geometry_msgs/msg/Point", "geometry_msgs/msg/PointStamped"
PATIENCE = 3 * SECOND  # for /tf, which is read only once a place is asked for
STALE = SECOND  # a transform or a request that is older says nothing of the present
SILENCE, EVERY = 0.35 * SECOND, 0.1 * SECOND  # after a request, and then between two sightings


@dataclass
class _Place:
    point: Vector
    frame: str
    since_ns: int  # of the image after which it was last asked for, or seen
    seen_ns: int = 0


class Pointing:
    """A place that moves against the camera on `/tf` is sighted anew, as if by a detector."""

    def __init__(self, transforms: Transforms) -> None:
        self._transforms = transforms
        self._source, self._image_ns = Source("", ""), 0
        self._asked: _Place | None = None  # until its frame is found
        self._followed: _Place | None = None
        self._early: Any = None  # a request before the first image, whose frame it needs

    @property
    def wanted_frames(self) -> set[str]:
        """Those whose links on `/tf` could lie between the camera and a place."""
        camera, places = self._source.frame_id, filter(None, (self._asked, self._followed))
        return {f for place in places for f in self._transforms.loose_ends((camera, place.frame))}

    def look_ahead(self, stabilizer: Stabilizer) -> None:
        self._asked = self._followed = self._early = None
        stabilizer.look_ahead()

    def add_pixel(self, message: Any, stabilizer: Stabilizer) -> None:
        """Take a `Point` or a `PointStamped`."""
        point, header = getattr(message, "point", message), getattr(message, "header", None)
        stabilizer.look_at_pixel(point.x, point.y, stamp_ns(header) if header else 0)
        self._asked = self._followed = None

    def add_point(self, message: Any, stabilizer: Stabilizer) -> None:
        """Take a `PointStamped`. An `InputError` says why it is refused."""
        point = finite_point((message.point.x, message.point.y, message.point.z), 3)
        frame, stamp = frame_name(message.header.frame_id), stamp_ns(message.header)
        if not self._source.encoding:
            self._early = message
            return
        real, virtual = frame_names(self._source, stabilizer.config)
        if (name := frame.removesuffix(OPTICAL)) in ("", real, virtual):
            point = self._in_optical_axes(point) if frame and frame == name else point
            stabilizer.look_at(point, stamp, virtual=name == virtual)
            self._asked = self._followed = None
        else:
            self._asked = _Place(point, frame, self._image_ns)
            is_recent = abs(stamp - self._image_ns) < STALE
            self._find(self._asked, stamp if is_recent else self._image_ns, stabilizer)

    def add_image(self, source: Source, image_ns: int, stabilizer: Stabilizer) -> None:
        """It raises as `add_point` does, for a request that has had to wait."""
        self._source, self._image_ns = source, image_ns
        if (early := self._early) is not None:
            self._early = None
            self.add_point(early, stabilizer)
        if (place := self._followed) and abs(image_ns - place.since_ns) > SILENCE:
            found = self._sighted(place, image_ns)
            if found and abs(found[1] - place.seen_ns) >= EVERY and found[0][2] > 0.01:
                place.seen_ns = found[1]
                stabilizer.look_at(*found)
        if self._asked:
            self._find(self._asked, image_ns, stabilizer)

    def _find(self, place: _Place, stamp: int, stabilizer: Stabilizer) -> None:
        camera = self._source.frame_id
        if found := self._sighted(place, stamp):
            self._asked = None
            stabilizer.look_at(*found)
            chain = self._transforms.chain(camera, place.frame)
            self._followed = place if chain and chain.joints else None
        elif abs(self._image_ns - place.since_ns) > PATIENCE:
            self._asked = None
            raise InputError(
                f"no recent transform on /tf joins its frame {place.frame!r:.60} to the image's "
                f"{camera!r:.60}"
            )

    def _sighted(self, place: _Place, stamp: int) -> tuple[Vector, int] | None:
        """Its direction and the stamp of that, which is earlier if `/tf` is behind."""
        if (chain := self._transforms.chain(self._source.frame_id, place.frame)) is None:
            return None
        if (joints := chain.joints) and max(joint.newest_ns for joint in joints) < stamp - STALE:
            return None
        stamp = min([stamp, *(joint.newest_ns for joint in joints if joint.is_moving)])
        if stamp < self._image_ns - STALE:
            return None
        point = self._in_optical_axes(chain.pose(stamp)[:3] @ np.append(place.point, 1.0))
        return point / (math.hypot(*point) + 1e-12), stamp

    def _in_optical_axes(self, point: Vector) -> Vector:
        return point if self._source.is_optical else point @ BODY_FROM_OPTICAL
