"""Lengths are pixels of a 640×480 picture, by the simulator's truth."""

from dataclasses import replace

import numpy as np
import pytest
from walks import between, recording, walker

from bench.aimed import aimed, at, landmarks, track, wander
from bench.articulated import Jointed, turning
from eis_ros import Config

ON_THE_SPOT = {"body": "quadruped", "speed": 0, "turn_rate": 0, "width": 320, "height": 240}
TROTTER = walker(duration=6, **ON_THE_SPOT)


def held(robot=TROTTER, items=None, calls=(), **parameters):
    """The results, and how far the landmarks are from where they were after 2 s."""
    config = Config(**{"hold": True, **parameters})
    results = list(aimed(items or recording(robot), calls, config))
    places = track(robot, results, landmarks(replace(robot, moving_object="none")))
    return results, places - places[60]


def states(results):
    return [result.trace.gimbal for result in results]


def test_the_view_stands_still_where_a_free_one_wanders():
    results, places = held()
    assert set(states(results)) == {"holding"}
    assert wander(places[60:]) < 0.3
    assert wander(held(hold=False)[1][60:]) > 1.5


@pytest.mark.parametrize(
    "parameters",
    [
        {"use_imu": False},
        {"lookahead": 5},
        {"zoom": 3, "pan": 8},
        {"estimator": "none"},
        {"estimator": "block", "use_imu": False},
        {"smoother": "lowpass"},
        {"smoother": "kalman"},
        {"crop": 1, "fill": 0.3},
    ],
    ids=str,
)
def test_it_holds_with_any_method(parameters):
    robot = replace(TROTTER, gyro_bias_sigma=0.03)
    places = held(robot, **parameters)[1][60:]
    assert wander(places) < 0.5
    assert np.abs(places[-30:].mean(axis=(0, 1)) - places[:30].mean(axis=(0, 1))).max() < 0.3


@pytest.mark.parametrize("model", ["translation", "similarity", "affine"])
def test_a_planar_model_holds_the_middle_of_the_picture(model):
    results = held(motion_model=model)[0][60:]
    ahead = [TROTTER.gait.orientation(r.frame.tag) @ r.warp.matrix[:, 2] for r in results]
    assert 500 * np.std(ahead / np.linalg.norm(ahead, axis=1)[:, None], axis=0).max() < 0.7


def test_a_lens_and_a_rolling_shutter_do_not_move_it():
    robot = replace(TROTTER, distortion=(-0.28, 0.07), field_of_view=80, readout_time=0.025)
    assert wander(held(robot, readout_time=0.025)[1][60:]) < 0.4


@pytest.mark.parametrize("use_imu", [True, False])
@pytest.mark.parametrize(
    "change",
    [lambda image: image // 64, lambda image: image // 3 + np.uint8(np.arange(320) // 2)],
    ids=["darkness", "another light"],
)
def test_after_a_second_of_that_it_is_where_it_was(change, use_imu):
    spoiled = between(2.5, 3.5, lambda frame: replace(frame, image=change(frame.image)))
    robot = replace(TROTTER, gyro_bias_sigma=0.03)
    results, places = held(robot, recording(robot, spoiled), use_imu=use_imu)
    assert states(results)[-1] == "holding"
    assert np.abs(places[-30:].mean(axis=(0, 1))).max() < 0.5


@pytest.mark.parametrize("use_imu", [True, False])
def test_something_that_passes_does_not_take_the_view_along(use_imu):
    robot = replace(TROTTER, moving_object="textured", object_size=0.5)
    places = held(robot, use_imu=use_imu)[1].mean(axis=1)
    assert np.abs(places[30:] - places[30]).max() < 1


def test_a_robot_that_turns_away_pushes_the_view_along_and_it_holds_anew():
    options = ON_THE_SPOT | {"colour": False, "duration": 9}
    robot = Jointed(joint=turning((0, 1, 0), 25, 1.5, 2.0), **options)
    results, places = held(robot, list(robot.frames()), use_imu=False)
    assert (states(results)[40], states(results)[100]) == ("holding", "free")
    assert set(states(results)[-30:]) == {"holding"}
    assert wander(places[-25:]) < 0.5
    assert max(result.trace.margin_used for result in results[-30:]) < 0.8
    assert np.abs(np.diff(places[:, 4], 2, axis=0)).max() < 3  # the camera's own jolts reach 6


def test_switching_it_on_and_off_makes_no_jump():
    def switch(seconds, hold):
        return at(TROTTER, seconds, lambda stabilizer: stabilizer.reconfigure(Config(hold=hold)))

    results, places = held(calls=[switch(2, True), switch(4.5, False)], hold=False)
    assert [states(results)[count] for count in (55, 65, 130, 140)] == [
        *("free", "holding", "holding", "free")
    ]
    assert wander(places[90:130]) < 0.3
    assert np.abs(np.diff(places[50:].mean(axis=1), 2, axis=0)).max() < 1


def test_with_rigid_the_position_is_held_too():
    robot = replace(TROTTER, depth=True)

    def spread(hold):
        results = held(robot, motion_model="rigid", hold=hold)[0][75:]
        gait = robot.gait
        eyes = [
            gait.position(r.frame.tag) + gait.orientation(r.frame.tag) @ r.shift for r in results
        ]
        return np.linalg.norm(np.std(eyes, axis=0))

    assert spread(True) < min(0.001, spread(False) / 2)
