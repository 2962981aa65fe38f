"""The one table of tracks: what each shows in this frame, and the evidence of what it lies on.

A track lies on the scene, on the robot's own body, or on something that moves by itself. Lengths
are in reference pixels a frame, unless they are said to be on the plane.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.estimators.estimator import Matches
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.flow import flow_of, row_flow, turn_basis

FINEST_NOISE, USUAL_NOISE = 0.05, 0.3  # of a track: at best, and in an ordinary picture
NEARBY = 0.1  # of the picture
MOST_STRETCH = 4.0  # beyond it, the last interval says little of this one's motion
PATCH = 13  # px across: the part of the picture that decides where a track goes
VISIBLE_CONTRAST = 4.0  # grey levels RMS; dust and a codec's marks are fainter
_DOWN, _ACROSS = np.mgrid[:PATCH:2, :PATCH:2].reshape(2, 1, -1).astype(np.float32) - PATCH // 2

# A new track starts with zeros.
EVIDENCE = np.dtype(
    [
        ("flow", float, 2),  # on the plane, to give the next frame its change
        ("drift", float, 2),  # the part of that which the scene's turn left, whitened
        ("scene", float),  # its weight in the last fit of the scene
        ("mover", float),  # its mean square distance from the scene's motion, on the plane
        ("body", float),  # from −1 if it follows the shake to 1 if it stays put meanwhile
        ("motion", float),  # its mean square flow, which is 0 if the camera stands
        ("unexplained", float),  # the mean square of its change of flow beyond the gyro's
        ("static", float),  # from 0 to 1: whether the camera's travel explains its parallax
    ]
)


@dataclass(frozen=True, eq=False)
class Tracks:
    """The tracks as equations for a turn: basis · turn = flow, on the plane.

    `basis`, `flow` and `change` are whitened, so that a straight edge gives only one equation.
    Only `evidence` is ever written to, and only while this is the newest frame.
    """

    sightings: Points  # before and after, each as x and y from 0 at the top left corner to 1
    middle: Points  # on the plane, halfway between the two
    raw_flow: Points  # before less after: the sign of the camera's turn
    plain_flow: Points  # less the rolling shutter's
    plain_basis: Matrix  # see `flow.turn_basis`
    whitening: Matrix  # 2×2 each: scales a flow in each direction by how well it is known there
    precision: Points  # the square of that scale, in the best direction and in the worst
    basis: Matrix
    flow: Points
    change: Points  # of the flow, beyond that of a steady speed; 0 for a new track
    stretch: float  # this frame's interval over the last one's
    is_known: Vector  # whether the track was among the last frame's
    last_index: Vector  # where it was among them
    evidence: Vector
    matches: Matches
    picture: Image  # as the estimator got it

    def __len__(self) -> int:
        return len(self.flow)

    @property
    def places(self) -> Points:
        """x and y in this frame, from 0 to 1."""
        return np.asarray(self.sightings[1])

    @property
    def cornerness(self) -> Vector:
        """From 0 on a straight edge to 1."""
        return self.precision[:, 1]

    @cached_property
    def visibility(self) -> Vector:
        """From 0 on a faint mark to 1 on one that a person would see."""
        return visibility(self.picture, self.places)

    def whitened(self, vectors: Points) -> Points:
        return _whitened(self.whitening, vectors)

    def plain_residual(self, turn: Vector) -> Points:
        """The flow that this turn leaves, not whitened."""
        return self.plain_flow - flow_of(self.plain_basis, turn)


class Linker:
    """Joins each frame's matches to the table of the frame before."""

    def __init__(self) -> None:
        self.last: Tracks | None = None
        self._row_turns: Matrix | None = None
        self._dt = 0.0

    def link(
        self, matches: Matches, picture: Image, camera: Camera, row_turns: Matrix | None, dt: float
    ) -> Tracks | None:
        """`row_turns` is this frame's rolling shutter, if a gyro has measured it."""
        last, last_rows, last_dt = self.last, self._row_turns, self._dt or dt
        self.last, self._row_turns, self._dt = None, row_turns, dt
        if not len(matches):
            return None
        pixels = np.array([matches.before, matches.after], float)
        before, after = camera.to_plane(pixels.reshape(-1, 2)).reshape(pixels.shape)
        sightings, middle = (pixels + 0.5) / (camera.width, camera.height), (before + after) / 2
        basis, flow = turn_basis(middle), before - after
        if last_rows is not None:
            flow = flow + row_flow(basis, last_rows, sightings[0, :, 1])
        if row_turns is not None:
            flow = flow - row_flow(basis, row_turns, sightings[1, :, 1])

        stretch = min(max(dt / last_dt, 1 / MOST_STRETCH), MOST_STRETCH)
        is_known, index = _find(matches, sightings[0], last)
        evidence = last.evidence.take(index) if last else np.zeros(len(flow), EVIDENCE)
        if not is_known.all():
            evidence[~is_known] = 0
        change = (flow - stretch * evidence["flow"]) * is_known[:, None]
        evidence["flow"] = flow
        evidence["drift"] *= stretch
        evidence["mover"] *= stretch**2
        precision = np.ones_like(flow) if matches.precision is None else matches.precision
        whitening = _whitening(matches, precision, after, camera)
        self.last = Tracks(
            sightings=sightings,
            middle=middle,
            raw_flow=before - after,
            plain_flow=flow,
            plain_basis=basis,
            whitening=whitening,
            precision=precision,
            basis=whitening @ basis,
            flow=_whitened(whitening, flow),
            change=_whitened(whitening, change),
            stretch=stretch,
            is_known=is_known,
            last_index=index,
            evidence=evidence,
            matches=matches,
            picture=picture,
        )
        return self.last


