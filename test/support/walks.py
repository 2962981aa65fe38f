"""Small recordings of the simulated robot, ways to spoil them, and a judge that knows the truth."""

import heapq
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from bench import truth
from bench.truth import rms
from eis_ros import Config, DepthFrame, Frame, ImuSample, Stabilizer
from eis_ros.simulation.feeding import feed
from eis_ros.simulation.robot import Robot

SECOND = 10**9
IMU_OPTIONS = ("imu_rate", "time_offset", "camera_from_imu", "gyro_scale", "gyro_bias_sigma")


def walker(**options):
    return Robot(**{"width": 240, "height": 180, "colour": False, "duration": 4, **options})


def frames_of(robot):
    """Robots that differ only in their IMU share their pictures."""
    return _frames(replace(robot, **{name: getattr(Robot, name) for name in IMU_OPTIONS}))


@cache
def _frames(robot):
    return tuple(robot.frames())


@cache
def depths_of(robot):
    return tuple(robot.depths())


def _same(t, item):
    return item


def recording(robot, frame=_same, imu=_same, depth=_same):
    """The streams as they arrive. Each one's function may change an item, or drop it with None."""
    streams = robot.imu_samples(), frames_of(robot), depths_of(robot) if robot.depth else ()
    changes = {Frame: frame, ImuSample: imu, DepthFrame: depth}
    items = heapq.merge(*streams, key=lambda item: item.stamp_ns)
    changed = (changes[type(item)](robot.seconds(item.stamp_ns), item) for item in items)
    return [item for item in changed if item is not None]


def between(start, end, change):
    """For `recording`: apply `change` during those seconds only."""
    return lambda t, item: change(item) if start <= t < end else item


def commanded(robot, change=lambda t, yaw_rate: yaw_rate):
    """The recording with the robot's commands, each of which `change` may replace."""
    commands = (
        replace(each, yaw_rate=change(robot.seconds(each.stamp_ns), each.yaw_rate))
        for each in robot.commands()
    )
    return list(heapq.merge(commands, recording(robot), key=lambda item: item.stamp_ns))


def run(robot, items=None, actions=(), mask=None, **parameters):
    """`actions` maps a count of finished frames to a call on the stabilizer."""
    stabilizer, actions = Stabilizer(Config(**parameters), mask), dict(actions)
    results, statuses = [], []
    for item in recording(robot) if items is None else items:
        results += feed(stabilizer, item)
        if actions and len(results) >= min(actions):
            results += actions.pop(min(actions))(stabilizer) or []
        statuses += [stabilizer.status] * (len(results) - len(statuses))
    results += stabilizer.flush()
    statuses += [stabilizer.status] * (len(results) - len(statuses))
    return Run(robot, results, statuses, stabilizer.take_depths())


@dataclass
class Run:
    """Figures are in the pixels of a 640×480 picture. No frame may have been dropped."""

    robot: Robot
    results: list
    statuses: list  # as each frame came out
    depths: list = ()

    @property
    def calibration(self):
        return self.statuses[-1].calibration

    @property
    def problems(self):
        """The kinds that were ever reported."""
        return {problem.kind for status in self.statuses for problem in status.problems}

    def problems_at(self, seconds):
        status = self.statuses[round(seconds * self.robot.frame_rate)]
        return {problem.kind: problem.message for problem in status.problems}

    def gyro_states(self, start=0, end=None):
        return {status.gyro for status in self.statuses[self._span(start, end)]}

    @cached_property
    def truth(self):
        return truth.true_orientations(self.robot, self.results)

    def jolts(self, start=1, end=None, *, steadied=True):
        """Each frame's change of the true turn of the view: the smaller, the steadier."""
        return truth.jolts(self.robot, self.results, steadied=steadied)[self._span(start, end)]

    def shake(self, start=1, end=None):
        """The share of the camera's jolts that is left in the view."""
        return rms(self.jolts(start, end)) / rms(self.jolts(start, end, steadied=False))

    def rotation_error(self, start=1, end=None):
        """RMS error of the real camera's turn from frame to frame."""
        return rms(truth.turn_errors(self.robot, self.results)[self._span(start, end)])

    def _span(self, start, end):
        rate = self.robot.frame_rate
        return slice(round(start * rate), None if end is None else round(end * rate))


def degrees_between(a, b):
    """Of two mounts; infinite if only one of them is mirrored."""
    change = np.reshape(a, (3, 3)) @ np.reshape(b, (3, 3)).T
    if np.linalg.det(change) < 0:
        return np.inf
    return np.degrees(Rotation.from_matrix(change).magnitude())
