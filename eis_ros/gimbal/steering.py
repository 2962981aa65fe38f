"""Steers the virtual camera: asks the smoother where to look, and keeps the answer in bounds."""

from collections import deque
from dataclasses import dataclass, replace

import cv2
import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.config import Config
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.motion_models import motion_model
from eis_ros.gimbal.aiming import Aiming, shot_of
from eis_ros.gimbal.requests import Requests
from eis_ros.rendering.easing import EASE, eased, toward
from eis_ros.rendering.framing import Framing
from eis_ros.rendering.offset import Offset, levelling
from eis_ros.rendering.rigid.parallax import Insets
from eis_ros.rendering.rigid.positioning import Positioning
from eis_ros.rendering.rigid.rigid_warp import RigidWarp
from eis_ros.rendering.view import View
from eis_ros.rendering.zoom import Zoom
from eis_ros.smoothers import SMOOTHERS
from eis_ros.smoothers.elastic.elastic import Elastic
from eis_ros.smoothers.smoother import Goal, Waypoint
from eis_ros.smoothers.steered import Steered
from eis_ros.timing.alignment import AlignedFrame

SMOOTHER_PARAMETERS = ("smoother", "smoothness", "responsiveness", "particles", "seed", "fill_age")
NEAR_EDGE = 0.7  # of the margin


@dataclass(frozen=True, eq=False)
class _QueuedFrame:
    aligned: AlignedFrame
    motion: Motion
    framing: Framing
    step: Vector  # the picture's, in the model's coordinates
    limits: Vector


