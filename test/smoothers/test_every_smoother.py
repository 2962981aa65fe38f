"""What must hold whichever smoother is chosen."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eis_ros.config import SMOOTHER_NAMES, Config
from eis_ros.gimbal.steering import SMOOTHER_PARAMETERS
from eis_ros.smoothers import SMOOTHERS
from eis_ros.smoothers.smoother import Waypoint

BOX = np.vstack([np.eye(2), -np.eye(2)])


def follow(smoother, path, dts, limit):
    views = [np.zeros(2)]
    for position, dt in zip(path, dts, strict=True):
        waypoint = Waypoint(dt, position, BOX, np.full(4, limit))
        views.append(waypoint.pull_within(smoother.smooth([waypoint], views[-1])))
        yield views[-1]


def shaky_pan(name, rate, **parameters):
    t = np.arange(6 * rate) / rate
    path = np.column_stack([20 * t + 10 * np.sin(15 * t), 12 * np.sin(19 * t)])
    smoother = SMOOTHERS[name](Config(**parameters))
    return path, np.array(list(follow(smoother, path, 0 * t + 1 / rate, 50.0)))


def shake(path):
    return np.diff(path[len(path) // 3 :], 2, axis=0).std()


def covariances(smoother):
    estimates = [getattr(smoother, "estimate", None), *getattr(smoother, "modes", [])]
    learnt = [getattr(smoother, name) for name in "QR" if hasattr(smoother, name)]
    return [estimate.P for estimate in estimates if estimate] + learnt


def test_each_name_has_a_smoother_of_its_own():
    assert tuple(SMOOTHERS) == SMOOTHER_NAMES
    assert len({shaky_pan(name, 30)[1].tobytes() for name in SMOOTHERS}) == len(SMOOTHERS)


@pytest.mark.parametrize("rate", [15, 30, 60])
@pytest.mark.parametrize("name", SMOOTHERS)
def test_it_takes_most_of_the_shake_out_of_a_pan_at_any_frame_rate(name, rate):
    path, views = shaky_pan(name, rate, particles=5000)
    assert shake(views) < 0.4 * shake(path)


@pytest.mark.parametrize("name", SMOOTHERS)
def test_less_smoothness_lets_more_of_the_motion_through(name):
    loose, usual = (shake(shaky_pan(name, 30, smoothness=s)[1]) for s in (0.0, 0.5))
    assert loose > 1.5 * usual


step = st.tuples(st.floats(-300, 300), st.floats(-300, 300), st.floats(1e-3, 1.0))


@pytest.mark.parametrize("name", SMOOTHERS)
@settings(max_examples=20)
@given(st.lists(step, min_size=1, max_size=40), st.floats(0, 100), st.floats(0, 1))
def test_any_path_leaves_views_in_bounds_and_covariances_definite(name, steps, limit, smoothness):
    steps, smoother = np.array(steps), SMOOTHERS[name](Config(smoothness=smoothness))
    path = steps[:, :2].cumsum(axis=0)
    for position, view in zip(path, follow(smoother, path, steps[:, 2], limit), strict=True):
        assert np.abs(view - position).max() <= limit + 0.01
        assert all(np.linalg.eigvalsh(matrix).min() > 0 for matrix in covariances(smoother))


@pytest.mark.parametrize("name", SMOOTHER_NAMES)
def test_each_parameter_that_a_smoother_reads_restarts_it(name):
    read = set()

    class Watched:
        def __getattr__(self, parameter):
            read.add(parameter)
            return getattr(Config(responsiveness=0.5), parameter)

    list(follow(SMOOTHERS[name](Watched()), np.ones((2, 2)), [0.03] * 2, 50.0))
    assert "smoothness" in read
    assert read <= set(SMOOTHER_PARAMETERS)
