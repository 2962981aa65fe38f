"""Each estimator, on windows that move over one picture by known amounts."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from eis_ros.config import ESTIMATOR_NAMES
from eis_ros.estimators import ESTIMATORS
from eis_ros.estimators.patches import squared_differences
from eis_ros.evaluation.papers.measuring import measured_steps
from eis_ros.simulation.truth_video import TruthVideo, hallway_still, smith_video

POSES = np.array([[0, 0, 0], [7.3, -4.6, 0.004], [-2.2, 5.1, -0.002]])
each = pytest.mark.parametrize("name", ESTIMATORS)


def video(poses=POSES, **options):
    return TruthVideo(hallway_still(0), (400, 300), np.array(poses, float), **options)


def last_matches(name, frames, mask=None, predict=None):
    estimator = ESTIMATORS[name]()
    return [estimator.match(frame, mask, predict) for frame in frames][-1]


def test_each_name_has_an_estimator():
    assert (*ESTIMATORS, "none") == ESTIMATOR_NAMES


@each
def test_it_measures_a_shift_and_a_roll_to_a_fraction_of_a_pixel(name):
    errors = np.abs(measured_steps(name, video().frames()) - video().steps())
    assert (errors < (0.3, 0.3, 0.002)).all()


@pytest.mark.parametrize("name", ["optical_flow", "sift", "harris", "block"])
def test_a_moving_object_does_not_drag_it(name):
    paint = np.kron(np.random.default_rng(0).integers(0, 256, (12, 12)), np.ones((8, 8)))
    crossed = video(np.tile(POSES, (8, 1)), intruder=paint.astype(np.uint8))
    assert np.median(np.abs(measured_steps(name, crossed.frames()) - crossed.steps())[:, 0]) < 0.3


@each
@pytest.mark.parametrize("shape", [(32, 32), (33, 500), (300, 400)])
def test_a_blank_image_gives_no_matches(name, shape):
    assert len(last_matches(name, [np.full(shape, 90, np.uint8)] * 2)) == 0


@each
def test_it_keeps_out_of_the_mask(name):
    mask = np.zeros((300, 400), np.uint8)
    mask[:, 150:] = 255
    matches = last_matches(name, video().frames(), mask)
    assert len(matches) >= 3
    assert matches.before[:, 0].min() >= 149


@each
def test_the_gyros_prediction_extends_its_reach(name):
    frames = video([[0, 0, 0], [110, 0, 0]]).frames()
    matches = last_matches(name, frames, predict=lambda pixels: pixels - np.array([107, 2]))
    assert np.median(matches.after - matches.before, axis=0) == pytest.approx((-110, 0), abs=0.3)


def test_optical_flow_loses_none_of_a_long_run_of_smiths_jolts():
    jolted = smith_video(0, turn_deg=6, blur=100, frames=30)
    errors = measured_steps("optical_flow", jolted.frames()) - jolted.steps()
    assert np.abs(errors).max() < 4.99  # the RMS error of the paper's Table III


def test_optical_flow_survives_smiths_jolts_and_blur():
    jolted = smith_video(5, turn_deg=6, blur=100, frames=10)
    assert np.abs(measured_steps("optical_flow", jolted.frames()) - jolted.steps()).max() < 2


def test_the_vectorized_search_gives_the_sums_that_ssda_would():
    area = hallway_still(0)[500:540, 300:350]
    patch = area[11:20, 23:32] // 2 + 40
    places = sliding_window_view(area, patch.shape) - patch.astype(float)
    expected = places.var(axis=(2, 3)) * patch.size
    assert squared_differences(area, patch) == pytest.approx(expected, rel=1e-3, abs=5)
