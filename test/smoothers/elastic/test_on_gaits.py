"""The default smoother on the bench's paths, with seeds that tuned nothing."""

from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest

from bench.paths.camera_paths import KINDS, generated_path
from bench.paths.following import Steadiness, steadiness, views, waypoints
from eis_ros import Config

TURNING = [generated_path(kind, seed) for kind in ("quadruped", "humanoid") for seed in (12, 14)]


def figures(paths, **parameters):
    each = [astuple(steadiness(path, Config(**parameters))) for path in paths]
    return np.exp(np.log(each).mean(axis=0))


@cache
def uncommanded():
    return figures(TURNING, use_cmd_vel=False)


def test_true_commands_take_a_tenth_off_both_figures():
    assert (figures(TURNING) < 0.9 * uncommanded()).all()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda u: np.roll(u[::-1], len(u) // 3),
        lambda u: -u,
        lambda u: np.roll(u, len(u) // 20),
        lambda u: np.where(np.arange(len(u)) > np.abs(u).argmax(), u[np.abs(u).argmax()], u),
        lambda u: np.random.default_rng(0).normal(0, 0.5, len(u)),
    ],
    ids=["another robot's", "reversed", "late", "stuck", "noise"],
)
def test_wrong_commands_do_no_harm(spoil):
    paths = [replace(path, commands=spoil(path.commands)) for path in TURNING]
    assert (figures(paths) < 1.05 * uncommanded()).all()


def test_each_frame_of_delay_helps():
    shakes = [figures(TURNING[::2], use_cmd_vel=False, lookahead=n)[0] for n in (0, 1, 2, 4, 8)]
    assert (np.diff(shakes) < 0).all()


@pytest.mark.parametrize("kind", KINDS)
def test_with_nothing_learned_the_first_second_is_already_steadier(kind):
    route = waypoints(generated_path(kind, 12), Config())[:30]
    camera, view = np.array([waypoint.position for waypoint in route]), views(route, Config())
    assert np.diff(view, 2, axis=0).std() < 0.75 * np.diff(camera, 2, axis=0).std()


def test_more_smoothness_trails_further_and_is_steadier_while_the_margin_lasts():
    route = waypoints(generated_path("whegs", 12), Config(crop=0.4))
    camera = np.array([waypoint.position for waypoint in route])
    shown = [views(route, Config(smoothness=s)) for s in (0, 0.25, 0.5, 1)]
    assert (np.diff([np.abs(view - camera).mean() for view in shown]) > 0).all()
    assert (np.diff([Steadiness.of(view, 30).shake for view in shown]) < 0).all()
