"""Where each point of the scene was a frame ago, inside the picture and past its edges.

That is the camera's turn, plus parallax. The tracks give the parallax at about a hundred places,
and Gaussian process regression (Rasmussen and Williams, 2006, eq. 2.25) carries it to all others:
its kernel is a linear trend plus Matérn's of order 3/2 (eq. 4.17).
"""

from dataclasses import dataclass, field

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.geometry.robust import squares
from eis_ros.vision.evidence import moves_by_itself

# Lengths are reference pixels. `python -m bench.filling` is the bench for these.
LENGTH = 450.0  # over which the parallax changes
TREND = 1.5  # the variance of its part that is linear over that length, against the rest's
ROUGHNESS = 3e-4  # likewise, of what changes from one track to the next
NOISE = 0.17  # an RMS parallax of no more than this is the tracker's noise, and is not carried far
EDGE_WEIGHT = 0.05  # of a track on a straight edge, against a corner
FURTHEST = 700.0  # from the axis; beyond that, the parallax is taken to stay the same
MOST_TRACKS = 150  # the cost grows with their cube


@dataclass(frozen=True, eq=False)
class SceneFlow:
    rotation: Matrix  # the last frame's axes from this frame's
    focal: float
    _tracks: Points = field(default_factory=lambda: np.empty((0, 2)))  # in reference pixels
    _coefficients: Points = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, motion: Motion, camera: Camera) -> "SceneFlow":
        focal, vision = reference_focal(camera), motion.vision
        if motion.seen.is_repeat:
            return cls(np.eye(3), focal)
        if vision is None:
            return cls(rotations.exp(motion.turn), focal)
        turn, tracks = vision.scene.turn, vision.tracks
        is_foreign = (motion.seen.on_body > 0.5) | moves_by_itself(tracks, vision.turn, focal)
        used = (~is_foreign).nonzero()[0]
        used = used[:: len(used) // MOST_TRACKS + 1]
        if not len(used):
            return cls(rotations.exp(turn), focal)
        places = focal * (tracks.middle - tracks.raw_flow / 2)[used]
        parallax = tracks.plain_residual(turn)[used]
        variance = focal**2 * squares(parallax).mean() + 1e-6
        weights = tracks.cornerness[used] + EDGE_WEIGHT
        noise = np.diag((ROUGHNESS + (NOISE**2 / variance) ** 2) / weights)
        coefficients = cv2.solve(
            _kernel(places, places) + noise, parallax, flags=cv2.DECOMP_CHOLESKY
        )[1]
        return cls(rotations.exp(turn), focal, places.astype("f4"), coefficients.astype("f4"))

    def earlier(self, rays: Matrix) -> Matrix:
        """The last frame's rays, as rows, to the points that these rays of this frame meet."""
        if len(self._tracks):
            x, y, z = rays.T
            depth = np.maximum(z, np.hypot(x, y) * self.focal / FURTHEST)[:, None]
            places = (self.focal * rays[:, :2] / depth).astype(np.float32)
            parallax = _kernel(places, self._tracks) @ self._coefficients
            rays = np.column_stack([rays[:, :2] + depth * parallax, z])
        return np.asarray(rays @ self.rotation.T)


def _kernel(a: Points, b: Points) -> Matrix:
    """In the points' own precision."""
    a, b = a / LENGTH, b / LENGTH
    ones = np.ones(max(len(a), len(b)), a.dtype)
    left = np.column_stack([a, ones[: len(a)], (a * a).sum(1)])
    r = left @ np.array([*(-2 * b.T), (b * b).sum(1), ones[: len(b)]])
    np.sqrt(np.abs(r, out=r), out=r)
    kernel = cv2.exp(-r)
    kernel *= r + 1
    kernel += left[:, :3] @ (TREND * np.array([*b.T, ones[: len(b)]]))
    return np.asarray(kernel)
