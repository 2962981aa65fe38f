"""The path that each point of the scene draws on the sensor while the shutter is open.

    path(t) = basis · turn(t) + drift · t

The gyro gives the turn at each instant of each row's exposure. The drift is the rest of the scene's
flow, which the tracks show: the parallax of the camera's travel, or with no gyro, all of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from eis_ros.arrays import Matrix, Points, Vector
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import flow, rotations
from eis_ros.geometry.camera import Camera, transformed
from eis_ros.geometry.mesh import Mesh, fields_at, mesh_over
from eis_ros.rendering.filling.scene_flow import SceneFlow
from eis_ros.rendering.warp import Warp

MOMENTS = (np.arange(8) + 0.5) / 8 - 0.5  # at which a path is known, in exposures from the middle
CHORD = MOMENTS / (MOMENTS @ MOMENTS)  # times a path: the straight smear that is nearest to it
CELLS = 10  # of the mesh, along the long side
SHORTEST = 0.004  # s over which the gyro is read, so that its noise makes no speed
# The tracks give the drift half a frame too early. Both are shares of its last change: by how much
# it is carried on, and its error then. `python -m bench.perception` is the bench for them.
LEAD, ERROR = 0.25, 0.6
_SPOTS = np.mgrid[0.1:1:0.2, 0.1:1:0.2].reshape(2, -1).T  # of a view

# From seconds to the turns since the exposure's middle: rows × seconds × 3, for evenly spaced rows.
Turns: TypeAlias = Callable[[Vector], Matrix]


@dataclass(frozen=True, eq=False)
class Smear:
    """Lengths are input pixels for each second of exposure."""

    mesh: Mesh
    paths: Matrix  # moments × rows × columns × 2
    doubt: float  # the RMS error of a path's length
    is_known: bool  # or else no sensor saw this frame move
    lean: Vector  # rad/s²: the camera's mean orientation, from that at the stamp

    def paths_at(self, pixels: Points) -> Matrix:
        """Moments × pixels × 2."""
        return fields_at(self.paths, (pixels + 0.5) / self.mesh.cell)

    def at(self, pixels: Points) -> Points:
        """The straight smears, from where the exposure began to where it ended."""
        return np.asarray(fields_at(self._chords, (pixels + 0.5) / self.mesh.cell)[0])

    def shown(self, warp: Warp) -> Points:
        """Those at spots all over a view, in its own pixels."""
        view = warp.output
        places = warp.trace(view.to_plane(_SPOTS * (view.width, view.height)))
        places = places.clip(0, (warp.source.width, warp.source.height))
        half = self.at(places) * SHORTEST / 2
        ends = warp.rough_inverse(np.concatenate([places - half, places + half]))
        return np.asarray((ends[len(places) :] - ends[: len(places)]) / SHORTEST)

    @cached_property
    def _chords(self) -> Matrix:
        return np.asarray(np.tensordot(CHORD, self.paths, 1)[None])


@dataclass(frozen=True, eq=False)
class Exposed:
    """What is known of how a frame was taken."""

    smear: Smear
    seconds: float
    noise: float  # as a share of the contrast


class Smearing:
    """For one stream of frames."""

    def __init__(self) -> None:
        self._drift: Points | None = None  # on the plane, a second
        self._mean: Vector | None = None  # the last frame's mean turn, if a gyro gave it

    def follow(self, motion: Motion, camera: Camera, turns: Turns | None, exposure: float) -> Smear:
        mesh = mesh_over(camera, 2 * -(-max(camera.width, camera.height) // (2 * CELLS)))
        plane, seconds = mesh.plane, max(exposure, SHORTEST)
        moved = np.zeros((len(MOMENTS), *plane.shape))
        mean, between = None, np.zeros(3)
        if turns and motion.gyro:
            rows = turns(MOMENTS * seconds)
            moved -= _flows(mesh, rows)
            mean = rows[len(rows) // 2].mean(axis=0)
            # Tracks follow a picture that is the mean over its exposure.
            between = motion.gyro.turn - motion.gyro.blur
            between = between + (0 if self._mean is None else mean - self._mean)

        drift = last = self._drift
        if last is None or last.shape != plane.shape or (mean is None) != (self._mean is None):
            drift = last = None
        if motion.vision or mean is None or drift is None:
            earlier = SceneFlow.of(motion).earlier(np.c_[plane, np.ones(len(plane))])
            turned = transformed(plane, rotations.exp(between))
            drift = (turned - earlier[:, :2] / earlier[:, 2:]) / motion.span
        change = drift * (0.0 if mean is not None else 1.0) if last is None else drift - last
        self._drift, self._mean = drift, mean

        moved += (drift + LEAD * change * (last is not None)) * (MOMENTS * seconds)[:, None, None]
        ends = camera.to_pixels(np.concatenate([plane, *(plane + moved)]))
        paths = ends.reshape(-1, *mesh.pixels.shape)
        return Smear(
            mesh,
            (paths[1:] - paths[0]) / seconds,
            doubt=ERROR * camera.fx * float(np.median(np.hypot(*change.T))),
            is_known=mean is not None or motion.vision is not None,
            lean=np.zeros(3) if mean is None else mean / seconds**2,
        )


def _flows(mesh: Mesh, turns: Matrix) -> Matrix:
    """Moments × nodes × 2. Each row of nodes takes the turns of its own exposure."""
    heights = (mesh.pixels[:, 0, 1] / mesh.camera.height).clip(0, 1) * (len(turns) - 1)
    shares = np.maximum(1 - np.abs(heights[:, None] - np.arange(len(turns))), 0)
    basis = flow.turn_basis(mesh.plane).reshape(len(heights), -1, 3)
    flows = np.tensordot(shares, turns, 1) @ basis.swapaxes(1, 2)
    return np.asarray(flows.swapaxes(0, 1).reshape(turns.shape[1], -1, 2))
