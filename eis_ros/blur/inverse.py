"""The filter that undoes a smear, as a few weights along a line.

It is Wiener's (1949) for the smear's spectrum K, made to leave the mean as it is:

    W = (K* + λ|K|) / (|K|² + λ)

A path is taken to be straight, but it may change its speed. W also makes up for the softness of the
pixels and of the warp that follows. What the smear has wiped out stays lost.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from eis_ros.arrays import Matrix
from eis_ros.blur.smear import CHORD, MOMENTS

# `python -m bench.perception` is the bench for these.
DAMPING, FINE_DAMPING = 0.005, 0.25  # λ, and its growth with the square of the cycles a pixel
SOFT_ALONG, SOFT_ACROSS = 0.25, 0.12  # px²: half the variance of the softness that W makes up for
SOFT_FROM = (1.2, 3.8)  # px of smear over which that sets in; a near-sharp frame gets none
DOUBT = 5.0  # W fades to 1 at frequencies where the error of the length matters; this is how soon
REACH = 4.0  # lengths of the smear, to either side
FINE = 0.05  # a larger weight is shared between the two nearest rows of pixels
NEGLIGIBLE = 0.005


@dataclass(frozen=True, eq=False)
class Stencils:
    """For each block, what W adds to a pixel: a weighted sum of those at some steps from it."""

    across: Matrix  # blocks × entries
    down: Matrix
    weights: Matrix

    @property
    def reach(self) -> int:
        return int(max(np.abs(self.across).max(), np.abs(self.down).max()))


def stencils_for(paths: Matrix, doubt: float) -> Stencils:
    """`paths` is moments × blocks × 2, and `doubt` the error of their lengths, in pixels."""
    paths = (paths - paths.mean(axis=0)).astype(np.float32)
    x, y = paths.transpose(2, 1, 0)
    angle = np.arctan2(2 * (x * y).sum(axis=1), (x * x - y * y).sum(axis=1))[:, None] / 2
    cos, sin = np.cos(angle), np.sin(angle)
    # The filter takes one step for each column, or for each row if the smear is steep.
    is_steep, major = abs(sin) > abs(cos), np.where(abs(sin) > abs(cos), sin, cos)
    places = x * cos + y * sin
    lengths = places.std(axis=1, keepdims=True) * np.float32(math.sqrt(CHORD @ CHORD * len(CHORD)))
    soft = ((lengths - SOFT_FROM[0]) / (SOFT_FROM[1] - SOFT_FROM[0])).clip(0, 1)
    taps = _taps(places * major, lengths * abs(major), abs(major), soft * SOFT_ALONG, doubt)
    along = np.arange(taps.shape[1]) - (middle := taps.shape[1] // 2)
    aside = along.astype(np.float32) * np.where(is_steep, cos, sin) / major
    nearest = np.rint(aside)
    shares = np.abs(aside - nearest) * (np.abs(taps) > FINE)
    # Sharing blurs across the line. The middle makes up for that, or W would sharpen across it.
    spread = (taps * shares * (1 - shares)).sum(axis=1, keepdims=True) / 2 + soft * SOFT_ACROSS
    weights = np.hstack([taps * (1 - shares), taps * shares, -spread, -spread])
    weights[np.abs(weights) < NEGLIGIBLE] = 0
    weights[:, middle] -= weights.sum(axis=1)
    sides = np.hstack([nearest, nearest + np.sign(aside - nearest), 0 * cos - 1, 0 * cos + 1])
    sides, along = sides.astype(int), np.r_[along, along, 0, 0]
    return Stencils(np.where(is_steep, sides, along), np.where(is_steep, along, sides), weights)


def _taps(places: Matrix, lengths: Matrix, steps: Matrix, soft: Matrix, doubt: float) -> Matrix:
    """W − 1, for blocks × moments of places along a line, which has so many `steps` to a pixel."""
    reaches = REACH * lengths + 2
    most = math.ceil(reaches.max())
    count = 2 * fft.next_fast_len(most + 8)
    cycles = fft.rfftfreq(count).astype(np.float32)
    phases = places.T[..., None] * (cycles * math.tau)
    smooth = np.sinc(cycles * lengths / len(MOMENTS)) / len(MOMENTS)
    real, imaginary = np.cos(phases).sum(axis=0) * smooth, np.sin(phases).sum(axis=0) * smooth
    size, fine = np.hypot(real, imaginary), (cycles * steps) ** 2
    damping = DAMPING + FINE_DAMPING * fine
    gain = (real + damping * size - 1j * imaginary) / (size * size + damping)
    gain = gain * (1 + 4 * soft * np.sin(math.pi * cycles) ** 2) - 1
    offsets = np.arange(-most, most + 1)
    taps = fft.irfft(gain * np.exp(-DOUBT * doubt**2 * fine), count)[:, offsets]
    window = np.sin(math.pi * np.clip(1 - np.float32(abs(offsets)) / reaches, 0, 0.5)) ** 2
    taps *= window
    return np.asarray(taps - window * (taps.sum(axis=1) / window.sum(axis=1))[:, None])
