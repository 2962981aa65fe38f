"""Steers the virtual camera: asks the smoother where to look, and keeps the answer in bounds."""

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import motion_model
from eis_ros.rendering.framing import Framing
from eis_ros.rendering.offset import Offset, levelling
from eis_ros.rendering.warp import Warp
from eis_ros.smoothers import SMOOTHERS
from eis_ros.smoothers.smoother import Waypoint
from eis_ros.timing.stamps import Pace

EASE = 0.7  # s that the correction takes to fade out or in
ZOOM_RATE = 0.2  # of `crop`, a second
SMOOTHER_PARAMETERS = ("smoother", "smoothness", "particles", "seed")


@dataclass(frozen=True, eq=False)
class View:
    warp: Warp
    correction: Matrix  # the rotation nearest to the warp
    margin_used: float


@dataclass(frozen=True, eq=False)
class _Leg:
    dt: float
    motion: Motion
    framing: Framing
    step: Vector  # the picture's, in the model's coordinates
    limits: Vector


class Steering:
    """For one stream of frames. Each `push` is answered by one `pop`, in the same order.

    Paths are measured from the last view, never from a fixed origin, so they survive full turns.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._legs: deque[_Leg] = deque()
        self._pace = Pace()
        self._framing: Framing | None = None
        self._crop, self._model_name = config.crop, config.motion_model
        self._strength = float(config.enabled)
        self._shown: Vector | None = None  # the last correction, at full strength
        self._view: Vector | None = None  # on the smoother's path
        self._correction: Vector = np.empty(0)  # the last one, without the offset
        self._begin_path()

    def reconfigure(self, config: Config) -> None:
        old, self._config = self._config, config
        if any(getattr(old, name) != getattr(config, name) for name in SMOOTHER_PARAMETERS):
            self.recentre()

    def recentre(self) -> None:
        """Start a new path, which the view glides over to."""
        if self._model_name == self._config.motion_model:  # else the new model starts one anyway
            self._begin_path()

    def push(self, dt: float, camera: Camera, motion: Motion) -> None:
        dt = self._pace.even(dt)
        self._crop = _toward(self._crop, self._config.crop, ZOOM_RATE * dt)
        self._legs.append(self._leg(dt, camera, motion))

    def pop(self) -> View:
        self._ease(self._legs[0].dt)
        leg = self._legs[0]
        wanted = self._steer(leg)
        self._legs.popleft()

        strength = self._strength**2 * (3 - 2 * self._strength)
        rows = None if leg.motion.row_turns is None else leg.motion.row_turns * strength
        warp, share = leg.framing.warp(wanted * strength, rows)
        used = float((leg.framing.normals @ wanted * strength / (leg.limits + 1e-6)).max())
        turn = leg.framing.model.turn(wanted * strength * share)
        return View(warp, rotations.exp(turn), min(max(used, 0.0), 1.0))

    def _steer(self, leg: _Leg) -> Vector:
        """The correction for this leg: the smoother's, and the offset on top."""
        model = leg.framing.model
        bounds = Waypoint(leg.dt, 0 * leg.step, leg.framing.normals, leg.limits)
        if self._view is None:
            self._view, held = 0 * leg.step, np.eye(3)
            self._offset = self._handover(leg)
        else:
            held = self._held(leg, self._correction)
        still = model.coordinates(held)
        taken = leg.framing.bend(bounds.pull_within(still + self._offset.value))
        window = self._window(self._view - still, taken + bounds.normals @ self._offset.value)
        view = window[0].pull_within(self._smoother.smooth(window, self._view))
        correction = model.advance(held, view - self._view)
        self._velocity, self._view = (view - self._view) / leg.dt, view
        self._shown = self._correction = model.coordinates(correction)

        target = None
        if self._config.horizon_lock and leg.motion.up is not None:
            target = levelling(leg.motion.up @ correction, model, bounds)
        self._offset.glide(target, leg.dt)
        if self._offset.value.any():
            self._shown = bounds.pull_within(
                model.coordinates(model.advance(correction, self._offset.value))
            )
        return self._shown

    def _window(self, position: Vector, taken: Vector) -> list[Waypoint]:
        """The legs as the smoother sees them, with `taken` off their limits."""
        window: list[Waypoint] = []
        for leg in self._legs:
            if len(leg.limits) != len(taken):  # a lens has come or gone, and bounds with it
                break
            position = position + leg.step if window else position
            limits = np.maximum(leg.limits - taken, 0.0)
            window.append(Waypoint(leg.dt, position, leg.framing.normals, limits))
        return window

    def _begin_path(self) -> None:
        self._smoother = SMOOTHERS[self._config.smoother](self._config)
        self._view = None

    def _handover(self, leg: _Leg) -> Offset:
        """A new path starts at the camera. This offset keeps the view where it was going."""
        if self._shown is None:
            return Offset(0 * leg.step, 0 * leg.step)
        return Offset(leg.framing.model.coordinates(self._held(leg, self._shown)), self._velocity)

    @staticmethod
    def _held(leg: _Leg, correction: Vector) -> Matrix:
        """The warp that would keep the last view still."""
        model = leg.framing.model
        return np.asarray(cv2.solve(model.matrix(leg.step), model.matrix(correction))[1])

    def _ease(self, dt: float) -> None:
        """One model's warp is not another's, so a change of model passes through no correction."""
        is_changing = self._model_name != self._config.motion_model
        self._strength = _toward(
            self._strength, self._config.enabled and not is_changing, dt / EASE
        )
        if is_changing and not self._strength:
            self._model_name, self._framing, self._shown = self._config.motion_model, None, None
            self._legs = deque(
                self._leg(leg.dt, leg.framing.camera, leg.motion) for leg in self._legs
            )
            self._begin_path()

    def _leg(self, dt: float, camera: Camera, motion: Motion) -> _Leg:
        framing = self._framing
        if framing is None or (framing.camera, framing.crop) != (camera, self._crop):
            framing = self._framing = Framing(
                camera, self._crop, motion_model(self._model_name, camera)
            )
        step = framing.model.motion(
            motion.turn, motion.stretch() if framing.model.size > 3 else None
        )
        return _Leg(dt, motion, framing, step, framing.limits(motion.row_turns))


def _toward(value: float, target: float, most: float) -> float:
    return float(min(max(target, value - most), value + most))
