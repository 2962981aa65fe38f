"""The forecast, against paths whose future is known."""

import numpy as np
import pytest

from eis_ros.smoothers.elastic.forecaster import Forecaster
from eis_ros.smoothers.smoother import Waypoint
from eis_ros.timing.cadence import Cadence

BOX = np.vstack([np.eye(2), -np.eye(2)])
LEAD = 0.4  # s


def forecasts(path, times, command=lambda t: None):
    """For each frame: the error at about `LEAD`, and the deviation that was stated."""
    forecaster, errors, deviations = Forecaster(), [], []
    cadence = Cadence(1 / 30)
    for t, dt in zip(times, np.diff(times, prepend=times[0] - 1 / 30), strict=True):
        cadence.add(round(t * 1e9))
        waypoint = Waypoint(dt, path(t), BOX, np.ones(4), command(t), interval=cadence.interval)
        forecaster.observe(waypoint)
        forecast = forecaster.forecast()
        row = np.abs(forecast.leads - LEAD).argmin()
        errors.append(path(t) + forecast.shifts[row] - path(t + forecast.leads[row]))
        deviations.append(forecast.deviations[row])
    return np.array(errors), np.array(deviations)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def gait(t, hertz=1.4):
    stride = 2 * np.pi * hertz * t
    return np.array([30 * np.sin(stride) + 5 * np.sin(3 * stride), 15 * np.sin(2 * stride)])


@pytest.mark.parametrize("rate", [10, 15, 25, 30, 45, 60, 120])
def test_a_gait_is_learned_within_a_few_strides_at_any_frame_rate(rate):
    learned = max(4 * rate, 80)
    errors, _ = forecasts(gait, np.arange(learned + 2 * rate) / rate)
    assert rms(errors[learned:]) < 3


def test_lost_frames_do_not_put_it_out_of_step():
    times = np.delete(np.arange(240), np.s_[::17]) / 30
    assert rms(forecasts(gait, times)[0][150:]) < 3


def test_a_new_gait_and_a_new_frame_rate_are_learned_too():
    def path(t):
        return gait(t) if t < 10 else gait(t, 2.1)

    assert rms(forecasts(path, np.arange(480) / 30)[0][420:]) < 3
    times = np.r_[np.arange(150) / 30, 5 + np.arange(70) / 10]
    assert rms(forecasts(gait, times)[0][-20:]) < 3


def test_a_random_walk_is_forecast_as_well_as_can_be_and_with_no_false_confidence():
    walk = np.random.default_rng(0).normal(0, 2, (2000, 2)).cumsum(axis=0)
    errors, deviations = forecasts(lambda t: walk[round(30 * t)], np.arange(1900) / 30)
    assert rms(errors[300:]) == pytest.approx(2 * np.sqrt(30 * LEAD), rel=0.15)
    assert 0.6 < rms(errors[300:] / deviations[300:]) < 1.1


def stick(t):
    """0.6 rad/s, in the third of every three seconds."""
    return 0.6 * (t % 3 >= 2)


def turned(t):
    return 0.6 * (t // 3 + max(t % 3 - 2, 0))


@pytest.mark.parametrize(
    ("gains", "delay", "unit"),
    [((-450, 0), 0.4, 1), ((450, 0), 0.5, 1), ((0, 300), 0.65, 1), ((-450, 100), 0.4, 57.3)],
    ids=["ahead", "reversed", "on its side", "in degrees"],
)
def test_a_commanded_turn_is_foreseen_before_the_camera_moves(gains, delay, unit):
    def path(t):
        return turned(max(t - delay, 0)) * np.array(gains) + 0.2 * gait(t)

    times = np.arange(360) / 30
    told, untold = forecasts(path, times, lambda t: unit * stick(t))[0], forecasts(path, times)[0]
    assert rms(told[180:]) < 0.4 * rms(untold[180:])


def test_what_was_learned_outlasts_minutes_of_walking_straight():
    def stick_time(t):
        return min(t, 9) + max(t - 189, 0)

    def path(t):
        return turned(stick_time(max(t - 0.4, 0))) * np.array([-450, 0]) + 0.2 * gait(t)

    errors, _ = forecasts(path, np.arange(1930) / 10, lambda t: stick(stick_time(t)))
    assert np.abs(errors[-30:]).max() < 0.4 * 450 * 0.6 * LEAD


def test_a_robot_that_is_blocked_is_soon_forecast_to_stay():
    def path(t):
        return turned(min(max(t - 0.1, 0), 7)) * np.array([-450, 0]) + 0.2 * gait(t)

    errors, _ = forecasts(path, np.arange(450) / 30, stick)
    assert np.abs(errors[240:243]).max() > 50  # the turn at 8 s was expected
    assert np.abs(errors[252:]).max() < 10
