"""The causal half of the default smoother: the view hangs from the camera on a spring.

Each axis has a spring of its own. It is slack while the camera only shakes about one direction,
and tightens on an axis where the operator has lately been turning. Drag makes the view stand still
when it can. A brake acts long before the crop's edge, so that the view seldom hits it. The
constants come from one search over many gaits, frame rates and hand-held clips.
"""

import math

import numpy as np

from eis_ros.arrays import Vector
from eis_ros.smoothers.elastic.intent import Intent
from eis_ros.smoothers.smoother import Waypoint

SLACK, TIGHT, AT_FIRST, TIGHTEST = 0.09, 16.0, 1.4, 50.0  # stiffness, 1/s²
TIGHTENING_TIME = 6.0  # s
FULL_LAG = 0.37  # margins a second; falling behind the intent this fast counts as a turn
DAMPING = 0.375
DRAG, DRAG_SPEED = 2.0, 1.35  # 1/s, up to this many margins a second: a long pan is not held back

BRAKE = 0.23  # of the deceleration that would stop within the room, were the room a margin more
BRAKE_ROOM = 1.15  # margins
HARDEST_BRAKE = 0.3  # of the closing speed, in one step: several bounds may brake at once
CENTRING = 9.7  # 1/s; being off centre counts as closing in on the edge
USUAL_JOLT, JOLT_MEMORY = 0.045, 5.0  # s; speed that the usual shake builds so soon is no alarm
BRAKE_ROLL = 0.14  # roll wins little room for the shake that it costs
ALARM, ALARM_TIME = 1.7, 0.33  # braking tightens the spring at once, for this many seconds
RECOIL_TIME = 0.24  # s; a hit is also a sign of too little speed
LONGEST_STEP = 0.06  # s; slower frame rates are integrated in parts


class Spring:
    def __init__(self, start: Waypoint, tempo: float) -> None:
        """`tempo` speeds up everything but the brake."""
        self._tempo, self._age = tempo, 0.0
        zeros = np.zeros_like(start.position)
        self.view, self.velocity = start.position, zeros
        self._camera, self._camera_velocity = start.position, zeros
        self._intent = Intent(start.position)
        self._stiffness, self._alarm, self._jolts = zeros + AT_FIRST, zeros, zeros
        self._yielding = np.array([1.0, 1.0] + [BRAKE_ROLL] * (len(zeros) - 2))

    def follow(self, waypoint: Waypoint) -> Vector:
        normals, limits = waypoint.normals, waypoint.limits + 0.1
        per_margin = (np.abs(normals.T) / limits).max(axis=1) + 1e-3
        self._observe(waypoint)
        usual = USUAL_JOLT * np.sqrt((normals * normals) @ self._jolts)

        parts = math.ceil(waypoint.dt * max(self._tempo, 1.0) / LONGEST_STEP)
        dt = waypoint.dt / parts
        for _ in range(parts):
            self._camera = self._camera + self._camera_velocity * dt
            self.view = self.view + self.velocity * dt
            used = normals @ (self.view - self._camera)
            closing = normals @ (self.velocity - self._camera_velocity) + CENTRING * used - usual
            closing = np.maximum(closing, 0.0)
            room = np.maximum(limits - used, 0.0) + BRAKE_ROOM * limits
            stopping = closing * np.minimum(BRAKE * closing / room, HARDEST_BRAKE / dt)
            brake = stopping @ normals * self._yielding
            alarm = np.abs(brake) * per_margin
            self._alarm = self._alarm + (alarm - self._alarm) * (dt / ALARM_TIME)
            change = (self._pull(dt * self._tempo, per_margin) * self._tempo**2 - brake) * dt
            self.view, self.velocity = self.view + change * dt, self.velocity + change

        if (allowed := waypoint.pull_within(self.view)) is not self.view:
            self.velocity = self.velocity + (allowed - self.view) / max(RECOIL_TIME, waypoint.dt)
            self.view = allowed
        return allowed

    def _observe(self, waypoint: Waypoint) -> None:
        """Take the camera's velocity, and learn the mean square of its acceleration."""
        self._age += (dt := waypoint.dt)
        velocity = (waypoint.position - self._camera) / dt
        jolt = (velocity - self._camera_velocity) / max(dt, 0.005)
        self._jolts = self._jolts + (jolt * jolt - self._jolts) * (dt / min(self._age, JOLT_MEMORY))
        self._camera_velocity = velocity

    def _pull(self, dt: float, per_margin: Vector) -> Vector:
        """The acceleration by the spring and the drag, in the time that `tempo` stretches."""
        self._intent.update(self._camera, dt)
        velocity = self.velocity / self._tempo
        lag = self._intent.velocity - velocity
        turning = np.minimum((lag * per_margin) ** 2 * (TIGHT / FULL_LAG**2), TIGHT)
        self._stiffness = self._stiffness + (turning - self._stiffness) * (dt / TIGHTENING_TIME)
        stiffness = SLACK + self._stiffness + np.minimum(ALARM * self._alarm, TIGHTEST)
        drag = velocity / np.maximum(np.abs(velocity) * per_margin / (DRAG * DRAG_SPEED), 1 / DRAG)
        spring = stiffness * (self._intent.position - self.view)
        return np.asarray(spring + 2 * DAMPING * np.sqrt(stiffness) * lag - drag)
