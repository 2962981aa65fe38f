"""What the view is asked to look at. A request comes late, so it is read in its own frame."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.errors import InputError, Problem, ProblemLog
from eis_ros.geometry import rotations
from eis_ros.gimbal.keyframe import Shot
from eis_ros.rendering.warp import Warp

OLDEST, FURTHEST_AHEAD = 2.0, 5.0  # s; a request may be ahead of the view by the whole lookahead
MOST_FRAMES, MOST_REQUESTS = 240, 64


@dataclass(frozen=True, eq=False)
class Request:
    kind: Literal["real", "virtual", "pixel"]
    point: Vector  # a unit vector in that optical frame, or x and y in the output
    stamp_ns: int  # 0 for the newest finished frame


@dataclass(frozen=True, eq=False)
class Sighting:
    ray: Vector  # a unit vector in the axes of the first of the shots
    shots: list[Shot]  # from that one to the newest that is finished


def refusal(cause: object) -> Problem:
    return Problem("bad_look_at", f"a request to look at something is refused: {cause}")


def finite_point(values: Sequence[float] | Vector, size: int) -> Vector:
    point = np.array(values, float).ravel()
    if len(point) != size or not math.isfinite(math.hypot(*point)):
        raise InputError(f"the point must be {size} finite numbers, not {point.tolist()}")
    return point


class Requests:
    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self.waiting: deque[Request | None] = deque(maxlen=MOST_REQUESTS)  # None ends the looking
        self._frames: deque[tuple[Shot, Warp]] = deque(maxlen=MOST_FRAMES)

    def add(
        self,
        kind: Literal["real", "virtual", "pixel"],
        values: Sequence[float] | Vector,
        stamp_ns: int,
    ) -> None:
        point = finite_point(values, 2 if kind == "pixel" else 3)
        length = math.hypot(*point)
        if kind != "pixel" and point[2] <= 1e-3 * length:
            raise InputError(f"the point is not in front of the camera: its z is {point[2]:.3g}")
        self.waiting.append(Request(kind, point if kind == "pixel" else point / length, stamp_ns))

    def release(self) -> None:
        self.waiting.clear()
        self.waiting.append(None)

    def forget_frames(self) -> None:
        self._frames.clear()

    def remember(self, shot: Shot, warp: Warp) -> None:
        self._frames.append((shot, warp))
        while self._frames[0][0].seconds < shot.seconds - OLDEST:
            self._frames.popleft()

    def take(self) -> Iterator[Sighting | None]:
        """Those whose frames are finished."""
        while self.waiting and self._frames:
            if (request := self.waiting[0]) and request.kind != "pixel":
                ahead = (request.stamp_ns - self._frames[-1][0].stamp_ns) / 1e9
                if request.stamp_ns and 0 < ahead < FURTHEST_AHEAD:
                    return
            self.waiting.popleft()
            try:
                yield self._sighting(request) if request else None
            except InputError as error:
                self._problems.note(refusal(error))

    def _sighting(self, request: Request) -> Sighting:
        frames = list(self._frames)
        ages = [(shot.stamp_ns - request.stamp_ns) / 1e9 for shot, _ in frames]
        index = int(np.abs(ages).argmin())
        (shot, warp), age = frames[index], ages[index]
        if not request.stamp_ns or not (ages[0] <= shot.dt and ages[-1] >= 0):
            if request.stamp_ns and request.kind != "pixel":  # a viewer has a clock of its own
                raise InputError(
                    f"its stamp is {-ages[-1]:+.1f} s from the newest image's; give the stamp of "
                    f"an image of the last {OLDEST:g} s, or 0 for the newest"
                )
            index, (shot, warp), age = -1, frames[-1], 0.0
        point, output = request.point, warp.output
        if request.kind == "real":
            turn = rotations.exp(-shot.turn * age / shot.dt)
            ray = turn @ shot.camera.image_from_optical @ point
        elif request.kind == "virtual":
            ray = warp.ray_at(point[:2] / point[2])
        elif -1 <= point[0] <= output.width and -1 <= point[1] <= output.height:
            ray = warp.ray_at(output.to_plane(point[None])[0])
        else:
            raise InputError(
                f"the pixel {point[0]:g}, {point[1]:g} is outside stabilized/image, which has "
                f"{output.width}×{output.height}"
            )
        return Sighting(ray / math.hypot(*ray), [shot for shot, _ in frames[index:]])
