"""How badly a lens explains the picture's shake.

Shake is nearly a pure turn, and the way in which a turn moves each part of the picture depends on
the lens alone. Only changes of flow are compared, so steady travel drops out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.flow import turn_basis
from eis_ros.geometry.motion_models import REFERENCE_DIAGONAL
from eis_ros.geometry.robust import quantile, robust_fit, squares
from eis_ros.vision.evidence import on_body
from eis_ros.vision.tracks import FINEST_NOISE, Tracks

FEWEST_TRACKS, TRACKS = 20, 64  # of a frame; with fewer than the second, some count twice
GENTLEST = 1.5  # reference pixels; in a smaller change of flow, noise hides the lens
STEP = 1e-4  # on the plane, for the lens's derivatives


@dataclass(frozen=True, eq=False)
class FlowChange:
    """One frame's change of flow, in terms that do not depend on any lens."""

    places: Points  # x and y from 0 to 1
    changes: Points  # reference pixels, whitened
    whitening: Matrix


class Misfit(NamedTuple):
    """For each frame, the mean logarithm of the squared residuals that the best fit leaves."""

    turning: Vector
    sliding: Vector  # with a shift too, as of a camera that slides before a near wall

    @property
    def mean(self) -> float:
        return float(self.turning.mean())


def flow_change(tracks: Tracks, last: Tracks, camera: Camera) -> FlowChange | None:
    """None if the frame is too calm, or too bare, to show the lens."""
    is_usable = tracks.is_known & (on_body(tracks) < 0.5) & (tracks.visibility > 0.5)
    if len(usable := is_usable.nonzero()[0]) < FEWEST_TRACKS:
        return None
    chosen = usable[np.arange(TRACKS) * len(usable) // TRACKS]
    before, now = tracks.sightings[:, chosen]
    earlier, then = last.sightings[:, tracks.last_index[chosen]]
    changes = (before - now - tracks.stretch * (earlier - then)) * _reference_size(camera)
    if quantile(squares(changes), 0.5) < GENTLEST**2:
        return None
    whitening = tracks.whitening[chosen]
    return FlowChange(before, (whitening @ changes[..., None])[..., 0], whitening)


def misfit(camera: Camera, frames: Sequence[FlowChange]) -> Misfit:
    places = np.concatenate([frame.places for frame in frames])
    plane = camera.to_plane(places * (camera.width, camera.height) - 0.5)
    pixels = camera.to_pixels(plane)
    slopes = np.dstack([camera.to_pixels(plane + step) - pixels for step in STEP * np.eye(2)])
    shifts = np.concatenate([frame.whitening for frame in frames]) @ slopes / STEP
    turns = shifts @ turn_basis(plane)
    skews = turns[..., :2] * (places[:, 1, None, None] - 0.5)  # of a rolling shutter
    bases = np.concatenate([turns, skews, shifts], axis=2).reshape(len(frames), TRACKS, 2, -1)
    changes = np.array([frame.changes for frame in frames])
    return Misfit(_costs(bases[..., :5], changes), _costs(bases, changes))


def _costs(bases: Matrix, changes: Matrix) -> Vector:
    weights, information = np.ones(TRACKS), 1e-6 * np.eye(bases.shape[-1])
    residuals = [
        robust_fit(basis, change, weights, information, FINEST_NOISE**2, rounds=3).residuals
        for basis, change in zip(bases, changes, strict=True)
    ]
    return np.asarray(np.log(np.array(residuals) + FINEST_NOISE**2).mean(axis=1))


def _reference_size(camera: Camera) -> Vector:
    size = np.array([camera.width, camera.height])
    return np.asarray(size * REFERENCE_DIAGONAL / np.hypot(*size))
