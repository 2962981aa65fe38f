"""When the picture moves more or less than the gyro turns, is it the focal length or the scale?

The fit gives two gains. With s the gyro's scale and f the focal length:

    log shift = log s + log f + parallax        log roll = log s

Each prior is a mixture: a gyro is very near its unit or else far off, and so is a lens near its
camera_info. Every combination is a linear Gaussian model, and is weighed by its evidence. If rivals
with other values remain, the motion has not separated the two.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

# Standard deviations of logarithms, and chances.
PARALLAX, ROLL_BIAS = 0.035, 0.025  # what a near scene adds to each gain
NEAR_UNIT, ANY_SCALE, ANY_FOCAL, UNSEEN = 0.015, 3.0, 1.0, 3.0
ODD_UNIT, ODD_ROLL = 0.05, 0.005  # the second as on a joint about the optical axis
RIVAL = 0.05  # of the best combination's evidence; what has less is ruled out


class Estimate(NamedTuple):
    value: float
    sigma: float  # relative


class _Mode(NamedTuple):
    chance: float
    mean: float
    sigma: float


@dataclass(frozen=True)
class Separation:
    scale: Estimate
    focal: Estimate  # reference pixels
    unit: float | None  # the one that the gyro is near, if any
    keeps_focal: bool  # the lens's own fits


def separate(
    shift: Estimate, roll: Estimate, units: Iterable[float], focal: float, doubt: float
) -> Separation:
    """`doubt` is the chance that `focal` is wrong. The first of the `units` is the given one."""
    logs = list(dict.fromkeys(map(math.log, units)))
    scales = [_Mode((1 - ODD_UNIT) / len(logs), unit, NEAR_UNIT) for unit in logs]
    scales.append(_Mode(ODD_UNIT, logs[0], ANY_SCALE))
    focals = [_Mode(1 - doubt, math.log(focal), 0.0), _Mode(doubt, math.log(focal), ANY_FOCAL)]
    by_roll, by_shift = _logarithm(roll, ROLL_BIAS), _logarithm(shift, PARALLAX)
    rolls = [by_roll._replace(chance=1 - ODD_ROLL), _Mode(ODD_ROLL, by_roll.mean, UNSEEN)]
    found = sorted(_posteriors(scales, focals, rolls, by_shift), key=lambda each: -each[0])
    best, best_scale, best_focal, scale_prior, focal_prior = found[0]
    rivals = [(math.exp(each[0] - best), *each[1:3]) for each in found]
    rivals = [each for each in rivals if each[0] > RIVAL]
    return Separation(
        scale=_spread(best_scale, [(weight, mode) for weight, mode, _ in rivals]),
        focal=_spread(best_focal, [(weight, mode) for weight, _, mode in rivals]),
        unit=math.exp(scale_prior.mean) if scale_prior.sigma == NEAR_UNIT else None,
        keeps_focal=not focal_prior.sigma,
    )


def _logarithm(gain: Estimate, bias: float) -> _Mode:
    """A gain that may as well be zero says nothing."""
    if gain.value <= 0 or gain.sigma > 1 / 4:
        return _Mode(1.0, math.log(max(abs(gain.value), 1e-9)), UNSEEN)
    return _Mode(1.0, math.log(gain.value), math.hypot(gain.sigma, bias))


def _posteriors(
    scales: list[_Mode], focals: list[_Mode], rolls: list[_Mode], shift: _Mode
) -> Iterator[tuple[float, _Mode, _Mode, _Mode, _Mode]]:
    """Each combination's log evidence, its scale and its focal length, and their priors."""
    for scale, focal, roll in product(scales, (f for f in focals if f.chance), rolls):
        rolled, first = _updated(scale, roll.mean, roll.sigma)
        s, second = _updated(rolled, shift.mean - focal.mean, math.hypot(shift.sigma, focal.sigma))
        f, _ = _updated(focal, shift.mean - rolled.mean, math.hypot(shift.sigma, rolled.sigma))
        evidence = first + second + math.log(scale.chance * focal.chance * roll.chance)
        yield evidence, s, f, scale, focal


def _updated(prior: _Mode, measured: float, sigma: float) -> tuple[_Mode, float]:
    """Kalman's update of one value, and the logarithm of the measurement's likelihood."""
    innovation, variance = measured - prior.mean, prior.sigma**2 + sigma**2
    mean = prior.mean + prior.sigma**2 / variance * innovation
    likelihood = -(innovation**2 / variance + math.log(variance)) / 2
    return _Mode(prior.chance, mean, prior.sigma * sigma / math.sqrt(variance)), likelihood


def _spread(best: _Mode, modes: list[tuple[float, _Mode]]) -> Estimate:
    squares = sum(weight * (mode.sigma**2 + (mode.mean - best.mean) ** 2) for weight, mode in modes)
    return Estimate(math.exp(best.mean), math.sqrt(squares / sum(weight for weight, _ in modes)))
