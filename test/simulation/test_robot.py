import itertools
import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

from eis_ros.errors import InputError
from eis_ros.samples import Frame
from eis_ros.simulation import hallway
from eis_ros.simulation.robot import CHOICES, Robot

SMALL = Robot(width=320, height=240, colour=False, duration=1.0)
STILL = replace(SMALL, speed=0, gait_strength=0, turns=0)


def tracks(robot, first, second):
    before, after = robot.image(first), robot.image(second)
    start = cv2.goodFeaturesToTrack(before, 200, 0.02, 8)
    end, found, _ = cv2.calcOpticalFlowPyrLK(before, after, start, None, winSize=(11, 11))
    return start[found == 1], end[found == 1]


def row_times(robot, seconds, pixels):
    return seconds + robot.readout_time * (pixels[:, 1] / (robot.height - 1) - 0.5)


def points_on_the_hallway(robot, seconds, pixels):
    times = row_times(robot, seconds, pixels)
    rays = np.c_[robot.camera.to_plane(pixels), np.ones(len(pixels))]
    rays = np.einsum("nij,nj->ni", robot.gait.orientation(times), rays)
    origins = robot.gait.position(times)
    planes = [(1, -hallway.WIDTH / 2), (1, hallway.WIDTH / 2), (2, 0), (2, hallway.HEIGHT)]
    ranges = np.array([(at - origins[:, axis]) / rays[:, axis] for axis, at in planes])
    return origins + rays * np.where(ranges > 0, ranges, np.inf).min(axis=0)[:, None]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"readout_time": 0.03},
        {"distortion": (-0.25, 0.07, 0.002, -0.001)},
        {"distortion_model": "equidistant"},
        {"spin": 0.4},
    ],
    ids=str,
)
def test_features_move_as_points_on_the_walls_would(options):
    robot = replace(SMALL, speed=1.0, **options)
    start, end = tracks(robot, 2.0, 2.04)
    times = row_times(robot, 2.04, end)
    offsets = points_on_the_hallway(robot, 2.0, start) - robot.gait.position(times)
    rays = np.einsum("nij,ni->nj", robot.gait.orientation(times), offsets)
    errors = np.linalg.norm(robot.camera.to_pixels(rays[:, :2] / rays[:, 2:]) - end, axis=1)
    assert len(errors) > 50
    assert np.median(errors) < 0.15
    assert np.median(np.linalg.norm(end - start, axis=1)) > 1


def test_the_gyro_integrates_to_the_true_turn_through_its_mount_scale_and_offset():
    mount = Rotation.from_rotvec([0.4, -1.1, 2.0]).as_matrix() @ np.diag([1, 1, -1])
    robot = replace(
        SMALL, camera_from_imu=mount, gyro_scale=math.pi / 180, time_offset=0.13, gyro_noise=0
    )
    samples = list(robot.imu_samples())
    times = np.array([robot.seconds(sample.stamp_ns) for sample in samples]) - 0.13
    rates = (np.radians([sample.rate for sample in samples]) - robot.gyro_bias(times)) @ mount.T
    orientation = robot.gait.orientation(times[0])
    for step in (rates[1:] + rates[:-1]) / 2 / robot.imu_rate:
        orientation = orientation @ Rotation.from_rotvec(step).as_matrix()
    assert orientation == pytest.approx(robot.gait.orientation(times[-1]), abs=2e-4)
    assert times[-1] > robot.duration


def test_at_rest_the_imu_reads_gravity_its_bias_and_the_stated_noise():
    robot = replace(STILL, duration=20)
    samples = list(robot.imu_samples())
    rates = np.array([sample.rate for sample in samples])
    force = np.mean([sample.acceleration for sample in samples], axis=0)
    assert force == pytest.approx([0, 0, 9.81], abs=0.1)
    assert rates.mean(axis=0) == pytest.approx(robot.gyro_bias(10.0), abs=2e-3)
    white = np.diff(rates, axis=0).std() / math.sqrt(2)
    assert white == pytest.approx(robot.gyro_noise * math.sqrt(robot.imu_rate), rel=0.03)


def test_the_bias_has_the_spread_and_the_memory_of_a_gauss_markov_process():
    now, later = np.hstack([Robot(seed=seed).gyro_bias([0.0, 1000.0]) for seed in range(500)])
    assert now.std() == pytest.approx(0.01, rel=0.06)
    assert np.corrcoef(now, later)[0, 1] == pytest.approx(math.exp(-1), abs=0.07)


def test_the_acceleration_integrates_to_the_change_in_velocity():
    gait, times = SMALL.gait, np.linspace(3, 3.3, 601)
    velocity = np.gradient(gait.position(times), times, axis=0, edge_order=2)
    gained = trapezoid(gait.acceleration(times), times, axis=0)
    assert gained == pytest.approx(velocity[-1] - velocity[0], abs=1e-4)


