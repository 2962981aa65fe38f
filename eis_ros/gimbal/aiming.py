"""Gives the smoother the gimbal's goal, in the motion model's coordinates.

The view is carried along with whatever is aimed at, before the smoother moves it. On the path the
goal therefore stands still, and the bob of a near target counts as shake like any other.
"""

import math
from dataclasses import replace

import cv2
import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.config import Config
from eis_ros.fusion.motion import Motion
from eis_ros.geometry import rotations
from eis_ros.geometry.motion_models import LEVER, STRETCH, MotionModel, PlanarModel, reference_focal
from eis_ros.gimbal.close_up import CloseUp
from eis_ros.gimbal.gimbal import FREE, OUT_OF_REACH, Gimbal, LastView
from eis_ros.gimbal.keyframe import Shot
from eis_ros.gimbal.requests import Requests
from eis_ros.gimbal.target import facing
from eis_ros.rendering.framing import Framing
from eis_ros.rendering.rigid.parallax import Parallax
from eis_ros.rendering.rigid.positioning import Depths
from eis_ros.rendering.warp import Warp
from eis_ros.smoothers.smoother import Goal
from eis_ros.timing.alignment import AlignedFrame


class Aiming:
    """For one stream of frames. While it `is_on`, each takes `follow`, `carry` and `settle`."""

    def __init__(self, config: Config, requests: Requests) -> None:
        self._requests, self._gimbal = requests, Gimbal(config, requests)
        requests.forget_frames()
        self._close_up = CloseUp()
        self._goal: Matrix = I3
        self._error: Vector = np.zeros(3)  # the goal from the view, after the last frame
        self._rest: Vector | None = None
        self._reaches = True
        self.margin_used = 0.0  # by the last frame

    def is_on(self, config: Config) -> bool:
        is_on = config.zoom > 1 or not self._gimbal.is_idle(config)
        if not is_on:
            self._rest, self._reaches = None, True
        return is_on

    @property
    def state(self) -> str:
        state = self._gimbal.state
        return OUT_OF_REACH if state == FREE and not self._reaches else state

    @property
    def is_locked(self) -> bool:
        return self._gimbal.lock is not None

    def rest(self, model: MotionModel) -> Vector:
        """The correction at which the goal lies."""
        return _coordinates(self._gimbal.aim @ self._gimbal.gap, model)

    def recentre(self) -> None:
        self._gimbal.recentre()
        self._requests.waiting.clear()

    def follow(
        self,
        config: Config,
        shot: Shot,
        motion: Motion,
        framing: Framing,
        view: tuple[Matrix, Vector],
        depths: Depths | None,
    ) -> Vector | None:
        """`view` is the warp that keeps the last view still, and its velocity on the path.

        Returns where a held virtual camera stands, if depth tells.
        """
        warp, velocity = view
        width = framing.output.width * framing.camera.fx / framing.output.fx
        error = math.hypot(*self._error)
        rotation = _rotation_of(warp) if isinstance(framing.model, PlanarModel) else warp
        now = LastView(rotation, framing.model.turn(velocity), error, self.margin_used, width)
        gimbal = self._gimbal
        gimbal.follow(config, shot, now, motion.seen, depths)
        return gimbal.scene.station if gimbal.scene else None

    def carry(
        self, still: Matrix, motion: Motion, framing: Framing, parallax: Parallax | None
    ) -> tuple[Matrix, Goal]:
        """The warp that keeps the view with the goal, and the goal from there."""
        gimbal, model = self._gimbal, framing.model
        aim = _seen_from(parallax, gimbal.aim) if parallax and gimbal.target else gimbal.aim
        self._goal, held = aim @ gimbal.gap, np.zeros(model.size)
        rest, last = _coordinates(self._goal, model), self._rest
        if gimbal.lock:
            held[: 2 if gimbal.target else None] = 1
            error = self._offset(still, framing)
            kept = 0 * error if gimbal.is_new or len(error) != len(self._error) else self._error
            rest[2:], self._rest = 0, None
            return model.advance(still, held * (error - kept)), Goal(
                rest, kept, held, gimbal.is_new
            )
        self._rest, self._reaches = rest, framing.fits(Warp(framing.camera, framing.output, aim))
        step = 0 * rest if last is None or len(last) != len(rest) else rest - last
        goal = Goal(rest, 0 * rest, held, slew=step if self._reaches else None)  # or else it brakes
        if not parallax and framing.zoom > 1:
            step = step - model.motion(self._close_up.turn(motion, framing, still))
        return model.advance(still, step), goal

    def settle(self, correction: Matrix, framing: Framing) -> None:
        """Take the view that the smoother chose."""
        self._error = self._offset(correction, framing)
        if self._gimbal.target:
            self._error[2:] = 0

    def remember(self, shot: Shot, warp: Warp, margin_used: float) -> None:
        self.margin_used = margin_used
        self._requests.remember(shot if shot.image is None else replace(shot, image=None), warp)

    def _offset(self, warp: Matrix, framing: Framing) -> Vector:
        """The step that takes this view to the goal."""
        across, _, ahead = cv2.solve(warp, self._goal)[1].T
        tilt, pan, _ = facing(ahead) * reference_focal(framing.camera)
        offset = np.zeros(framing.model.size)
        offset[:3] = (pan, -tilt, LEVER * math.atan2(across[1], across[0]))[: len(offset)]
        if len(offset) > 3:
            offset[STRETCH] = -framing.model.coordinates(warp)[STRETCH]
        return offset


def shot_of(aligned: AlignedFrame, motion: Motion, framing: Framing, with_image: bool) -> Shot:
    frame, tracks = aligned.frame, motion.seen.tracks
    return Shot(
        stamp_ns=frame.stamp_ns,
        seconds=aligned.seconds,
        dt=aligned.dt,
        turn=motion.turn,
        camera=framing.camera,
        row_turns=motion.row_turns,
        small=tracks.picture if tracks else None,
        image=frame.image if with_image else None,
    )


def _coordinates(rotation: Matrix, model: MotionModel) -> Vector:
    is_planar = isinstance(model, PlanarModel)
    coordinates = model.coordinates(rotation / max(rotation[2, 2], 0.1) if is_planar else rotation)
    coordinates[STRETCH] = 0
    return coordinates


def _rotation_of(warp: Matrix) -> Matrix:
    """The one with the same centre and roll, for a model that is no rotation."""
    swing = rotations.exp(facing(warp[:, 2]))
    x, y, _ = warp[:, 0] @ swing
    return swing @ rotations.exp(np.array([0.0, 0.0, math.atan2(y, x)]))


def _seen_from(parallax: Parallax, aim: Matrix) -> Matrix:
    """The same target from the virtual camera, which stands elsewhere."""
    camera, ray = parallax.camera, aim[:, 2] / max(aim[2, 2], 0.1)
    place = (camera.to_pixels(ray[None, :2]) + 0.5) / (camera.width, camera.height)
    inverse = parallax.depth_map.at(place.clip(0, 1))[0][0]
    return aim @ rotations.exp(
        facing((ray - inverse * parallax.shift) @ parallax.counterturn @ aim)
    )
