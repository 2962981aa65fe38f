"""The default smoother, at the level of paths."""

import numpy as np
import pytest

from bench.paths.following import views
from eis_ros.config import Config
from eis_ros.smoothers.smoother import Waypoint

BOX, LIMIT = np.vstack([np.eye(2), -np.eye(2)]), 50.0


def followed(path, rate, lookahead=0):
    waypoints = [Waypoint(1 / rate, position, BOX, np.full(4, LIMIT)) for position in path]
    return views(waypoints, Config(lookahead=lookahead))


def test_an_hours_standstill_with_a_drifting_gyro_stays_out_of_the_margin():
    steps = np.random.default_rng(0).normal(0.02, 0.05, (3600 * 10, 2))
    path = steps.cumsum(axis=0)
    assert np.ptp(path) > 10 * LIMIT
    assert np.abs(followed(path, 10) - path).max() < 0.25 * LIMIT


@pytest.mark.parametrize("lookahead", [0, 15])
def test_a_steady_pan_is_followed_evenly(lookahead):
    path = np.outer(np.arange(300), (6.0, 0))
    assert np.diff(followed(path, 30, lookahead)[150:280, 0]) == pytest.approx(6, abs=0.1)


def test_a_fast_pan_leaves_the_margin_to_the_shake():
    path = np.outer(np.arange(300), (35.0, 0))
    assert np.abs(followed(path, 30) - path)[150:].max() < 0.5 * LIMIT


def test_the_frame_rate_hardly_changes_the_path():
    def sampled(rate):
        t = np.arange(8 * rate) / rate
        path = np.column_stack([60 * np.tanh(t - 4) + 8 * np.sin(8 * t), 10 * np.sin(15 * t)])
        return followed(path, rate)[:: rate // 15]

    assert np.abs(sampled(15) - sampled(120)).max() < 0.2 * LIMIT


def test_lookahead_starts_a_sharp_turn_before_the_camera_does():
    path = np.outer(np.clip(np.arange(150) - 60, 0, 15), (12.0, 0))
    causal, ahead = followed(path, 30), followed(path, 30, lookahead=15)
    assert (causal[60, 0], ahead[60, 0] > 10) == (0, True)
    assert np.abs(np.diff(ahead, 2, axis=0)).max() < 0.4 * np.abs(np.diff(causal, 2, axis=0)).max()


def test_after_a_sharp_turn_the_view_comes_to_rest_without_ringing():
    path = np.outer(np.clip(np.arange(300) - 30, 0, 45), (12.0, 0))
    offsets = (followed(path, 30) - path)[75:, 0]
    assert offsets[offsets.argmax() :].min() > -0.15 * offsets.max()
    assert np.abs(offsets[-60:]).max() < 0.05 * LIMIT


@pytest.mark.parametrize("seed", range(12))
def test_absurd_intervals_commands_and_bounds_leave_every_view_finite(seed):
    rng = np.random.default_rng(seed)
    size, limit = rng.choice([2, 3, 6]), rng.choice([0.0, 0.1, 50.0])
    dts = np.repeat(10 ** rng.uniform(-5, 0, 60), rng.integers(1, 12, 60))[:90]
    path = (rng.standard_cauchy((90, size)).clip(-900, 900) * rng.integers(0, 2, (90, 1))).cumsum(0)
    normals = np.vstack([np.eye(size), -np.eye(size)])
    waypoints = [
        Waypoint(dt, position, normals, np.full(2 * size, limit), rng.choice([None, 0, 0.5, -1e3]))
        for dt, position in zip(dts, path, strict=True)
    ]
    config = Config(smoothness=rng.random(), lookahead=rng.choice([0, 0, 3, 20]))
    assert np.abs(views(waypoints, config) - path).max() <= limit + 0.01
