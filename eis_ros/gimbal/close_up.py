"""A zoomed view magnifies what shake is left, so it answers to the tracks in and near it."""

import math

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.fusion.motion import Motion
from eis_ros.geometry.flow import flow_of
from eis_ros.geometry.robust import robust_fit, squares
from eis_ros.rendering.framing import Framing
from eis_ros.vision.tracks import FINEST_NOISE

# `python -m bench.gimbal` is the bench for these.
USUAL = 2.0  # reference pixels a frame, by which a part's flow changes beyond the scene's
NEAR = 0.33  # of the view's diagonal, at which a track counts half
STEADY = 0.5  # s; what lasts longer is travel, or a slow thing, and no shake


class CloseUp:
    """It adds up changes of flow, so that tracks at several depths may come and go."""

    def __init__(self) -> None:
        self._shift = np.zeros(2)
        self._last: Vector | None = None  # the scene's turn

    def turn(self, motion: Motion, framing: Framing, view: Matrix) -> Vector:
        """How the part of the picture that is on show has shaken, beyond the whole of it."""
        vision, last = motion.vision, self._last
        if motion.seen.is_repeat:
            return np.zeros(3)
        self._shift *= math.exp(-motion.span / STEADY)
        self._last = vision.scene.turn if vision else None
        if vision and last is not None:
            tracks, output = vision.tracks, framing.output
            shake = vision.scene.turn - tracks.stretch * last
            change = tracks.change - flow_of(tracks.basis, shake)
            radius = math.hypot(output.width, output.height) / output.fx * NEAR
            distances = squares(tracks.middle - view[:2, 2] / view[2, 2]) / radius**2
            weights = tracks.is_known * (1 - motion.seen.on_body) / (1 + distances**2) + 1e-9
            pixel = 1 / tracks.focal
            prior, floor = np.eye(2) / (USUAL * pixel) ** 2, (FINEST_NOISE * pixel) ** 2
            basis = tracks.basis[..., :2].copy()
            self._shift += robust_fit(basis, change, weights, prior, floor, rounds=3).solution
        return np.append(self._shift * (1 - framing.zoom**-2), 0.0)
