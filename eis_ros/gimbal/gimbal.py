"""Decides what the view is aimed at, and eases the goal over whenever that changes.

    goal = aim · exp(gap)

The aim is on a target, on the held scene, or else at `pan` and `tilt` from the camera's axis. When
it jumps, the gap takes the jump, and then closes as a critically damped spring does.
"""

import math
from dataclasses import dataclass

import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.config import Config
from eis_ros.geometry import rotations
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.gimbal.keyframe import Shot
from eis_ros.gimbal.lock import SCENE, Lock
from eis_ros.gimbal.requests import Requests, Sighting
from eis_ros.gimbal.target import Target
from eis_ros.rendering.easing import damped
from eis_ros.rendering.rigid.positioning import Depths
from eis_ros.vision.measurement import Observation

FREE, HOLDING, FOLLOWING = "free", "holding", "following"
OUT_OF_REACH, LOST = "out of reach", "lost"

AIMING_RATE, RETURN_RATE = 8.0, 4.0  # rad/s: the first closes 99% of a gap in 0.8 s
MISSED, WAITING = 0.3, 2.0  # s for which a target is gone until that is said, and until it is left
SAID_FOR = 1.5  # s, so that a report once a second tells why the view came back
# A hold ends when the edge has kept the view from its goal for so long, less a share of the time
# between. One wide stride does not end it, and a push beyond `FAR` counts for more.
PUSHED, FAR, PUSHED_FOR, FORGIVING = 2.0, 15.0, 1.0, 0.1  # reference pixels, the same, s
SETTLING, TIGHT = 1.0, 0.7  # s, about a stride; and a share of the margin
CALM, CALM_FOR = 20.0, 1.0  # reference pixels a second and s, after which the view holds anew


@dataclass(frozen=True, eq=False)
class LastView:
    """Where the view is, before this frame moves it."""

    view: Matrix  # a rotation, in the picture's axes
    velocity: Vector  # rad/s in its own axes, beyond the goal's
    error: float  # reference pixels from the goal
    margin_used: float
    width: float  # in the input's pixels


