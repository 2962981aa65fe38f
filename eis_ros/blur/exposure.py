"""Finds the exposure from how the same patches change in sharpness from one frame to the next.

A patch's power at a frequency f is that of the scene, which is unknown but the same in both frames,
times that of its smear, plus noise:

    P = S · sinc²(T · v·f) + N

The speeds v are known. So the ratio of two frames' powers tells the exposure T, whatever the scene
looks like. A camera that never changes its speed gives no evidence, and the last value stays.
"""

import math

import cv2
import numpy as np
from scipy import fft

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.blur.light import brightness, light_of
from eis_ros.blur.smear import Smear
from eis_ros.geometry.grey import as_finite, green_of, power_of_two
from eis_ros.vision.measurement import VisionReading

# `python -m bench.perception` is the bench for these.
PATCHES, SIDE = 8, 48  # px
MOST_PIXELS = 1.1e6  # of the picture that they are cut from
LONGEST_SMEAR = 14.0  # px; the patches shrink the picture until a smear is no longer
USUAL = 0.02  # s, the exposure that is assumed for that, unless the known one is longer
BAND = (2 / SIDE, 0.2)  # cycles a pixel; codecs keep it, and the window does not blur it
LEAK = 0.02  # of the scene's power, which passes even at a smear's zeros
FLOOR = 0.02  # of a patch's variance: less power than this counts for nothing
WEAKEST, RELUCTANCE = 0.6, 1.0  # a wrong speed dilutes the evidence: to what share, at what cost
INTERVAL, MEMORY = 0.09, 0.9  # s from one look to the next, and for which it counts
SUREST = 15.0  # the most that the past may count against an exposure, so that a step is followed
INERTIA, NEAR = 1.0, 3.0  # the evidence that a leap needs, and how many `EXPOSURES` make one
BLOCKY = 0.25  # the noise that a blockiness of 1 counts as

STEP, FINEST = 1.12, 0.003  # s
EXPOSURES = FINEST * (STEP ** np.arange(32, dtype=np.float32) - 1)

_WINDOW = np.outer(*[np.hanning(SIDE + 2)[1:-1]] * 2).astype(np.float32)
_WINDOW /= np.linalg.norm(_WINDOW)


def _pooled(spectra: Matrix) -> Matrix:
    """The means of two by two frequencies, in one row."""
    pairs = spectra[..., ::2, :-1] + spectra[..., 1::2, :-1]
    return np.asarray((pairs[..., ::2] + pairs[..., 1::2]) / 4).reshape(*spectra.shape[:-2], -1)


_FREQUENCIES = _pooled(np.array(np.meshgrid(fft.rfftfreq(SIDE), fft.fftfreq(SIDE)), np.float32))
_RADII = np.hypot(*_FREQUENCIES)
_IN_BAND, _IS_NOISE = (BAND[0] < _RADII) & (BAND[1] > _RADII), 2 * BAND[1] < _RADII


