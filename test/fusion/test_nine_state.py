"""The filter against a truth that follows its own model, so that its claims can be checked."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eis_ros.config import DEFAULT_MOUNT, Config
from eis_ros.fusion.nine_state import BIAS, RATE_TIME, SCALE_ERROR, Measurement, NineStateFilter

DT, VISION_SIGMA = 1 / 30, 3e-4
MOUNT = np.reshape(DEFAULT_MOUNT, (3, 3))


def walk(seed, frames, intruder=0.0):
    """The filter after the walk, the true orientation and bias, and each frame's innovation."""
    random, config = np.random.default_rng(seed), Config()
    kalman, bias = NineStateFilter(config), random.normal(0, 0.02, 3)
    kalman.step(DT, None, MOUNT, None)
    kalman.P[:3, :3] = 0  # it starts level
    orientation, normalized = Rotation.from_matrix(kalman.orientation), []
    for frame in range(frames):
        rate = random.normal(0, 0.3, 3)
        noise = np.hypot(config.gyro_noise / DT**0.5, SCALE_ERROR * np.linalg.norm(rate))
        gyro = (rate + MOUNT @ bias + random.normal(0, noise, 3)) * DT
        seen = rate * DT + random.normal(0, VISION_SIGMA, 3) + intruder * (frame >= frames - 60)
        kalman.step(DT, Measurement(gyro), MOUNT, Measurement(seen, VISION_SIGMA**2 * np.eye(3)))
        orientation = orientation * Rotation.from_rotvec(rate * DT)
        normalized.append(kalman.nis)
    return kalman, orientation, bias, normalized


@pytest.fixture(scope="module")
def walks():
    return [walk(seed, 150) for seed in range(30)]


def normalized(error, covariance):
    return error @ np.linalg.solve(covariance, error)


def test_normalized_innovations_average_their_three_degrees_of_freedom(walks):
    assert np.mean([normalized for *_, normalized in walks]) == pytest.approx(3, abs=0.25)


def test_the_bias_converges_and_is_known_about_as_well_as_claimed(walks):
    errors = [(kalman.bias - bias, kalman.P[BIAS, BIAS]) for kalman, _, bias, _ in walks]
    assert np.std([error for error, _ in errors]) < 0.02 / 15
    assert 1 < np.mean([normalized(*pair) for pair in errors]) < 4.5


def test_the_orientations_covariance_is_honest(walks):
    errors = [
        normalized(
            (Rotation.from_matrix(kalman.orientation).inv() * true).as_rotvec(),
            kalman.attitude.orientation_covariance,
        )
        for kalman, true, _, _ in walks
    ]
    assert 1.5 < np.mean(errors) < 4.5


def test_vision_that_follows_an_object_is_gated_and_leaves_the_bias_alone():
    kalman, true, bias, _ = walk(0, 210, intruder=0.01)
    assert np.abs(kalman.bias - bias).max() < 0.003
    assert (Rotation.from_matrix(kalman.orientation).inv() * true).magnitude() < 0.02 * 60 * 0.01


def test_unlike_the_papers_constant_rate_ours_fades_when_no_sensor_speaks():
    kalman = NineStateFilter(Config())
    kalman.step(DT, None, MOUNT, Measurement(np.array([DT, 0, 0]), 1e-12 * np.eye(3)))
    kalman.step(DT, None, MOUNT, None)
    assert kalman.attitude.rate == pytest.approx([np.exp(-DT / RATE_TIME), 0, 0], abs=1e-4)