class Gimbal:
    """For one stream of frames."""

    def __init__(self, config: Config, requests: Requests) -> None:
        self._requests, self._angles = requests, (config.pan, config.tilt)
        self._rest = _turned(*self._angles)
        self._gap, self._speed = np.zeros(3), np.zeros(3)
        self.target: Target | None = None
        self.scene: Lock | None = None  # while it is held
        self.is_new = False  # the lock began in this frame, where the view is
        self._pushed_for, self._calm_for = 0.0, math.inf
        self._age, self._sway = 0.0 if config.hold else math.inf, np.zeros(3)
        self._is_tight = False
        self._ending, self._ending_for = FREE, 0.0  # why the last target was left

    def is_idle(self, config: Config) -> bool:
        is_asked = config.hold or config.pan or config.tilt or self._requests.waiting
        return not (is_asked or self.lock or self._rest is not I3 or np.count_nonzero(self._gap))

    @property
    def aim(self) -> Matrix:
        return self.lock.aim if self.lock else self._rest

    @property
    def lock(self) -> Target | Lock | None:
        return self.target or self.scene

    @property
    def gap(self) -> Matrix:
        return rotations.exp(self._gap)

    @property
    def state(self) -> str:
        if (target := self.target) is None:
            return HOLDING if self.lock else self._ending if self._ending_for > 0 else FREE
        if target.outside_for:
            return OUT_OF_REACH
        return LOST if target.lock.lost_for > MISSED else FOLLOWING

    def follow(
        self, config: Config, shot: Shot, now: LastView, seen: Observation, depths: Depths | None
    ) -> None:
        self.is_new, self._ending_for = False, self._ending_for - shot.dt
        for sighting in self._requests.take():
            self._obey(sighting, now)
        if self.target:
            self.target.predict(shot)
        elif self.scene:
            self.scene.predict(shot, depths)
        goal = now.view if self.is_new else self.aim @ self.gap
        has_turned = self._turn_to(config.pan, config.tilt)
        if self.target:
            is_exact = self.target.correct(shot, now.width)
        else:
            is_exact = not self.scene or self.scene.correct(shot, now.width, seen, depths)
        if has_turned or self.is_new or not is_exact:
            self._start_from(goal)
        if self.target:
            self._wait_for(self.target, now)
        else:
            self._hold(config.hold, shot, now, seen, depths)
        self._age += shot.dt
        rate = AIMING_RATE if self.lock else RETURN_RATE
        self._gap, self._speed = damped(self._gap, self._speed, rate, shot.dt)
        if np.abs(self._gap).max() < 1e-6 and np.abs(self._speed).max() < 1e-5:
            self._gap, self._speed = np.zeros(3), np.zeros(3)

    def recentre(self) -> None:
        """Let go of everything. The caller moves the view."""
        self.target = self.scene = None
        self._gap, self._speed = np.zeros(3), np.zeros(3)

    def _obey(self, sighting: Sighting | None, now: LastView) -> None:
        if sighting is None:
            if self.target:
                self._release(now)
        elif self.target and self.target.takes(sighting):
            return
        elif self.state == OUT_OF_REACH and not self.target and not _is_shown(sighting):
            self._ending_for = SAID_FOR  # a stream must not send the view to the edge again
        else:
            self.target, self.scene = Target(sighting, now.view, now.width), None
            self._engage(now)

    def _turn_to(self, pan: float, tilt: float) -> bool:
        """A change moves a lock too, which began wherever the view then was."""
        if (pan, tilt) == self._angles:
            return False
        last, self._rest, self._angles = self._rest, _turned(pan, tilt), (pan, tilt)
        if self.lock:
            self.lock.move(last.T @ self._rest)
        return True

    def _wait_for(self, target: Target, now: LastView) -> None:
        if max(target.outside_for, target.lock.lost_for) > WAITING:
            self._ending, self._ending_for = self.state, SAID_FOR
            self._release(now)

    def _hold(
        self, is_wanted: bool, shot: Shot, now: LastView, seen: Observation, depths: Depths | None
    ) -> None:
        if self.scene:
            self._centre(self.scene, shot, now)
            is_pushed = now.error > PUSHED and not self.is_new
            change = shot.dt * (max(now.error / FAR, 1.0) if is_pushed else -FORGIVING)
            self._pushed_for = max(self._pushed_for + change, 0.0)
            if not is_wanted or self._pushed_for > PUSHED_FOR:  # the smoother centres the view
                self.recentre()
                self._calm_for = 0.0
        elif is_wanted:
            speed = math.hypot(*(now.velocity + self._speed)[:2]) * reference_focal(shot.camera)
            is_calm = speed < CALM or self._calm_for == math.inf
            self._calm_for = self._calm_for + shot.dt if is_calm else 0.0
            if self._calm_for > CALM_FOR:  # on what a pan that is under way will reach
                self.scene = Lock(SCENE, now.view @ self.gap.T)
                self.scene.correct(shot, now.width, seen, depths)
                self._engage(now)
        if not is_wanted:
            self._calm_for = math.inf  # when it is switched on, it holds at once

    def _centre(self, scene: Lock, shot: Shot, now: LastView) -> None:
        """A stream's first frame may be at the end of a sway, which leaves no margin that way."""
        if self._age < SETTLING:
            self._sway += rotations.log(self._rest.T @ scene.aim) * shot.dt / SETTLING
            self._is_tight |= now.margin_used > TIGHT
            if self._is_tight and self._age + shot.dt >= SETTLING:
                goal = self.aim @ self.gap
                scene.move(rotations.exp(-self._sway))
                self._start_from(goal)

    def _engage(self, now: LastView) -> None:
        self._speed = self._speed + now.velocity * (not self.is_new)
        self.is_new, self._pushed_for = True, 0.0

    def _release(self, now: LastView) -> None:
        self.target = self.scene = None
        self._calm_for, self.is_new = 0.0, False
        self._start_from(now.view)

    def _start_from(self, goal: Matrix) -> None:
        self._gap = rotations.log(self.aim.T @ goal)


def _turned(pan: float, tilt: float) -> Matrix:
    """Degrees to the left, and then upwards, as a pan-tilt head turns."""
    if not (pan or tilt):
        return I3
    return rotations.exp(np.radians([0, -pan, 0])) @ rotations.exp(np.radians([tilt, 0, 0]))


def _is_shown(sighting: Sighting) -> bool:
    shot = sighting.shots[0]
    return bool(shot.shows(shot.pixels(sighting.ray[None], I3))[0])
