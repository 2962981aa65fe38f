"""What `look_at` has named: followed in the picture, and corrected by each further report."""

import math
from collections import deque

import numpy as np

from eis_ros.arrays import I3, Matrix, Vector
from eis_ros.geometry import rotations
from eis_ros.geometry.motion_models import reference_focal
from eis_ros.gimbal.keyframe import Shot
from eis_ros.gimbal.lock import TARGET, Lock
from eis_ros.gimbal.requests import MOST_FRAMES, Sighting
from eis_ros.gimbal.slip import Slip

# A report that comes later than this, or lies further off, names a new target.
LONGEST_GAP, FURTHEST = 0.6, 60.0  # s, reference pixels
# Each time that the reports have slid so far off the patch, one where they are now is tried. It
# takes over if it has moved with them. Else it would only be the subject's background.
TRIAL, TRIAL_TIME = 12.0, 0.4  # reference pixels, and s at least


def facing(ray: Vector) -> Vector:
    """The shortest turn that takes the z axis onto the ray."""
    across = math.hypot(ray[0], ray[1])
    scale = math.atan2(across, ray[2]) / (across + 1e-12)
    return np.array([-ray[1] * scale, ray[0] * scale, 0.0])


class Target:
    def __init__(self, sighting: Sighting, view: Matrix, view_width: float) -> None:
        """It catches up through the finished frames. `view` gives only the roll."""
        first = sighting.shots[0]
        self.lock = Lock(TARGET, view @ rotations.exp(facing(sighting.ray @ view)))
        self._slip, self._slipped = Slip(first.seconds), np.zeros(2)
        self._focal, self.outside_for = reference_focal(first.camera), 0.0
        self._rival: Lock | None = None
        self._tried, self._panned = (first.seconds, self._slipped), I3
        self._aims: deque[tuple[float, Matrix, Vector]] = deque(maxlen=MOST_FRAMES)
        for shot in sighting.shots:
            if shot is not first:
                self.predict(shot)
            self.correct(shot, view_width)
        self.lock.outdate()  # the input is finer than those frames' copies

    @property
    def aim(self) -> Matrix:
        return self.lock.aim @ self._panned

    def move(self, turn: Matrix) -> None:
        """Aim beside it."""
        self._panned = self._panned @ turn

    def takes(self, sighting: Sighting) -> bool:
        """True if the report is of this target, which then moves by it."""
        seconds = sighting.shots[0].seconds
        then = next((each for each in self._aims if each[0] == seconds), None)
        if then is None or seconds - self._slip.seconds > LONGEST_GAP:
            return False
        offset = then[2] + self._focal * facing(sighting.ray @ then[1])[:2]
        if math.dist(offset, self._slip.forecast(seconds)) > FURTHEST:
            return False
        self._slip.add(seconds, offset)
        if self.lock.lost_for:
            self.lock = Lock(TARGET, self.lock.aim)
        return True

    def predict(self, shot: Shot) -> None:
        self.lock.predict(shot)
        last, self._slipped = self._slipped, self._slip.advance(shot.seconds)
        self.lock.move(rotations.exp(np.append(self._slipped - last, 0.0) / self._focal))

    def correct(self, shot: Shot, view_width: float) -> bool:
        is_exact, aim = self.lock.correct(shot, view_width, None, None), self.lock.aim
        self._try_rival(shot, view_width, aim)
        self._aims.append((shot.seconds, aim, self._slipped))
        is_shown = shot.shows(shot.pixels(np.zeros((1, 2)), aim))[0]
        self.outside_for = 0.0 if is_shown else self.outside_for + shot.dt
        return is_exact

    def _try_rival(self, shot: Shot, view_width: float, aim: Matrix) -> None:
        seconds, slipped = self._tried
        if shot.seconds - seconds < TRIAL_TIME or math.dist(self._slipped, slipped) < TRIAL:
            return
        rival, self._rival = self._rival, Lock(TARGET, aim)
        self._rival.correct(shot, view_width, None, None)
        self._tried = shot.seconds, self._slipped
        if rival is None:
            return
        behind = aim @ rotations.exp(np.append(slipped - self._slipped, 0.0) / self._focal)
        with_reports, with_patch = (
            rival.fit_at(shot, each, TRIAL / 2 / self._focal) for each in (aim, behind)
        )
        if with_reports > 2 * with_patch:
            self.lock, self._rival = self._rival, None
            self._slip, self._slipped = Slip(shot.seconds), np.zeros(2)
            self._tried = shot.seconds, self._slipped
            self._aims = deque(((t, a, self._slipped) for t, a, _ in self._aims), MOST_FRAMES)
