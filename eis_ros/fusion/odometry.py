"""Follows the camera's position for `motion_model` `rigid`, and keeps the scene's shape up to date.

A frame whose own depth is missing or late gets the newest there is, moved on by the steps since.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from eis_ros.arrays import Matrix
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.motion import Motion, Travel
from eis_ros.geometry import rotations
from eis_ros.geometry.camera import Camera
from eis_ros.geometry.depth_map import DepthMap
from eis_ros.timing.alignment import AlignedFrame
from eis_ros.timing.depth_pairing import DepthSlot
from eis_ros.vision.travel import TURN, Guess, Step, fit_travel

ACCELERATION = 20.0  # m/s², as in a hard step
# The velocity may have changed unseen by so many m/s, and forwards by as much again each second.
# Sideways it is a third of that, since a thing that hides the scene mostly crosses it.
LEEWAY = 0.3
COASTING = 3.0  # s over which the velocity fades while nothing measures it
FRESH = 0.5  # s for which a depth image, and a measured step, can be relied on
KEPT = 1.5  # s; by then the view has eased back to the real camera's position

NO_DEPTH = "no depth arrives in time; give depth that is aligned to the image"
ONLY_DEPTH = "the image is itself depth; give the colour picture as image, and this as depth"
EMPTY_DEPTH = "the depth has hardly a valid pixel within 100 m; check its range and its unit"
NO_TRACKS = "it finds too few tracks with a depth that stand still; it needs texture within range"


class Odometer:
    """For one stream of frames."""

    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._pose: Matrix = np.eye(4)  # in axes of its own, which gravity never turns
        self._velocity = np.zeros(3)  # in the last frame's axes
        self._waiting: deque[tuple[DepthSlot, Matrix, float]] = deque()  # with pose and seconds
        self._key: tuple[DepthMap, Matrix] | None = None  # the newest depth, and its frame's pose
        self._depth_map: DepthMap | None = None  # the last frame's
        self._depth_seconds = self._key_seconds = self._step_seconds = -math.inf

    def follow(self, aligned: AlignedFrame, motion: Motion, camera: Camera, is_on: bool) -> Motion:
        """`motion` with its position moved on, and its travel, while there is depth to go by."""
        now = aligned.seconds
        if not is_on and self._key is None:
            self._waiting.clear()
            return motion
        step = self._step(motion, now)
        move = np.eye(4)
        move[:3, :3], move[:3, 3] = rotations.exp(step.turn), step.travel
        self._pose, travelled = self._pose @ move, step.travel @ move[:3, :3]
        position = motion.position + motion.attitude.orientation @ travelled
        if is_on:
            self._waiting.append((aligned.depth, self._pose, now))
            self._take_depth(camera)
        had_depth_map, self._depth_map = self._depth_map is not None, self._carried(now)
        is_sound = is_on and now - min(self._key_seconds, self._step_seconds) < FRESH
        if is_on and not is_sound:
            self._report(aligned, had_depth_map)
        is_measured = self._step_seconds == now or motion.seen.is_repeat
        travel = Travel(step, is_measured, self._depth_map, is_sound) if self._depth_map else None
        return replace(motion, position=position, travel=travel)

    def _step(self, motion: Motion, now: float) -> Step:
        if motion.seen.is_repeat:
            return Step(np.zeros(3), np.zeros(3))
        dt, turn = motion.span, motion.camera_turn
        covariance = (ACCELERATION * dt**2) ** 2 * np.eye(6)
        covariance[TURN, TURN] = turn.covariance
        leeway = LEEWAY * dt * (1 + (now - self._step_seconds) / np.array([3, 3, 1]))
        guess = Guess(turn.vector, self._velocity * dt, covariance, leeway)
        tracks, depth_map = motion.seen.tracks, self._depth_map
        step = fit_travel(tracks, depth_map, guess) if tracks and depth_map else None
        if step:
            self._step_seconds = now
        else:
            step = Step(guess.turn, guess.travel * math.exp(-dt / COASTING))
        self._velocity = step.travel @ rotations.exp(step.turn) / dt
        return step

    def _take_depth(self, camera: Camera) -> None:
        newest = None
        while self._waiting and not self._waiting[0][0].is_open:
            slot, pose, seconds = self._waiting.popleft()
            newest = (slot, pose, seconds) if slot.depth else newest
        if newest:
            slot, pose, self._depth_seconds = newest
            if depth_map := slot.depth_map(camera):
                self._key, self._key_seconds = (depth_map, pose), self._depth_seconds

    def _carried(self, now: float) -> DepthMap | None:
        if self._key is None or now - self._key_seconds > KEPT:
            self._key = None
            return None
        depth_map, pose = self._key
        if pose is self._pose:
            return depth_map
        since = np.linalg.solve(pose, self._pose)
        return depth_map.seen_from(since[:3, :3], since[:3, 3])

    def _report(self, aligned: AlignedFrame, had_depth_map: bool) -> None:
        if aligned.seconds - self._depth_seconds >= FRESH:
            cause = ONLY_DEPTH if aligned.frame.is_depth else NO_DEPTH
        elif aligned.seconds - self._key_seconds >= FRESH:
            cause = EMPTY_DEPTH
        elif had_depth_map:
            cause = NO_TRACKS
        else:  # depth has only just come, and a step needs that of the frame before
            return
        message = f"motion_model rigid corrects only the rotation, since {cause}"
        self._problems.note(Problem("no_travel", message), after=1.5)
