"""The tracks as equations for a turn, each weighted by direction: basis · turn = flow."""

from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.flow import flow_of, row_flow, turn_basis
from eis_ros.vision.tracker import Tracks

NEARBY = 0.1  # of the picture


@dataclass(frozen=True, eq=False)
class Flows:
    """`basis`, `flow` and `change` are whitened, so that a straight edge gives one equation."""

    tracks: Tracks
    basis: Matrix  # see `flow.turn_basis`
    flow: Points  # less the rolling shutter's
    change: Points  # of the flow since the last frame; 0 for a new track
    is_known: Vector  # whether the track was among the last frame's
    last_index: Vector  # where it was among them
    new: Vector  # the indices of the others
    plain: Points  # `flow`, not whitened
    plain_basis: Matrix

    def __len__(self) -> int:
        return len(self.flow)

    @property
    def places(self) -> Points:
        """x and y in this frame, from 0 to 1."""
        return np.asarray(self.tracks.sightings[1])

    def recall(self, values: Matrix) -> Matrix:
        """Values of the last frame's tracks, in the order of this frame's. A new track gets 0."""
        if not len(values):
            return np.zeros((len(self), *values.shape[1:]))
        recalled = values.take(self.last_index, axis=0, mode="clip")  # a new one's is arbitrary
        if len(self.new):
            recalled[self.new] = 0
        return recalled

    def plain_residual(self, turn: Vector) -> Points:
        """The flow that this turn leaves, not whitened."""
        return self.plain - flow_of(self.plain_basis, turn)


class Linker:
    """Joins each frame's tracks to those of the frame before."""

    def __init__(self) -> None:
        self._tracks: Tracks | None = None
        self._flow: Points = np.empty((0, 2))
        self._row_turns: Matrix | None = None

    def forget_tracks(self) -> None:
        self._tracks = None

    def link(self, tracks: Tracks | None, row_turns: Matrix | None) -> Flows | None:
        """`row_turns` is this frame's rolling shutter, if a gyro has measured it."""
        last, last_rows = self._tracks, self._row_turns
        self._tracks, self._row_turns = tracks, row_turns
        if tracks is None:
            return None
        basis, flow = turn_basis(tracks.middle), tracks.flow
        if last_rows is not None:
            flow = flow + row_flow(basis, last_rows, tracks.heights[0])
        if row_turns is not None:
            flow = flow - row_flow(basis, row_turns, tracks.heights[1])
        is_known, index = _find(tracks, last)
        new = (~is_known).nonzero()[0]
        change = 0 * flow if last is None else flow - self._flow.take(index, axis=0)
        if len(new):
            change[new] = 0
        self._flow = flow
        equations = tracks.whitening @ basis, whitened(tracks, flow), whitened(tracks, change)
        return Flows(tracks, *equations, is_known, index, new, flow, basis)


def whitened(tracks: Tracks, vectors: Points) -> Points:
    return np.asarray(np.einsum("nij,nj->ni", tracks.whitening, vectors))


def _find(tracks: Tracks, last: Tracks | None) -> tuple[Vector, Vector]:
    """Which tracks were among the last frame's, and where."""
    if last is None:
        return np.zeros(len(tracks.flow), bool), np.zeros(len(tracks.flow), int)
    if last.ids is None or tracks.ids is None:  # the nearest match stands in for the same point
        now, then = tracks.sightings[0].astype(np.float32), last.sightings[1].astype(np.float32)
        distances, index = cv2.batchDistance(now, then, cv2.CV_32F, K=1)
        return distances[:, 0] < NEARBY, index[:, 0]
    index = last.ids[:-1].searchsorted(tracks.ids)
    return last.ids[index] == tracks.ids, index


def squares(vectors: Points) -> Vector:
    products = vectors * vectors
    return np.asarray(products[..., 0] + products[..., 1])
