"""Fits every value together, by robust Gauss-Newton steps, and says how well each is known."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from eis_ros.arrays import Matrix, Vector
from eis_ros.calibration.gains import Estimate
from eis_ros.calibration.history import FEWEST_FRAMES, SHIFT, SKEW, TURN, MotionWindow
from eis_ros.calibration.values import Calibration
from eis_ros.geometry import rotations
from eis_ros.geometry.motion_models import LEVER
from eis_ros.timing.imu_timeline import ImuTimeline

MOUNT, OFFSET, ROLL_GAIN, SHIFT_GAIN, READOUT, BLUR, DRIFT = slice(0, 3), 3, 4, 5, 6, 7, 8
# How far one step may plausibly go. It holds still whatever the motion leaves open.
STEP_SIGMAS = np.array([0.3, 0.3, 0.3, 0.02, 3.0, 3.0, 0.03, 1e-4, 0.02])
LEAST_DRIFT = 0.002  # of a clock; following the offset as it changes makes up for less
HALF_STEP = 0.008  # s, for the derivatives of the gyro's path
FINEST_NOISE = 0.03  # reference pixels
CORRELATION = 4.0  # residuals are not white: parallax and sensor faults last for several frames
VISIBLE_BLUR = 1.5  # times the noise
SIGMA = 1.48  # of normal noise, in its median sizes
OUTLIER = 20.0  # χ² at which a frame has half its weight
# A sway in step with a roll passes for a tilted mount, and leaves no residual. So the picture's own
# motion must fit this many times better than the true turn. `test_refine.py` has both cases.
HIDDEN_PARALLAX = 3.0
RECENT_FRAMES = 36
# What the recent frames may differ by from the earlier ones, beyond three deviations.
SAME_MOUNT, SAME_OFFSET, SAME_GAIN = math.radians(4), 0.005, 0.1


@dataclass(frozen=True, eq=False)
class _Comparison:
    """Of one measure of the image's motion with the gyro's: a row a frame, shift then skew."""

    residuals: Matrix  # times the weights
    weights: Matrix
    noise: Vector
    unexplained: float


@dataclass(frozen=True, eq=False)
class Fit:
    calibration: Calibration  # with the guess's `gyro_scale`, which `gains.separate` is to find
    shift: Estimate  # the scale times the reference focal length
    roll: Estimate  # the scale, as the picture's roll alone shows it
    unexplained: float  # the share of the motion that the guess left unexplained
    has_changed: bool  # the last `RECENT_FRAMES` show other values than those before
    has_moved: bool  # and the mount is among them


def refine(
    window: MotionWindow, timeline: ImuTimeline, guess: Calibration, focal: float
) -> Generator[None, None, Fit | None]:
    """One step on from `guess` and its reference focal length. It yields between slices of work."""
    guess, window = guess.at(window.times[-1]), window.drifting(guess.clock_drift)
    offset = guess.time_offset
    usable = window.usable(timeline, offset - HALF_STEP, offset + HALF_STEP)
    if usable.sum() < window.fewest:
        return None
    expected, jacobian = _model(window, timeline, guess, focal)
    yield
    changes = window.changes[usable]
    travel_free = np.concatenate([changes[:, TURN], changes[:, SKEW]], axis=1)
    picture, true = (  # the second is blind to parallax, but an unknown shutter upsets it
        _compare(changes[:, :5], expected[usable], np.ones((len(changes), 1))),
        _compare(travel_free, expected[usable], window.confidence[usable, None]),
    )
    yield
    best = picture if HIDDEN_PARALLAX * picture.unexplained < true.unexplained else true
    residuals, noise = best.residuals, best.noise
    jacobian = jacobian[usable] * best.weights[..., None]

    chi_squared = ((residuals / noise) ** 2).sum(axis=1)
    weights = 1 / (np.sqrt(CORRELATION * (1 + chi_squared / OUTLIER))[:, None] * noise)
    rows = (jacobian * weights[..., None]).reshape(-1, len(STEP_SIGMAS))
    information = rows.T @ rows + np.diag(STEP_SIGMAS**-2)
    gradient = rows.T @ (residuals * weights).ravel()
    covariance = np.linalg.inv(information)
    step = covariance @ gradient
    drift, sigma = guess.clock_drift + step[DRIFT], math.sqrt(covariance[DRIFT, DRIFT])
    if abs(drift) < LEAST_DRIFT + 3 * sigma:  # most clocks agree, so take the fit given no drift
        gain = covariance[DRIFT] / sigma**2
        step, covariance = step - gain * drift, covariance - np.outer(gain, covariance[DRIFT])
        drift = covariance[DRIFT, DRIFT] = 0.0
    step = np.clip(step, -STEP_SIGMAS, STEP_SIGMAS)
    guess = replace(
        guess, clock_drift=float(np.clip(drift, -0.1, 0.1)), epoch=float(window.times[-1])
    )
    # Blur also smooths the gyro's noise, so a fit always likes a little. Only more counts.
    blur_effect = _blur(guess) * float(np.abs(jacobian[:, SHIFT, BLUR] / noise[SHIFT]).mean())
    stepped = _stepped(guess, step, covariance, shows_blur=blur_effect > VISIBLE_BLUR)
    shift, roll = (
        Estimate(gain * (1 + step[at]), math.sqrt(covariance[at, at]) / max(1 + step[at], 1e-9))
        for at, gain in ((SHIFT_GAIN, guess.gyro_scale * focal), (ROLL_GAIN, guess.gyro_scale))
    )
    verdicts = False, False
    if len(residuals) >= RECENT_FRAMES + FEWEST_FRAMES:
        yield
        verdicts = _changes(jacobian / noise[:, None], residuals / noise)
    return Fit(stepped, shift, roll, min(picture.unexplained, true.unexplained), *verdicts)


def _changes(jacobian: Matrix, residuals: Matrix) -> tuple[bool, bool]:
    """Whether any value has lately changed, and whether the mount has."""
    (earlier, first), (recent, second) = (
        _plain_fit(jacobian[part, SHIFT], residuals[part, SHIFT])
        for part in (np.s_[:-RECENT_FRAMES], np.s_[-RECENT_FRAMES:])
    )
    beyond = np.maximum(np.abs(recent - earlier) - 3 * np.sqrt(first + second), 0)
    has_moved = math.hypot(*beyond[MOUNT]) > SAME_MOUNT
    return has_moved or beyond[OFFSET] > SAME_OFFSET or beyond[SHIFT_GAIN] > SAME_GAIN, has_moved


def _plain_fit(jacobian: Matrix, residuals: Matrix) -> tuple[Vector, Vector]:
    """The step and its variances. Robust weights would take a change for outliers."""
    rows, values = jacobian[..., :READOUT].reshape(-1, READOUT), residuals.ravel()
    covariance = np.linalg.inv(rows.T @ rows + np.diag(STEP_SIGMAS[:READOUT] ** -2))
    step = covariance @ (values @ rows)
    return step, covariance.diagonal() * CORRELATION * max(np.var(values - rows @ step), 1.0)


def _compare(seen: Matrix, expected: Matrix, confidence: Matrix) -> _Comparison:
    weights = confidence * np.isfinite(seen)
    seen = np.nan_to_num(seen) * weights
    residuals = seen - expected * weights
    # Noise grows with the motion, so it is taken from the frames that carry the information.
    motion = (seen[:, SHIFT] ** 2).sum(axis=1)
    lively = motion >= np.sort(motion)[len(motion) * 9 // 10] / 10
    counts = np.count_nonzero(weights[lively], axis=0)  # a bare scene seldom shows its skew
    ordered = np.sort(np.abs(residuals[lively]), axis=0)
    typical = ordered[len(ordered) - np.maximum((counts + 1) // 2, 1), range(len(counts))]
    weights = weights * (counts >= min(FEWEST_FRAMES / 2, lively.sum()))
    unexplained = SIGMA**2 * (typical[SHIFT] ** 2).sum() / (motion[lively].mean() + 1e-9)
    return _Comparison(
        residuals * (weights > 0), weights, SIGMA * typical + FINEST_NOISE, float(unexplained)
    )


def _blur(calibration: Calibration) -> float:
    """A frame averages the path over its exposure and its rows: that adds this much curvature."""
    return (calibration.exposure_time**2 + calibration.readout_time**2) / 24


def _model(
    window: MotionWindow, timeline: ImuTimeline, guess: Calibration, focal: float
) -> tuple[Matrix, Matrix]:
    """The changes of shift and skew that the gyro predicts, and their derivatives."""
    times = window.times + guess.time_offset + np.array([[-HALF_STEP], [0.0], [HALF_STEP]])
    scale = guess.gyro_scale / (1 + guess.clock_drift)
    early, now, late = timeline.angles(times) @ (scale * guess.camera_from_imu.T)
    path = [now, (late - early) / (2 * HALF_STEP), (late - 2 * now + early) / HALF_STEP**2]
    turn, rate, curvature = window.change(np.diff(path, axis=1))
    turn = turn + _blur(guess) * curvature
    gains = np.array([focal, focal, LEVER])

    expected = np.concatenate([turn * gains, guess.readout_time * focal * rate[:, :2]], axis=1)
    jacobian = np.zeros((*expected.shape, len(STEP_SIGMAS)))
    for axis, unit_turn in enumerate(np.eye(3)):
        jacobian[:, :3, axis] = turn @ rotations.skew(unit_turn).T * gains
    jacobian[:, :3, OFFSET] = rate * gains
    jacobian[:, :3, DRIFT] = rate * gains * (window.times[1:-1, None] - window.times[-1])
    jacobian[:, 2, ROLL_GAIN], jacobian[:, :2, SHIFT_GAIN] = expected[:, 2], expected[:, :2]
    jacobian[:, 3:, READOUT] = focal * rate[:, :2]
    jacobian[:, :3, BLUR] = curvature * gains
    return expected, jacobian


def _stepped(guess: Calibration, step: Vector, covariance: Matrix, shows_blur: bool) -> Calibration:
    sigmas = np.sqrt(covariance.diagonal())
    readout = float(np.clip(guess.readout_time + step[READOUT], -0.1, 0.1))
    exposure = math.sqrt(np.clip(24 * (_blur(guess) + step[BLUR]) - readout**2, 0.0, 0.1**2))
    worst_axis = np.linalg.eigvalsh(covariance[MOUNT, MOUNT])[-1]
    longest = math.sqrt(exposure**2 + 24 * sigmas[BLUR])
    return replace(
        guess,
        time_offset=guess.time_offset + float(step[OFFSET]),
        camera_from_imu=rotations.exp(step[MOUNT]) @ guess.camera_from_imu,
        readout_time=readout,
        exposure_time=exposure,
        uncertainty={
            "time_offset": float(sigmas[OFFSET]),
            "camera_from_imu": math.degrees(worst_axis**0.5),
            "readout_time": float(sigmas[READOUT]),
            "exposure_time": longest - exposure if shows_blur else math.inf,
        },
    )
