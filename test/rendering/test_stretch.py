"""The 2-D motion models may take out a zoom's shake, but may not zoom or squeeze the picture."""

from functools import cache
from unittest.mock import patch

import behaviour
import numpy as np
import pytest

from eis_ros import Camera, Config
from eis_ros.config import SMOOTHER_NAMES
from eis_ros.errors import ProblemLog
from eis_ros.geometry.motion_models import LEVER, motion_model
from eis_ros.gimbal.requests import Requests
from eis_ros.gimbal.steering import Steering
from eis_ros.rendering.framing import Framing
from eis_ros.rendering.offset import levelling
from eis_ros.simulation.feeding import stabilized
from eis_ros.smoothers import SMOOTHERS
from eis_ros.smoothers.smoother import Waypoint

CAMERA = Camera.nominal(640, 480, 65)
FORWARDS, BACKWARDS = 0.8, -0.8  # m/s


@cache
def measured(speed):
    """What the pipeline tells the steering on the walk, so that it is tracked only once."""
    with patch.object(Steering, "push", autospec=True, side_effect=Steering.push) as push:
        list(stabilized(behaviour.walk(speed=speed)))
    return [(call.args[1:], call.kwargs) for call in push.call_args_list]


def steered(speed, **parameters):
    config = Config(**parameters)
    steering, warps = Steering(config, Requests(ProblemLog())), []
    for index, (arguments, keywords) in enumerate(measured(speed)):
        steering.push(*arguments, **keywords)
        if index >= config.lookahead:
            warps.append(steering.pop().warp)
    return warps


def squeeze(warps):
    """The largest ratio of a warp's scales in two directions."""
    longest, shortest = np.linalg.svd([warp.matrix[:2, :2] for warp in warps])[1].T
    return (longest / shortest).max()


@pytest.mark.parametrize("smoother", SMOOTHER_NAMES)
@pytest.mark.parametrize("model", ["translation", "similarity", "affine"])
def test_no_frame_loses_the_picture_while_the_scene_recedes_and_turns(model, smoother):
    warps = steered(BACKWARDS, motion_model=model, smoother=smoother)
    assert behaviour.kept(warps).min() >= 0.79
    assert squeeze(warps) < 1.025


@pytest.mark.parametrize("smoother", ["elastic", "mean"])
def test_lookahead_loses_no_picture_either(smoother):
    warps = steered(FORWARDS, motion_model="affine", smoother=smoother, lookahead=8)
    assert behaviour.kept(warps).min() >= 0.79


@pytest.mark.parametrize("smoother", SMOOTHER_NAMES)
def test_the_room_that_fill_gives_is_not_used_to_zoom_or_squeeze(smoother):
    warps = steered(FORWARDS, motion_model="affine", smoother=smoother, crop=1.0, fill=0.35)
    assert behaviour.kept(warps) == pytest.approx(1.0, abs=0.025)
    assert squeeze(warps) < 1.025


@pytest.mark.parametrize("model", ["similarity", "affine"])
def test_a_zoom_that_shakes_is_held_still_and_takes_no_margin(model):
    framing = Framing(CAMERA, 0.8, motion_model(model, CAMERA))
    smoother, limits = SMOOTHERS["elastic"](Config()), framing.limits(None)
    zooms = 0.004 * LEVER * np.sin(2 * np.pi * 2.4 * np.arange(150) / 30)
    views = [np.zeros(framing.model.size)]
    for position in np.outer(zooms, np.eye(framing.model.size)[3]):
        waypoint = Waypoint(1 / 30, position, framing.normals, limits)
        views.append(waypoint.pull_within(smoother.smooth([waypoint], views[-1])))
        assert framing.margin_used(views[-1] - position, limits) < 0.05
    assert np.diff(np.array(views)[60:, 3], 2).std() < 0.2 * np.diff(zooms, 2).std()


@pytest.mark.parametrize("model", ["rotation", "similarity", "affine"])
def test_the_horizon_is_levelled_as_far_under_any_model_that_rolls(model):
    framing, tilt = Framing(CAMERA, 0.7, motion_model(model, CAMERA)), np.radians(10)
    room = Waypoint(1 / 30, np.zeros(framing.model.size), framing.normals, framing.limits(None))
    roll = levelling(np.array([np.sin(tilt), -np.cos(tilt), 0.0]), framing.model, room)
    assert framing.model.turn(roll)[2] == pytest.approx(tilt, rel=0.02)