class Steering:
    """For one stream of frames. Each `push` is answered by one `pop`, in the same order.

    Paths are measured from the last view, never from a fixed origin, so they survive full turns.
    """

    def __init__(self, config: Config, requests: Requests) -> None:
        self._config, self._aiming = config, Aiming(config, requests)
        self._queue: deque[_QueuedFrame] = deque()
        self._framing: Framing | None = None
        self._zoom, self._model_name = Zoom(config), _warp_model(config)
        self._positioning = Positioning()
        self._strength = float(config.enabled)
        self._shown: Vector | None = None  # the last correction, at full strength
        self._view: Vector | None = None  # on the smoother's path
        self._correction: Vector = np.empty(0)  # the last one, without the offset
        self._begin_path()

    def reconfigure(self, config: Config) -> None:
        old, self._config = self._config, config
        if any(getattr(old, name) != getattr(config, name) for name in SMOOTHER_PARAMETERS):
            self._restart()

    @property
    def state(self) -> str:
        return self._aiming.state

    def recentre(self) -> None:
        self._aiming.recentre()
        self._restart()

    def _restart(self) -> None:
        """Start a new path, which the view glides over to."""
        self._positioning.recentre()
        if self._model_name == _warp_model(self._config):  # else the new model starts one anyway
            self._begin_path()

    def push(self, aligned: AlignedFrame, camera: Camera, motion: Motion) -> None:
        motion = self._positioning.push(aligned, motion)
        self._zoom.follow(aligned.dt, self._config, camera, motion.turn)
        self._queue.append(self._queued(aligned, camera, motion))

    def pop(self) -> View:
        self._ease(self._queue[0].aligned.dt)
        config, frame, strength = self._config, self._queue[0], eased(self._strength)
        framing, motion, aiming = frame.framing, frame.motion, self._aiming
        is_rotation, is_aimed = self._model_name == "rotation", aiming.is_on(config)
        still = self._begin(frame) if self._view is None else self._held(frame, self._correction)
        shot, station, goal = shot_of(frame.aligned, motion, framing, is_aimed), None, None
        if is_aimed:
            depths = self._positioning.depths
            station = aiming.follow(config, shot, motion, framing, (still, self._velocity), depths)
        parallax = self._positioning.pop(config, framing, strength * is_rotation, station)
        if is_aimed:
            still, goal = aiming.carry(still, motion, framing, parallax)
        insets = parallax.insets if parallax else None
        wanted, room = self._steer(frame, still, goal, insets)
        self._queue.popleft()

        rows = None if motion.row_turns is None else motion.row_turns * strength
        wanted = wanted * strength
        warp, share = framing.warp(wanted, rows, insets)
        used = framing.margin_used(wanted, room) if share == 1 else 1.0
        correction = (
            warp.matrix if is_rotation else rotations.exp(framing.model.turn(wanted * share))
        )
        if parallax:
            warp, correction = RigidWarp.of(warp, parallax), parallax.counterturn @ correction
        aiming.remember(shot, warp, used)
        return View(warp, correction, used, framing.fill > 0, aiming.state)

    def _steer(
        self, frame: _QueuedFrame, held: Matrix, goal: Goal | None, insets: Insets | None
    ) -> tuple[Vector, Vector]:
        """The correction for this frame, the smoother's with the offset on top, and its limits."""
        assert self._view is not None
        model, dt = frame.framing.model, frame.aligned.dt
        bounds = Waypoint(dt, 0 * frame.step, frame.framing.normals, frame.limits)
        still = model.coordinates(held)
        likely = bounds.pull_within(still + self._offset.value)
        taken = frame.framing.bend(likely, insets)
        position = self._view - still
        window = self._window(position, taken + bounds.normals @ self._offset.value, goal)
        picture = Waypoint(dt, position, bounds.normals, window[0].limits)
        view = picture.pull_within(self._smoother.smooth(window, self._view))
        # Beside parallax, and for an aimed view near the edge, the bounds are far from straight.
        if insets or (goal and self._aiming.margin_used > NEAR_EDGE):
            taken = frame.framing.bend(view - picture.position + self._offset.value, insets)
            limits = np.maximum(frame.limits - taken - bounds.normals @ self._offset.value, 0.0)
            view = replace(picture, limits=limits).pull_within(view)
        correction = model.advance(held, step := view - self._view)
        self._velocity, self._view = step / dt, view
        self._shown = self._correction = model.coordinates(correction)
        if goal:
            self._aiming.settle(correction, frame.framing)

        target = None
        if self._config.horizon_lock and frame.motion.up is not None:
            target = levelling(frame.motion.up @ correction, model, bounds)
        self._offset.glide(target, dt)
        if np.count_nonzero(self._offset.value):
            self._shown = bounds.pull_within(
                model.coordinates(model.advance(correction, self._offset.value))
            )
        return self._shown, np.maximum(frame.limits - taken, 0.0)

    def _window(self, position: Vector, taken: Vector, goal: Goal | None) -> list[Waypoint]:
        """The queued frames as the smoother sees them, with `taken` off their limits."""
        window: list[Waypoint] = []
        for frame in self._queue:
            if len(frame.limits) != len(taken):  # a lens has come or gone, and bounds with it
                break
            position = position + frame.step if window else position
            lead = frame.motion.lead  # a smoother would take a repeated picture's pause for a jolt
            camera = position if lead is None else position + frame.framing.model.motion(lead)
            limits = np.maximum(frame.limits - taken, 0.0)
            normals, remembered = frame.framing.normals, frame.framing.remembered
            dt, interval, command = frame.aligned.dt, frame.aligned.interval, frame.aligned.command
            window.append(
                Waypoint(dt, camera, normals, limits, command, remembered, interval, goal)
            )
        return window

    def _begin_path(self) -> None:
        smoother = SMOOTHERS[self._config.smoother](self._config)
        self._smoother = smoother if isinstance(smoother, Elastic) else Steered(smoother)
        self._view = None

    def _begin(self, frame: _QueuedFrame) -> Matrix:
        """A new path starts at rest, and an offset keeps the view where it was going."""
        model, zero = frame.framing.model, 0 * frame.step
        bounds = Waypoint(frame.aligned.dt, zero, frame.framing.normals, frame.limits)
        start = model.matrix(bounds.pull_within(self._aiming.rest(model)))
        self._offset = Offset(zero, zero)
        if self._shown is not None:
            last = self._held(frame, self._shown)
            if self._aiming.is_locked:
                start = last
            else:
                self._offset = Offset(
                    model.coordinates(np.linalg.solve(start, last)), self._velocity
                )
        self._view = self._velocity = zero
        return start

    @staticmethod
    def _held(frame: _QueuedFrame, correction: Vector) -> Matrix:
        """The warp that would keep the last view still."""
        model = frame.framing.model
        return np.asarray(cv2.solve(model.matrix(frame.step), model.matrix(correction))[1])

    def _ease(self, dt: float) -> None:
        """One model's warp is not another's, so a change of model passes through no correction."""
        is_changing = self._model_name != _warp_model(self._config)
        self._strength = toward(self._strength, self._config.enabled and not is_changing, dt / EASE)
        if is_changing and not self._strength:
            self._model_name, self._framing, self._shown = _warp_model(self._config), None, None
            self._queue = deque(
                self._queued(frame.aligned, frame.framing.camera, frame.motion)
                for frame in self._queue
            )
            self._begin_path()

    def _queued(self, aligned: AlignedFrame, camera: Camera, motion: Motion) -> _QueuedFrame:
        framing = self._framing_for(camera)
        step = framing.model.motion(
            motion.turn, motion.stretch() if framing.model.size > 3 else None
        )
        return _QueuedFrame(aligned, motion, framing, step, framing.limits(motion.row_turns))

    def _framing_for(self, camera: Camera) -> Framing:
        last, crop, fill = self._framing, self._zoom.crop, self._zoom.fill
        size, zoom = (self._config.output_width, self._config.output_height), self._zoom.factor
        wanted = crop, fill, size, zoom, _is_wide(self._config, camera)
        is_same = last and (last.crop, last.fill, last.size, last.zoom, last.is_wide) == wanted
        if last and is_same and last.camera == camera:
            return last
        model = motion_model(self._model_name, camera)
        self._framing = Framing(camera, crop, model, *wanted[1:])
        return self._framing


def _is_wide(config: Config, camera: Camera) -> bool:
    if config.projection == "auto":
        return camera.model == "equidistant" and config.motion_model != "rigid"
    return config.projection == "equidistant"


def _warp_model(config: Config) -> str:
    """`rigid` turns the view as `rotation` does. Its shift comes on top, and eases by itself."""
    return "rotation" if config.motion_model == "rigid" else config.motion_model
