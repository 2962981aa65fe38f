"""Tells tracks on moving objects from those on near scenery; the scene's own fit drops both."""

import numpy as np

from eis_ros.arrays import Points, Vector
from eis_ros.vision.flows import Flows, squares
from eis_ros.vision.measurement import VisionReading
from eis_ros.vision.quantiles import quantile

# Lengths are reference pixels. `python -m bench.filling` is the bench for these.
# A track is on something that moves by itself if it is off the line to the heading by this much,
# and by this share of its parallax.
STRAY, STRAY_SHARE = 1.5, 0.5
# So it is if it has this many times the scene's usual parallax, unless a chain of neighbours leads
# up to it, as on a floor: each may have so many times the parallax of the one before.
FAST, NEIGHBOURS, GROWTH, LINKS = 4.0, 100.0, 1.6, 4
CORNER = 0.3  # the least `cornerness` of a track that can show an object


def moves_by_itself(vision: VisionReading, focal: float) -> Vector:
    """Parallax points away from the heading, or towards it, and has no sudden leaps in speed."""
    plane, weights = vision.flows.tracks.middle, vision.scene.weights
    travel = focal * vision.flows.plain_residual(vision.turn.vector)
    length, is_aligned = np.sqrt(squares(travel)), np.ones(len(plane), bool)
    if (heading := vision.turn.heading) is not None:
        lines = heading[:2] - heading[2] * plane
        lines /= np.sqrt(squares(lines))[:, None] + 1e-9
        lines *= np.sign(weights @ (travel * lines).sum(axis=1))  # forwards or backwards
        explained = lines * np.maximum((travel * lines).sum(axis=1, keepdims=True), 0)
        is_aligned = np.sqrt(squares(travel - explained)) < STRAY + STRAY_SHARE * length
    is_scene = is_aligned & (length < STRAY + FAST * quantile(length, 0.5, weights))
    if len(fast := (is_aligned & ~is_scene).nonzero()[0]):
        leads_up = squares(plane[fast, None] - plane) < (NEIGHBOURS / focal) ** 2
        leads_up &= length[fast, None] < STRAY + GROWTH * length
        for _ in range(LINKS):
            is_scene[fast] = (leads_up & is_scene).any(axis=1)
    return np.asarray(~is_scene)


def object_places(flows: Flows, is_stray: Vector, focal: float) -> Points:
    """Those of the stray corners that have another nearby: one alone is only a bad match."""
    chosen = (is_stray & (flows.tracks.cornerness > CORNER)).nonzero()[0]
    plane = flows.tracks.middle[chosen]
    near = squares(plane[:, None] - plane) < (NEIGHBOURS / focal) ** 2
    return np.asarray(flows.places[chosen[near.sum(axis=1) > 1]])
