"""The papers' filters against SciPy, OpenCV and closed forms."""

import cv2
import numpy as np
import pytest
from scipy import optimize, signal, stats

from eis_ros.config import Config
from eis_ros.evaluation.papers.measuring import smoothed, waypoints
from eis_ros.smoothers import attenuation, imm, lowpass, mean, particle
from eis_ros.smoothers.adaptive_kalman import AdaptiveKalman
from eis_ros.smoothers.constant_velocity import START_SPEED, Estimate
from eis_ros.smoothers.kalman import Kalman
from eis_ros.smoothers.projection import projected
from eis_ros.smoothers.sage_husa import SageHusa
from eis_ros.smoothers.smoother import Waypoint

RANDOM = np.random.default_rng(0)
PATH = np.vstack([[0, 0], [0, 0], RANDOM.normal(0, 3, (150, 2)).cumsum(axis=0)])


def opencv_kalman(path, Q, R):
    kalman = cv2.KalmanFilter(2, 1, 0, cv2.CV_64F)
    kalman.transitionMatrix, kalman.measurementMatrix = np.array([[1, 1.0], [0, 1]]), np.eye(1, 2)
    kalman.processNoiseCov, kalman.measurementNoiseCov = Q, np.array([[R]])
    kalman.statePost, kalman.errorCovPost = np.zeros((2, 1)), np.diag([1, START_SPEED**2])
    positions = [0.0]
    for z in path[1:]:
        kalman.predict()
        positions.append(kalman.correct(np.array([[z]]))[0, 0])
    return positions


def test_kalman_is_opencvs():
    expected = opencv_kalman(PATH[:, 0], 0.1 * np.eye(2), 100.0)
    assert smoothed(Kalman(Config(), 0.1), PATH)[:, 0] == pytest.approx(expected)


def test_imm_with_equal_modes_and_no_bounds_is_opencvs_kalman():
    Q = 0.1 * imm.PAPER_PIXEL**2 * np.array([[0.25, 0.5], [0.5, 1]])  # Jia and Evans, eq. 2
    expected = opencv_kalman(PATH[:, 1], Q, imm.JITTER * imm.PAPER_PIXEL**2)
    assert smoothed(imm.Imm(Config(), (0.1, 0.1)), PATH)[:, 1] == pytest.approx(expected)


def test_imm_keeps_within_the_bounds_by_itself():
    assert np.abs(smoothed(imm.Imm(Config()), 5 * PATH, 20.0) - 5 * PATH).max() == pytest.approx(20)


@pytest.mark.parametrize(("used", "noise"), [(7, 0.0001), (-9, 0.1), (12, 0.2), (-15, 0.5)])
def test_adaptive_kalman_takes_the_papers_noise_for_the_last_correction(used, noise):
    [waypoint], view = waypoints(np.zeros((2, 2)), 16.0), np.array([used, 0.0])
    adaptive, fixed = AdaptiveKalman(Config()), Kalman(Config(), noise)
    assert adaptive.smooth([waypoint], view)[0] == pytest.approx(fixed.smooth([waypoint], view)[0])


def test_lowpass_is_scipys_butterworth():
    system = signal.butter(2, 2 * np.pi * lowpass.CUTOFF, analog=True)
    _, expected, _ = signal.lsim(system, PATH[:, 0], np.arange(len(PATH)) / 30)
    assert smoothed(lowpass.Lowpass(Config()), PATH)[:, 0] == pytest.approx(expected, abs=1e-6)


def test_mean_is_a_convolution():
    expected = signal.lfilter(np.ones(21) / 21, 1, PATH, axis=0)
    assert smoothed(mean.Mean(Config()), PATH) == pytest.approx(expected)


def test_attenuation_is_a_leaky_integrator():
    lags = signal.lfilter([1], [1, -attenuation.DAMPING], np.diff(PATH, axis=0), axis=0)
    assert smoothed(attenuation.Attenuation(Config()), PATH)[1:] == pytest.approx(PATH[1:] - lags)


@pytest.mark.parametrize("sigma", [3, 25])
def test_sage_husa_learns_the_measurement_noise(sigma):
    smoother = SageHusa(Config())
    smoothed(smoother, np.random.default_rng(1).normal(0, sigma, (500, 2)) + 1)
    assert np.sqrt(smoother.R.diagonal()) == pytest.approx([sigma] * 2, rel=0.25)


def test_many_particles_give_the_exact_bayes_filter():
    grid = np.arange(-8000, 8001) / 100
    belief = kernel = stats.uniform(-particle.RADIUS, 2 * particle.RADIUS).pdf(grid)
    particles = particle.MotionParticles(1, 50_000, seed=0)
    for measured in 4 * np.sin(np.arange(15)) + 6:
        belief = signal.fftconvolve(belief, kernel, "same")
        belief *= np.exp(-np.abs(grid - measured) / (2 * particle.SIGMA**2))
        expected = np.average(grid, weights=belief)
        assert particles.filter(np.array([measured])) == pytest.approx([expected], abs=0.25)


def test_the_particle_seed_decides_the_run():
    first, again, other = (smoothed(particle.Particle(Config(seed=s)), PATH) for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("seed", range(12))
def test_the_projection_is_scipys_constrained_optimum(seed):
    random = np.random.default_rng(seed)
    axes = (2, 4, 6)[seed % 3]
    root, normals = random.normal(size=(2 * axes, 2 * axes)), random.normal(size=(16, axes))
    estimate = Estimate(random.normal(0, 10, 2 * axes), root @ root.T + np.eye(2 * axes))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    waypoint = Waypoint(1 / 30, random.normal(size=axes), normals, random.uniform(0.5, 3, 16))
    weight = np.linalg.inv(estimate.P)
    best = optimize.minimize(
        lambda x: (x - estimate.x) @ weight @ (x - estimate.x),
        estimate.x,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda x: waypoint.limits - normals @ (x[:axes] - waypoint.position),
        },
        options={"ftol": 1e-12, "maxiter": 500},
    )
    assert best.fun > 0
    assert projected(estimate, waypoint).x == pytest.approx(best.x, abs=1e-3)


def test_sage_husa_catches_a_sudden_pan_without_a_leap():
    pan = np.outer(np.clip(np.arange(260) - 200, 0, None), (8.0, 0))
    views = smoothed(SageHusa(Config()), pan + np.random.default_rng(2).normal(0, 3, pan.shape))
    assert np.abs(views - pan).max() < np.abs(smoothed(Kalman(Config()), pan) - pan).max()
    assert np.abs(np.diff(views, 2, axis=0)).max() < 8
