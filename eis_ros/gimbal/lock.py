"""Keeps a direction on one thing in the picture: the whole scene, or a small target.

The picture's turn predicts the keyframe's pose, and its corners correct that:

    flow = turn_basis·turn + zoom·x

With inverse depths ρ, the camera's travel t takes the zoom's place, and the turn is the one that
holds at the pivot's depth:

    flow = turn_basis·turn + (ρ − pivot)·t_xy − ρ·t_z·x
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from eis_ros.arrays import I3, Matrix, Points, Vector
from eis_ros.estimators.lucas_kanade import WINDOW
from eis_ros.geometry import rotations
from eis_ros.geometry.flow import flow_of, turn_basis
from eis_ros.geometry.robust import robust_fit
from eis_ros.gimbal.keyframe import FEWEST_CORNERS, Keyframe, Shot
from eis_ros.rendering.rigid.positioning import Depths
from eis_ros.vision.measurement import Observation

# Lengths are the keyframe's pixels. `python -m bench.gimbal` is the bench for these.
NOISE, ROUGH, OUTLIER = 0.2, 1.0, 2.5  # the error of a good match, a worn one and a wrong one
SEARCH_LEVELS = 2
LARGEST_ZOOM = 0.2  # as a logarithm, before the keyframe is taken anew
UNSEEN_ROLL, UNSEEN_ZOOM, UNSEEN_TRAVEL = 0.01, 0.01, 0.001  # in a frame: rad, a share, and m


class Subject(NamedTuple):
    """How a kind of thing is followed."""

    width: int  # of its keyframe
    share: float  # of the view's width that this covers
    spread: float  # the deviation of the corners' weights about the centre
    corners: int
    enough: float  # share of the corners; with fewer the keyframe wears, with half it is lost
    patience: float  # s of wear until a new keyframe is taken
    moves: bool  # by itself


SCENE = Subject(
    width=192, share=1.2, spread=100.0, corners=64, enough=0.4, patience=2.0, moves=False
)
TARGET = Subject(width=80, share=0.2, spread=8.0, corners=16, enough=0.7, patience=0.4, moves=True)


class Lock:
    def __init__(self, subject: Subject, aim: Matrix) -> None:
        self._subject = subject
        self._pose, self._offset = aim, I3  # the keyframe's, and the aim in its axes
        self._keyframe: Keyframe | None = None
        self._scale = self._first_scale = 1.0  # now, and when the keyframe was taken
        self._inverse_depths: Vector | None = None
        self._places = np.zeros((2, 3))  # m: the keyframe's camera, and the held virtual one
        self._velocity = np.zeros(3)  # rad/s against the scene
        self._wear = math.inf
        self.lost_for = 0.0  # s

    @property
    def aim(self) -> Matrix:
        """Turns the rays of a view that is centred on it into the picture's."""
        return self._pose @ self._offset

    @property
    def station(self) -> Vector | None:
        """Where the virtual camera was when the lock began, in the picture's axes."""
        return None if self._inverse_depths is None else self._places[1]

    def move(self, turn: Matrix) -> None:
        """Aim elsewhere."""
        self._offset = self._offset @ turn

    def outdate(self) -> None:
        """Take a new keyframe at the next chance."""
        self._wear, self.lost_for = math.inf, 0.0

    def fit_at(self, shot: Shot, aim: Matrix, radians: float) -> float:
        """The share of its corners that are found within so much of that aim, which it moves to."""
        self._pose = aim
        share = self._register(shot, None, None, 1)[0] if self._keyframe else 0.0
        return share * (math.dist(self._pose[:, 2], aim[:, 2]) < radians)

    def predict(self, shot: Shot, depths: Depths | None = None) -> None:
        turn = rotations.exp(-shot.turn)
        self._pose = turn @ self._pose
        if self._subject.moves:
            self._velocity *= math.exp(-shot.dt / self._subject.patience)
            self._pose = self._pose @ rotations.exp(self._velocity * shot.dt)
        if depths:
            self._places = (self._places - depths.travel) @ turn.T

    def correct(
        self, shot: Shot, view_width: float, seen: Observation | None, depths: Depths | None
    ) -> bool:
        """False if the aim may have jumped. `view_width` is in the input's pixels."""
        subject, was_lost, is_exact = self._subject, self.lost_for > 0, True
        scale = min(subject.width / (subject.share * view_width), 1.0)
        has_depths = self._inverse_depths is not None
        if self._keyframe:
            is_near = self.lost_for < subject.patience
            for levels in [int(subject.moves)] * is_near + [SEARCH_LEVELS]:
                share, noise = self._register(shot, seen, depths if has_depths else None, levels)
                if share:
                    break
            self.lost_for = 0.0 if share else self.lost_for + shot.dt
            is_exact = noise < ROUGH and not was_lost
            is_fresh = is_exact and share > subject.enough and self._wear < math.inf
            self._wear = 0.0 if is_fresh else self._wear + shot.dt
        else:
            self._wear += shot.dt
        zooms = self._scale / self._first_scale, scale / self._first_scale
        offset = math.hypot(*self._offset[:2, 2]) * self._scale * shot.camera.fx
        has_changed = max(abs(math.log(zoom)) for zoom in zooms) > LARGEST_ZOOM
        has_changed |= offset > subject.width / 4 and not subject.moves
        has_changed |= has_depths != bool(depths)
        # What has taken a target's place is not the target, while a new scene is still the scene.
        is_hidden = subject.moves and self.lost_for and self._wear < math.inf
        is_worn = self._wear > subject.patience
        if not is_hidden and (is_worn or (has_changed and not self.lost_for)):
            self._renew(shot, scale, depths)
        return is_exact

    def _renew(self, shot: Shot, scale: float, depths: Depths | None) -> None:
        """A dark or a blank picture does not replace the keyframe."""
        subject, camera, self._wear = self._subject, shot.camera, 0.0
        height = subject.width * (1 if subject.moves else camera.height / camera.width)
        size = subject.width, min(max(WINDOW * round(height / WINDOW), 3 * WINDOW), subject.width)
        keyframe = Keyframe(shot, pose := self._pose if subject.moves else self.aim, size, scale)
        keyframe.keep_central(subject.spread, subject.corners)
        if not keyframe.is_usable and self._keyframe and not subject.moves:
            return
        self._pose, self._offset = rotations.orthonormalized(pose), pose.T @ self.aim
        self._scale = self._first_scale = scale
        self._keyframe = keyframe if keyframe.is_usable else None
        self._inverse_depths, self.lost_for = None, 0.0
        if depths:
            pixels = keyframe.sightings(shot, self._pose, scale)[0]
            inverse, is_sure = depths.depth_map.at(pixels / (camera.width, camera.height))
            self._inverse_depths, self._places = inverse, np.array([np.zeros(3), depths.shift])
            keyframe.weights *= 0.1 + 0.9 * is_sure

    def _register(
        self, shot: Shot, seen: Observation | None, depths: Depths | None, levels: int
    ) -> tuple[float, float]:
        """Correct the pose. Returns the share of the corners that fit, or 0, and their noise."""
        assert self._keyframe
        keyframe, focal = self._keyframe, self._scale * shot.camera.fx
        basis, priors = self._equations(keyframe.offsets / focal, depths)
        travel = self._places[0] @ self._pose
        expected = focal * flow_of(basis[..., 3:].copy(), travel) if depths else np.zeros(2)
        flow, is_found = keyframe.match(shot, self._pose, self._scale, expected, levels)
        pixels, is_shown = keyframe.sightings(shot, self._pose, self._scale)
        weights = keyframe.weights * is_shown * is_found
        if np.count_nonzero(weights) < FEWEST_CORNERS:
            return 0.0, 0.0
        votes = weights * _on_scene(pixels, shot, seen) if seen else weights
        floor, information = (NOISE / focal) ** 2, np.diag(np.square(1 / priors))
        votes = votes / (votes.max() + 1e-9)
        fit = robust_fit(basis, (flow - expected) / focal, votes, information, floor, rounds=3)
        share = float(weights @ (fit.residuals < (OUTLIER / focal) ** 2) / keyframe.weights.sum())
        if share <= self._subject.enough / (1 if levels == SEARCH_LEVELS else 2):
            return 0.0, 0.0  # a wide search finds more by chance
        turn, rest = fit.solution[:3], fit.solution[3:]
        self._pose = self._pose @ rotations.exp(turn)
        if self._subject.moves:  # a small patch's roll is too noisy to swing the aim about
            self._offset = rotations.exp(turn * (0, 0, -1)) @ self._offset
        self._velocity[:2] += turn[:2] / (2 * shot.dt) * (not self.lost_for)
        if depths:
            self._places += self._pose @ rest
        else:
            self._scale /= 1 + rest[0]
        return share, math.sqrt(fit.variance) * focal

    def _equations(self, plane: Points, depths: Depths | None) -> tuple[Matrix, Vector]:
        """The basis, and the deviation of each freedom before the fit."""
        turns, radial = turn_basis(plane), plane[..., None]
        if depths is None or self._inverse_depths is None:
            return np.concatenate([turns, radial], 2), np.array([1, 1, UNSEEN_ROLL, UNSEEN_ZOOM])
        inverse = self._inverse_depths[:, None, None]
        basis = np.concatenate([turns, (inverse - depths.pivot) * I3[:2, :2], -inverse * radial], 2)
        return basis, np.array([1, 1, UNSEEN_ROLL, *[UNSEEN_TRAVEL] * 3])


def _on_scene(pixels: Points, shot: Shot, seen: Observation) -> Vector:
    """From 0 to 1, by the user's mask and by the nearest track, which knows of body and movers."""
    places = (pixels / (shot.camera.width, shot.camera.height)).clip(0, 0.999).astype(np.float32)
    weights = np.ones(len(places))
    if reading := seen.reading:
        tracks, scene = reading.tracks.places.astype(np.float32), reading.scene.weights
        nearest = cv2.batchDistance(places, tracks, cv2.CV_32F, K=1)[1][:, 0]
        weights = np.clip(4 * scene[nearest.astype(int)] / scene.max(), 0.02, 1.0)
    if seen.mask is not None:
        x, y = (places * seen.mask.shape[::-1]).astype(int).T
        weights *= seen.mask[y, x] > 0
    return weights
