"""Which way is up? The accelerometer must read gravity, and the IMU's orientation agree with it."""

import math

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.errors import Problem, ProblemLog
from eis_ros.fusion.gravity.levelling import SETTLING
from eis_ros.timing.imu_readings import UpReading

GRAVITY = 9.81  # m/s²
FIRST_VERDICT = 0.25  # s of readings; in less, one footfall could pass for gravity
LONG_MEMORY = 20.0  # s, for a vehicle's start to cancel out
ONE_G = (0.7, 1.3)  # of the mean reading
# In units of g, a reading is as weak as the robot's own acceleration, but far steadier.
IN_G = (0.9, 1.1)
WORST_TILT = math.radians(20)  # between the orientation and the mean force
SPEED_CHANGE = 3.0  # m/s, which leans the mean force further while there are few readings
UPSIDE_DOWN = 0.5  # of up along the optical y axis, which points down in the picture
NAMED_AFTER = 2.0  # s; a jump or a fall is over sooner

UNIT_IS_G = Problem(
    "accelerometer_unit",
    "the accelerometer reads in units of g, which is made up for; publish m/s², as REP 145 asks",
)
MAYBE_Z_DOWN = Problem(
    "upside_down",
    "the poses have the camera upside down, and the IMU's orientation and its accelerometer do not "
    "both say so; if it is upright, publish a z-up orientation, and +9.81 m/s² upwards at rest",
)


class _Mean:
    """Of a vector that is fixed in the world, kept in the axes of the turning camera."""

    def __init__(self, memory: float) -> None:
        self.value, self.age, self._memory = np.zeros(3), 0.0, memory

    def add(self, vector: Vector | None, turn: Matrix, dt: float) -> None:
        if self.age:
            self.value = self.value @ turn
        if vector is not None:
            self.age = min(self.age + dt, self._memory)  # at first, the plain mean of all so far
            self.value += min(dt / self.age, 1.0) * (vector - self.value)


class Upward:
    """For one mount. The orientation is preferred, as the robot's accelerations do not lean it."""

    def __init__(self, problems: ProblemLog) -> None:
        self._problems = problems
        self._force = _Mean(SETTLING)
        self._lasting_force, self._lasting_z = _Mean(LONG_MEMORY), _Mean(LONG_MEMORY)
        self._sign = 1.0

    def find(self, reading: UpReading, mount: Matrix, turn: Matrix, dt: float) -> Vector | None:
        """Up in optical axes, about 9.81 long, if this frame's readings can be believed.

        `turn` is the camera's since the last call.
        """
        for problem in reading.problems:
            self._problems.note(problem, after=NAMED_AFTER / 2)
        force, z = (None if vector is None else mount @ vector for vector in reading[:2])
        self._force.add(force, turn, dt)
        self._compare(force, z, turn, dt)
        if force is not None and self._force.age < FIRST_VERDICT:
            return None
        scale = None if force is None else self._scale(is_needed=z is None)
        if z is not None and (sign := self._sign_of_z(is_checked=bool(scale))):
            if (sign < 0 or not scale) and sign * z[1] > UPSIDE_DOWN:
                self._problems.note(MAYBE_Z_DOWN, after=NAMED_AFTER)
            return np.asarray(sign * GRAVITY * z)
        return scale * force if scale and force is not None else None

    def _compare(self, force: Vector | None, z: Vector | None, turn: Matrix, dt: float) -> None:
        """Both means cover the same moments, so that the camera's drift turns them alike."""
        has_both = force is not None and z is not None
        self._lasting_force.add(force if has_both else None, turn, dt)
        self._lasting_z.add(z if has_both else None, turn, dt)

    def _scale(self, is_needed: bool) -> float | None:
        """What turns the accelerometer's unit into m/s², or None if it does not read gravity."""
        size = math.hypot(*self._force.value)
        if ONE_G[0] < size / GRAVITY < ONE_G[1]:
            return 1.0
        if IN_G[0] < size < IN_G[1] and self._force.age >= SETTLING:
            if is_needed:
                self._problems.note(UNIT_IS_G, after=NAMED_AFTER)
            return GRAVITY
        if is_needed:
            self._problems.note(_not_gravity(size), after=NAMED_AFTER)
        return None

    def _sign_of_z(self, is_checked: bool) -> float:
        """1 if the world of the orientation has z up, −1 if down (REP 145), and 0 if neither.

        The last verdict holds while the accelerometer cannot give one, as in a jump.
        """
        if is_checked:
            force, z = self._lasting_force.value, self._lasting_z.value
            along = float(force @ z) / (math.hypot(*force) * math.hypot(*z) + 1e-12)
            tilt = math.acos(min(abs(along), 1.0))
            allowed = WORST_TILT + math.atan2(SPEED_CHANGE, GRAVITY * self._lasting_z.age)
            self._sign = math.copysign(1.0, along) if tilt < allowed else 0.0
            if not self._sign:
                self._problems.note(_leaning(math.degrees(tilt)), after=NAMED_AFTER)
        return self._sign


def _not_gravity(size: float) -> Problem:
    cure = "leave gravity in it" if size < GRAVITY else "check its range and its unit"
    return Problem(
        "accelerometer",
        f"the accelerometer reads {size:.2g} on average, and not gravity's 9.8 m/s², so it is "
        f"ignored and the poses are not levelled; {cure}, or publish an orientation",
    )


def _leaning(degrees: float) -> Problem:
    return Problem(
        "imu_orientation",
        f"the IMU's orientation has its z axis {degrees:.0f}° from the gravity that the "
        "accelerometer reads, so it is ignored; check its world, its frame and the order x y z w",
    )
