"""Where each point of the scene was a frame ago, inside the picture and past its edges.

That is the camera's turn, plus parallax. The tracks give the parallax at about a hundred places,
and Gaussian process regression (Rasmussen and Williams, 2006, eq. 2.25) carries it to all others:
its kernel is a linear trend plus Matérn's of order 3/2 (eq. 4.17).
"""

from dataclasses import dataclass, field
from functools import lru_cache

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Points
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.kernels import compiled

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
    focal: float = 1.0
    _tracks: Points = field(default_factory=lambda: np.empty((2, 0)))  # in units of `LENGTH`
    _coefficients: Points = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    @lru_cache(maxsize=1)  # the smear and the memory both ask for each frame's
    def of(cls, motion: Motion) -> "SceneFlow":
        if motion.seen.is_repeat:
            return cls(np.eye(3))
        if (vision := motion.vision) is None:
            return cls(rotations.exp(motion.turn))
        turn, tracks, focal = vision.scene.turn, vision.tracks, vision.tracks.focal
        used = (~motion.seen.foreign).nonzero()[0]
        used = used[:: len(used) // MOST_TRACKS + 1]
        if not len(used):
            return cls(rotations.exp(turn))
        after = (tracks.middle - tracks.raw_flow / 2).take(used, axis=0)
        places = (after.T * (focal / LENGTH)).astype(np.float32, "C")
        parallax = tracks.plain_residual(turn).take(used, axis=0)
        variance = focal**2 * float(np.vdot(parallax, parallax)) / len(used) + 1e-6
        weights = tracks.cornerness[used] + EDGE_WEIGHT
        kernel = covariances(places, places, TREND).astype(float)
        kernel.flat[:: len(used) + 1] += (ROUGHNESS + (NOISE**2 / variance) ** 2) / weights
        coefficients = cv2.solve(kernel, parallax, flags=cv2.DECOMP_CHOLESKY)[1]
        return cls(rotations.exp(turn), focal, places, coefficients.astype(np.float32))

    def earlier(self, rays: Matrix) -> Matrix:
        """The last frame's rays, as rows, to the points that these rays of this frame meet."""
        if self._tracks.size:
            x, y, z = rays = rays.T.copy()
            depth = np.maximum(z, np.sqrt(x * x + y * y) * (self.focal / FURTHEST))
            places = (rays[:2] * (self.focal / LENGTH / depth)).astype(np.float32)
            rays[:2] += depth * (covariances(places, self._tracks, TREND) @ self._coefficients).T
            rays = rays.T
        return np.asarray(rays @ self.rotation.T)


@compiled
def covariances(a: Points, b: Points, trend: float, /) -> Matrix:
    """The kernel between `float32` points, which are 2 × n and in units of its length."""
    across, down = a[0, :, None] - b[0], a[1, :, None] - b[1]
    r = np.sqrt(across * across + down * down)
    return np.asarray(np.exp(-r) * (1 + r) + trend * (a.T @ b + 1))