def cells(places: Points, grid: tuple[int, int]) -> Vector:
    """The cell of each place, counted row by row, in a grid of so many columns and rows."""
    return np.asarray((places.clip(0, 0.999) * grid).astype(int) @ (1, grid[0]))


def visibility(picture: Image, places: Points) -> Vector:
    """From 0 to 1, by the contrast of the patch around each place."""
    x, y = (places * picture.shape[::-1]).astype(np.float32).T[..., None]
    patches = cv2.remap(
        picture, x + _ACROSS, y + _DOWN, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
    )
    strength = (patches.var(axis=1) / VISIBLE_CONTRAST**2) ** 2
    return np.asarray(strength / (1 + strength))


def _whitened(whitening: Matrix, vectors: Points) -> Points:
    return np.asarray(np.einsum("nij,nj->ni", whitening, vectors))


def _whitening(matches: Matches, precision: Points, after: Points, camera: Camera) -> Matrix:
    if matches.along is None:
        return np.tile(np.eye(2), (len(after), 1, 1))
    along = matches.along
    if not camera.is_pinhole or camera.fx != camera.fy:  # such a lens turns an edge
        along = camera.to_plane(matches.after + along) - after
        along /= np.hypot(along[:, :1], along[:, 1:]) + 1e-12
    (x, y), (best, worst) = along.T, np.sqrt(precision).T
    lost = worst - best
    mixed = lost * x * y
    return np.array([best + lost * x * x, mixed, mixed, best + lost * y * y]).T.reshape(-1, 2, 2)


def _find(matches: Matches, places: Points, last: Tracks | None) -> tuple[Vector, Vector]:
    """Which matches, whose places in the last frame are given, were among its tracks, and where."""
    if last is None:
        return np.zeros(len(matches), bool), np.zeros(len(matches), int)
    if (ids := last.matches.ids) is None or matches.ids is None:
        # The nearest match stands in for the same point.
        now, then = places.astype(np.float32), last.places.astype(np.float32)
        distances, index = cv2.batchDistance(now, then, cv2.CV_32F, K=1)
        return distances[:, 0] < NEARBY, index[:, 0]
    index = ids[:-1].searchsorted(matches.ids)
    return ids[index] == matches.ids, index
