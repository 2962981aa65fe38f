"""The picture's two gains are split into a scale and a focal length, or else called open."""

import math

import pytest

from eis_ros.calibration.gains import Estimate, separate

UNITS, FOCAL, DEGREE = (1.0, math.pi / 180), 500.0, math.pi / 180


def split(scale, zoom, roll_sigma=0.02, doubt=0.05):
    shift = Estimate(scale * zoom * FOCAL, 0.01)
    return separate(shift, Estimate(scale, roll_sigma), UNITS, FOCAL, doubt)


@pytest.mark.parametrize("scale", [1, DEGREE, 0.7, 2])
@pytest.mark.parametrize("zoom", [1, 0.6, 1.5, 6])
def test_with_a_clear_roll_each_is_found(scale, zoom):
    found = split(scale, zoom, doubt=0.05 if zoom == 1 or scale in UNITS else 1.0)
    assert found.scale.value == pytest.approx(scale, rel=0.03)
    assert found.focal.value == pytest.approx(zoom * FOCAL, rel=0.03)
    assert (found.unit is not None, found.keeps_focal) == (scale in UNITS, zoom == 1)


def test_an_odd_unit_beside_an_odd_lens_is_within_its_stated_deviation():
    found = split(1e-3, 6, doubt=1.0)
    assert abs(math.log(found.scale.value / 1e-3)) < 2 * found.scale.sigma


def test_a_little_parallax_puts_neither_in_doubt():
    found = split(1, 1.07)
    assert (found.unit, found.keeps_focal, found.focal.value) == (1, True, pytest.approx(FOCAL))


def test_with_no_roll_a_stated_lens_and_a_gyro_that_disagree_are_both_open():
    found = split(1, 1.5, roll_sigma=1.0)
    assert min(found.scale.sigma, found.focal.sigma) > 0.1


def test_with_no_roll_and_no_stated_lens_the_gyro_is_taken_at_its_unit():
    found = split(1, 6, roll_sigma=1.0, doubt=1.0)
    assert (found.unit, found.focal.value) == (1, pytest.approx(6 * FOCAL, rel=0.01))