class ExposureFinder:
    """For one stream of frames."""

    def __init__(self, start: float) -> None:
        self.start = self.exposure = start
        self._costs = np.zeros(len(EXPOSURES))
        self._last: tuple[Image, Smear] | None = None
        self.noise = 0.0  # its RMS in the best patches, as a share of their contrast
        self._waited = self._age = 0.0
        self._random = np.random.default_rng(0)

    def observe(
        self, image: Image, smear: Smear, vision: VisionReading | None, span: float
    ) -> None:
        """`span` is the time since the last picture, which no exposure can exceed."""
        factor = power_of_two(2 * math.sqrt(image.shape[0] * image.shape[1] / MOST_PIXELS))
        self._waited += span
        is_wanted = vision and self._waited + span >= INTERVAL
        last, self._last = self._last, (brightness(image, factor), smear) if is_wanted else None
        if not (vision and last and self._last) or last[0].shape != self._last[0].shape:
            return
        size, waited, self._waited = np.array(image.shape[1::-1]), self._waited, 0.0
        lots = self._random.random(len(vision.tracks)) * vision.scene.weights
        places = vision.tracks.sightings[:, lots.argsort()[: -3 * PATCHES - 1 : -1]] * size - 0.5
        speeds = np.array([last[1].at(places[0]), smear.at(places[1])]) / factor
        longest = np.median(np.hypot(*speeds.T).max(axis=1)) * max(self.exposure, USUAL)
        scale = min(
            power_of_two(2 * longest / LONGEST_SMEAR), power_of_two(min(size) / factor / 96)
        )
        corners = (places / factor - SIDE * scale / 2).round().astype(int)
        fits = ((corners >= 0) & (corners + SIDE * scale <= size // factor)).all(axis=(0, 2))
        if len(used := fits.nonzero()[0][:PATCHES]):
            patches = map(_patches, (last[0], self._last[0]), corners[:, used], (scale, scale))
            costs, noise = _costs(np.array(list(patches)), speeds[:, used] / scale)
            self._weigh(costs, waited, span)
            self._age = min(self._age + waited, MEMORY / 2)
            noise = noise * scale + BLOCKY * _blockiness(image)
            self.noise += (noise - self.noise) * min(waited / self._age, 1)
        self._last = self._last if 2 * span >= INTERVAL else None

    def _weigh(self, costs: Vector, waited: float, span: float) -> None:
        costs = self._costs * math.exp(-waited / MEMORY) + costs
        self._costs = np.minimum(costs - costs.min(), SUREST)
        steps = np.arange(len(costs)) - math.log(self.exposure / FINEST + 1, STEP)
        costs = self._costs + INERTIA * np.minimum((steps / NEAR) ** 2, 1)
        best = float(index := int(costs[span * STEP > EXPOSURES].argmin()))
        if 0 < index < len(costs) - 1:
            before, least, after = costs[index - 1 : index + 2]
            best += np.clip((before - after) / 2 / max(before + after - 2 * least, 1e-9), -0.5, 0.5)
        self.exposure = min(FINEST * (STEP ** float(best) - 1), span)


def _blockiness(image: Image) -> float:
    """By what share the steps across a codec's 8 px blocks exceed those within them."""
    steps = np.abs(np.diff(as_finite(green_of(image[:: len(image) // 24 + 1]))))
    return max(float(steps[:, 7::8].mean() / (steps[:, 3::8].mean() + 1e-9)) - 1, 0)


def _patches(picture: Image, corners: Points, scale: int) -> Image:
    side = SIDE * scale
    strip = np.concatenate([picture[y : y + side, x : x + side] for x, y in corners.tolist()])
    strip = cv2.resize(light_of(strip), None, None, 1 / scale, 1 / scale, cv2.INTER_AREA)
    return np.asarray(strip).reshape(-1, SIDE, SIDE)


def _costs(patches: Image, speeds: Matrix) -> tuple[Vector, float]:
    """For each of `EXPOSURES`; and the noise. Both arguments are two frames × patches × more."""
    means = patches.mean(axis=(2, 3), keepdims=True)
    patches = (patches - means) * _WINDOW / (np.abs(means) + 1e-9)  # the gain may have changed
    spectra = fft.rfft2(patches)
    powers = _pooled(spectra.real**2 + spectra.imag**2)[:, :, None]
    noise = powers[..., _IS_NOISE].mean(axis=(0, 3))[..., None]
    variance = powers.mean(axis=(0, 3))[..., None] + 1e-12
    floor = noise + FLOOR * variance
    powers = powers[..., _IN_BAND]

    cycles = (speeds.astype(np.float32) @ _FREQUENCIES[:, _IN_BAND])[:, :, None]
    passed = np.sinc(cycles * EXPOSURES[:, None]) ** 2 + LEAK
    scene = np.maximum(powers.sum(axis=0) - 2 * noise, 0) / passed.sum(axis=0)
    expected, seen = (np.log(p[0] / p[1]) for p in (scene * passed + noise + floor, powers + floor))
    shared, own = (seen * expected).mean(axis=2), (expected**2).mean(axis=2) + 1e-9
    share = ((shared / own + RELUCTANCE) / (1 + RELUCTANCE)).clip(WEAKEST, 1)
    misfit = (seen**2).mean(axis=2) + share * (share * own - 2 * shared)
    costs = np.log(misfit + RELUCTANCE * own * (1 - share) ** 2 + 0.003).sum(axis=0)
    return costs, math.sqrt(np.median(noise / variance))
