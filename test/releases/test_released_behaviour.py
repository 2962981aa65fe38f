"""Every method keeps as much in view as it did in a release, and is about as steady."""

import behaviour
import pytest
import yaml

LEAST_KEPT = 0.79  # at the default crop of 0.8
KEPT_TOLERANCE = 0.01  # of the input's width, in the frame that shows the least
SHAKE_TOLERANCE = 1.15  # on a single walk, any change to the tracking moves it by several percent


def recorded(release):
    return yaml.safe_load((release.folder / "behaviour.yaml").read_text("utf-8"))


def test_the_walk_and_the_methods_are_those_that_the_release_was_measured_with(release):
    assert recorded(release)["walk"] == behaviour.WALK
    assert recorded(release)["methods"].keys() <= set(behaviour.methods())


@pytest.mark.parametrize("method", behaviour.methods())
def test_a_method_keeps_the_picture_and_is_as_steady_as_it_was(release, method):
    now, then = behaviour.figures(method), recorded(release)["methods"].get(method)
    assert now["kept"] >= LEAST_KEPT
    if then and then["kept"] >= LEAST_KEPT:  # a release that lost the picture sets no standard
        assert now["least_kept"] >= then["least_kept"] - KEPT_TOLERANCE
        assert now["shake"] <= SHAKE_TOLERANCE * then["shake"]
