"""The one table of tracks: what each shows in this frame, and the evidence of what it lies on.

A track lies on the scene, on the robot's own body, or on something that moves by itself. Lengths
are in reference pixels a frame, unless they are said to be on the plane.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.estimators.estimator import Matches
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.flow import flow_of
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.vision.equations import track_equations, whitened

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
        ("course", float, 2),  # its mean flow over a longer time; only with no gyro
        ("power", float),  # its mean square flow over that time
        ("unexplained", float),  # the mean square of its change of flow beyond the gyro's
        ("static", float),  # from 0 to 1: whether the camera's travel explains its parallax
    ]
)
_ROW = np.dtype((np.void, EVIDENCE.itemsize))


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
    new: Vector  # the indices of those that were not
    last_index: Vector  # where it was among them
    evidence: Vector
    matches: Matches
    picture: Image  # as the estimator got it
    focal: float  # reference pixels for each unit of the plane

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
        return whitened(self.whitening, vectors)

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
        plane = camera.to_plane(pixels.reshape(-1, 2)).reshape(pixels.shape)
        sightings = (pixels + 0.5) / (camera.width, camera.height)
        precision = np.ones(plane.shape[1:]) if matches.precision is None else matches.precision
        along = _worst_directions(matches, plane[1], camera)
        middle, flow, plain_basis, whitening, basis = track_equations(
            plane, sightings, along, precision, last_rows, row_turns
        )

        stretch = min(max(dt / last_dt, 1 / MOST_STRETCH), MOST_STRETCH)
        is_known, index = _find(matches, sightings[0], last)
        # NumPy copies plain bytes several times as quickly as named fields.
        rows = last.evidence.view(_ROW).take(index) if last else np.zeros(len(flow), _ROW)
        evidence = rows.view(EVIDENCE)
        change = flow - stretch * evidence["flow"]
        if len(new := (~is_known).nonzero()[0]):
            evidence[new] = change[new] = 0
        evidence["flow"] = flow
        if not math.isclose(stretch, 1, rel_tol=1e-4):
            evidence["drift"] *= stretch
            evidence["mover"] *= stretch**2
        self.last = Tracks(
            sightings=sightings,
            middle=middle,
            raw_flow=plane[0] - plane[1],
            plain_flow=flow,
            plain_basis=plain_basis,
            whitening=whitening,
            precision=precision,
            basis=basis,
            flow=whitened(whitening, flow),
            change=whitened(whitening, change),
            stretch=stretch,
            is_known=is_known,
            new=new,
            last_index=index,
            evidence=evidence,
            matches=matches,
            picture=picture,
            focal=reference_focal(camera),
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


def _worst_directions(matches: Matches, after: Points, camera: Camera) -> Points:
    """The matches' `along`, on the plane."""
    if matches.along is None:
        return 0 * after
    if camera.is_pinhole and camera.fx == camera.fy:
        return matches.along
    along = camera.to_plane(matches.after + matches.along) - after  # such a lens turns an edge
    return np.asarray(along / (np.hypot(along[:, :1], along[:, 1:]) + 1e-12))


def _find(matches: Matches, places: Points, last: Tracks | None) -> tuple[Vector, Vector]:
    """Which matches, whose places in the last frame are given, were among its tracks, and where."""
    if last is None:
        return np.zeros(len(matches), bool), np.zeros(len(matches), int)
    if (ids := last.matches.ids) is None or matches.ids is None:
        # The nearest match stands in for the same point.
        now, then = places.astype(np.float32), last.places.astype(np.float32)
        distances, index = cv2.batchDistance(now, then, cv2.CV_32F, K=1)
        return distances[:, 0] < NEARBY, index[:, 0]
    if matches.ids is ids:
        return np.ones(len(ids), bool), np.arange(len(ids))
    index = ids[:-1].searchsorted(matches.ids)
    return ids[index] == matches.ids, index
