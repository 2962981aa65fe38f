"""Commands through the whole pipeline. `test/smoothers` has what is learned from them."""

import math

import numpy as np
import pytest
from walks import commanded, run, walker

TROTTER = walker(body="quadruped", duration=8, width=160, height=120)


def corrections(*arguments, **parameters):
    results = run(TROTTER, *arguments, estimator="none", **parameters).results
    return np.array([result.correction for result in results])


def test_commands_steady_a_robot_that_turns_sharply():
    told, untold = run(TROTTER, commanded(TROTTER)), run(TROTTER)
    assert told.shake() < 0.9 * untold.shake()
    assert told.problems == set()


def test_use_cmd_vel_false_ignores_them():
    assert (corrections(commanded(TROTTER), use_cmd_vel=False) == corrections()).all()


@pytest.mark.parametrize("value", [math.nan, -math.inf, 1e30])
def test_a_command_that_is_no_rate_is_named_and_changes_nothing(value):
    walk = run(TROTTER, commanded(TROTTER, lambda t, yaw_rate: value), estimator="none")
    assert walk.problems == {"bad_command"}
    assert (np.array([result.correction for result in walk.results]) == corrections()).all()


def test_responsiveness_takes_effect_while_it_runs():
    def after_setting(**changes):
        actions = {30: lambda s: s.reconfigure(s.config.updated(changes))}
        return corrections(commanded(TROTTER), actions)[120:]

    wanted = corrections(commanded(TROTTER), responsiveness=1.0)[120:]
    changed, kept = after_setting(responsiveness=1.0), after_setting()
    assert np.abs(changed - wanted).mean() < np.abs(kept - wanted).mean() / 3
