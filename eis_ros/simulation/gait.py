"""The path of a camera on a walking robot, as a smooth function of time.

The world has x down the hallway, y to the left and z up. Every method takes one time in seconds,
or an array of them, and gives one result for each.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from eis_ros.arrays import Matrix, Vector
from eis_ros.geometry.rotations import BODY_FROM_OPTICAL
from eis_ros.simulation.bodies import WHEGS, Body
from eis_ros.simulation.joystick import Joystick

CAMERA_HEIGHT = 0.7  # m
WIDEST_WEAVE = 0.4  # m from the centre line, which keeps the robot off the walls
DIFFERENCE_STEP = 1e-4  # s; a central difference over it is true to a part in a million


@dataclass(frozen=True, kw_only=True)
class Gait:
    """With `speed`, `strength`, `turns` and `turn_rate` all 0, the robot stands still."""

    seed: int = 0
    body: Body = WHEGS
    speed: float = 0.5  # m/s down the hallway
    strength: float = 1.0  # scales all of the shake
    stride_rate: float | None = None  # Hz; by default the body's own
    turns: float = 0.15  # rad: how far the driver steers to either side, every few seconds
    turn_rate: float = 0.0  # rad/s: the fastest of a joystick's sharp turns, on top of that
    spin: float = 0.0  # rad/s of steady turning to the left, on top of both
    delay: float = 0.06  # s until the robot begins to obey a command
    ramp: float = 0.25  # s that it then takes to reach a sharp turn's rate

    def orientation(self, seconds: ArrayLike) -> Matrix:
        """Rotation: world from optical frame."""
        t = np.asarray(seconds, float)
        angles = self._shake(t)[..., :3]
        angles[..., 0] += self.heading(t)
        body = Rotation.from_euler("ZYX", angles.reshape(-1, 3)).as_matrix()
        return np.asarray(body @ BODY_FROM_OPTICAL).reshape(*t.shape, 3, 3)

    def position(self, seconds: ArrayLike) -> Vector:
        t = np.asarray(seconds, float)
        return np.asarray(self.course(t) + self._shake(t)[..., 3:])

    def rate(self, seconds: ArrayLike) -> Vector:
        """rad/s about the optical axes."""
        t = np.asarray(seconds, float)
        before, after = self.orientation([t - DIFFERENCE_STEP, t + DIFFERENCE_STEP])
        turn = np.swapaxes(before, -1, -2) @ after
        sine = (turn - np.swapaxes(turn, -1, -2))[..., [2, 0, 1], [1, 2, 0]] / 2
        return np.asarray(sine / (2 * DIFFERENCE_STEP))

    def acceleration(self, seconds: ArrayLike) -> Vector:
        """m/s² in the world's axes, without gravity."""
        t = np.asarray(seconds, float)
        before, now, after = self.position([t - DIFFERENCE_STEP, t, t + DIFFERENCE_STEP])
        return np.asarray((before - 2 * now + after) / DIFFERENCE_STEP**2)

    def heading(self, seconds: ArrayLike) -> Vector:
        """The yaw that the driver intends: straight stretches with a turn between them."""
        t = np.asarray(seconds, float)
        return self._weave(t) + self._joystick.heading(t) if self.turn_rate else self._weave(t)

    def command(self, seconds: ArrayLike) -> Vector:
        """The yaw rate that the robot is being told, in rad/s."""
        t = np.asarray(seconds, float)
        before, after = (self._weave(t + self.delay + h) for h in (0, DIFFERENCE_STEP))
        return np.asarray((after - before) / DIFFERENCE_STEP + self._joystick.command(t))

    def course(self, seconds: ArrayLike) -> Vector:
        """The position that the driver intends."""
        t = np.asarray(seconds, float)
        weave = np.clip(self.speed * self.turns / self._draws.weave_rate, -1, 1)
        y = -WIDEST_WEAVE * np.tanh(weave / WIDEST_WEAVE) * np.cos(self._weave_phase(t))
        return np.stack([self.speed * t, y, np.full_like(t, CAMERA_HEIGHT)], axis=-1)

    def _weave(self, t: Vector) -> Vector:
        return np.asarray(self.turns * np.tanh(2.5 * np.sin(self._weave_phase(t))) + self.spin * t)

    def _weave_phase(self, t: Vector) -> Vector:
        phase = self._draws.weave_rate * t + self._draws.weave_start
        return np.asarray(phase + 0.5 * np.sin(0.37 * phase))

    def _shake(self, t: Vector) -> Vector:
        draws, t = self._draws, t[..., None]
        # Neither the pace nor the vigour of a real gait is steady.
        wander = np.sin(draws.wander_rates * t + draws.wander_starts)
        stride_rate = self.stride_rate or self.body.stride_rate
        stride = 2 * np.pi * stride_rate * t + 0.6 * wander[..., :1] + 0.3 * wander[..., 1:2]
        vigour = 1 + 0.2 * wander[..., 2:]
        steps = np.exp(1j * stride * np.arange(1, len(draws.harmonics) + 1)) @ draws.harmonics
        floor = np.exp(1j * draws.rough_rates * t) @ draws.roughness
        return np.asarray(self.strength * (vigour * steps + floor).real)

    @cached_property
    def _draws(self) -> "_Draws":
        return _Draws(np.random.default_rng([self.seed, *b"gait"]), self.body)

    @cached_property
    def _joystick(self) -> Joystick:
        return Joystick(self.seed, self.turn_rate, self.delay, self.ramp)


class _Draws:
    """What differs from one seed to the next. Rates are in rad/s; waves are complex amplitudes."""

    def __init__(self, rng: np.random.Generator, body: Body) -> None:
        def phases(*shape: int) -> Matrix:
            return np.asarray(np.exp(2j * np.pi * rng.random(shape)))

        self.harmonics = body.harmonics * rng.uniform(0.8, 1.2, 6) * phases(*body.harmonics.shape)
        low, high = body.rough_band
        self.rough_rates = 2 * np.pi * low * (high / low) ** rng.random(body.rough_waves)
        weights = self.rough_rates[:, None] ** -0.5
        weights *= np.sqrt(2 / np.sum(weights**2))
        self.roughness = body.roughness * weights * phases(body.rough_waves, 6)
        self.wander_rates = rng.uniform(0.4, 1.3, 3)
        self.wander_starts = rng.uniform(0, 2 * np.pi, 3)
        self.weave_rate = rng.uniform(0.45, 0.7)
        self.weave_start = rng.uniform(0, 2 * np.pi)