def test_samples_arrive_in_the_order_of_their_stamps():
    samples = list(replace(SMALL, frame_rate=10, time_offset=-0.05).samples())
    stamps = [sample.stamp_ns for sample in samples]
    assert stamps == sorted(stamps)
    assert sum(isinstance(sample, Frame) for sample in samples) == 10


def test_a_seed_gives_one_recording_however_long_the_walk():
    def first(**options):
        robot = replace(SMALL, **options)
        (frame,) = itertools.islice(robot.frames(), 3, 4)
        return frame.image.tobytes(), next(robot.imu_samples()).rate.tobytes()

    assert first() == first(duration=math.inf)
    assert not set(first()) & set(first(seed=1))


def test_the_hallway_is_as_sharp_after_a_day():
    def sharpness(seconds):
        return cv2.Laplacian(SMALL.image(seconds), cv2.CV_32F).std()

    assert sharpness(86_400.0) == pytest.approx(sharpness(0.0), rel=0.25)


def test_exposure_blurs_a_moving_camera():
    robot = replace(STILL, spin=1.0)
    sharp, blurred = (replace(robot, exposure_time=time).image(0.0) for time in (0, 0.03))
    assert (
        cv2.Sobel(blurred, cv2.CV_32F, 1, 0).std() < 0.7 * cv2.Sobel(sharp, cv2.CV_32F, 1, 0).std()
    )


@pytest.mark.parametrize(("kind", "cover"), [("box", 0.25**2 * 4 / 3), ("textured", 0.75)])
@pytest.mark.parametrize("colour", [False, True])
def test_an_object_crosses_from_left_to_right(kind, cover, colour):
    empty = replace(SMALL, colour=colour)
    robot = replace(empty, moving_object=kind)

    def covered(seconds):
        return np.atleast_3d(robot.image(seconds) != empty.image(seconds)).any(axis=2)

    assert not covered(0.9).any()
    assert covered(3.0).mean() == pytest.approx(cover, rel=0.1)
    assert np.nonzero(covered(2.0))[1].mean() < 160 < np.nonzero(covered(4.0))[1].mean()


@pytest.mark.parametrize(
    "options", [{"width": 0}, {"frame_rate": 0}, {"seed": -1}, {"moving_object": "cat"}], ids=str
)
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError):
        Robot(**options)


@pytest.mark.parametrize("attachment", CHOICES["attachment"][1:])
@pytest.mark.parametrize("colour", [True, False])
def test_an_attachment_is_where_it_is_however_the_camera_turns(attachment, colour):
    robots = [replace(STILL, colour=colour, spin=spin) for spin in (0, 0.2)]
    first, second = (
        cv2.absdiff(replace(robot, attachment=attachment).image(1), robot.image(1)) > 15
        for robot in robots
    )
    assert first.mean() > 0.03
    assert (first & second).sum() > 0.7 * first.sum()


@pytest.mark.parametrize("light", CHOICES["light"][1:])
def test_a_light_changes_some_parts_of_the_picture_far_more_than_others(light):
    pictures = [replace(STILL, light=light).image(t) for t in np.arange(0, 1, 0.1)]
    gains = np.diff(np.log([cv2.resize(p, (4, 12), None, 0, 0, 3) for p in pictures]), axis=0)
    assert np.ptp(gains, axis=(1, 2)).max() > np.log(2)


def test_a_faulty_driver_gives_stamps_that_are_not_the_times_of_its_pictures():
    def ticks(**faults):
        frames = list(itertools.islice(replace(SMALL, **faults).frames(), 6))
        return 30 * np.array([[SMALL.seconds(f.stamp_ns), f.tag] for f in frames]).T

    assert ticks(lose_every=2) == pytest.approx(np.array([range(6), [0, 1, 3, 4, 6, 7]]))
    assert ticks(repeats=2) == pytest.approx(np.array([range(6), [0, 0, 0, 3, 3, 3]]))
    stamped, exposed = ticks(stamp_jitter=0.01)
    assert 0 < (stamped - exposed).min() < (stamped - exposed).max() < 0.3


@pytest.mark.parametrize("body", ["whegs", "quadruped", "humanoid"])
def test_the_robot_turns_as_it_is_told_a_moment_later(body):
    robot = Robot(body=body, duration=200, gait_strength=0)
    told = np.array([command.yaw_rate for command in robot.commands()])
    made = -robot.gait.rate(np.arange(len(told)) / 20)[:, 1]
    misses = [np.abs(made[lag:] - told[: len(told) - lag]).mean() for lag in range(8)]
    assert 0 < np.argmin(misses) < 5
    assert min(misses) < 0.1 * np.abs(told).mean()
    assert body == "whegs" or 0.7 < np.abs(made).max() <= 0.8
