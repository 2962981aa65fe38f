"""How a sequence of pictures moves, from its pixels alone.

This judges the stabilizer, so it shares no tracker with it and believes nothing that it says.
"""

import cmath
import math
from array import array
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from scipy import signal

from eis_ros.arrays import Image, Matrix, Points, Vector

FEATURES = 150
FEWEST_FEATURES = 15
FEATURE_SPACING = 1 / 25  # of the width
RESEED_EVERY = 6  # frames; features that are followed for longer drift into clumps
BLANK_CONTRAST = 4.0  # grey levels; below it there is only sensor noise to track
WINDOW = 21  # px; OpenCV's default, which keeps the noise floor comparable with other tools'
CHECK_WINDOW = 16  # px; the way back need not be exact, and this size is twice as quick
ROUND_TRIP = 1.0  # px: how near to its start a point must land when it is tracked back
LONGEST_GAP = 30  # frame periods; a longer pause counts as this many
FEWEST_STEPS = 16  # that the high-pass filter can run over
JITTER_ABOVE = 1.0  # Hz; slower motion is taken as intended
ROUNDING_ERROR = 1 / 12  # the mean squared error of 8-bit pixels, so that PSNR stays finite
LAGS, LEAST_TURN = np.arange(-20, 101) / 100, 15.0  # s; px RMS, away from a steady drift
SLOW_BINS = 5  # the stability score's "2nd to 6th lowest frequencies"


@dataclass(frozen=True, eq=False)
class ImageMotion:
    """One row for each frame, NaN where nothing could be tracked. Lengths are in pixels.

    A figure that the frames do not determine is NaN as well.
    """

    seconds: Vector
    steps: Matrix  # since the frame before: x, y, and what roll and zoom do to a typical point
    accelerations: Vector  # the median feature's, a frame squared
    squared_errors: Vector  # mean, against the frame before

    def after(self, seconds: float) -> "ImageMotion":
        late = self.seconds >= self.seconds[:1] + seconds
        return ImageMotion(
            self.seconds[late],
            self.steps[late],
            self.accelerations[late],
            self.squared_errors[late],
        )

    def scaled(self, scale: float) -> "ImageMotion":
        return replace(self, steps=self.steps * scale, accelerations=self.accelerations * scale)

    @property
    def tracked(self) -> float:
        """The share of the steps between frames that could be measured."""
        return _mean(np.isfinite(self.steps[1:, 0]))

    @property
    def shake(self) -> float:
        """RMS acceleration of the features. A dropped frame makes a long step, not a jolt."""
        if len(self.seconds) < 3:
            return math.nan
        even = np.diff(self._periods) == 0
        return math.sqrt(_mean(self.accelerations[2:][even] ** 2))

    @property
    def jitter(self) -> float:
        """RMS motion of the picture above 1 Hz."""
        if self.path is None or self.frame_rate <= 2 * JITTER_ABOVE:
            return math.nan
        fast = above_jitter_rate(self.path, self.frame_rate)
        return math.sqrt(_mean(np.sum(fast**2, axis=1)))

    @property
    def psnr(self) -> float:
        """Mean PSNR between neighbouring frames, in dB: the inter-frame transformation fidelity."""
        return _mean(10 * np.log10(255**2 / np.maximum(self.squared_errors, ROUNDING_ERROR)))

    @property
    def stability(self) -> float:
        """The share of the path's energy in its slowest waves: the lesser of shift's and roll's."""
        if self.path is None:
            return math.nan
        x, y, roll = (np.abs(np.fft.rfft(self.path[:, :3], axis=0)[1:]) ** 2).T
        return min(float(e[:SLOW_BINS].sum() / e.sum()) if e.any() else 1.0 for e in (x + y, roll))

    @cached_property
    def frame_rate(self) -> float:
        typical = float(np.median(np.diff(self.seconds))) if len(self.seconds) > 1 else 0.0
        return 1 / typical if typical > 0 else math.nan

    @cached_property
    def path(self) -> Matrix | None:
        """The steps summed, one row a frame period; the speed is interpolated across any gap."""
        seen = np.isfinite(self.steps[1:, 0])
        if seen.sum() < FEWEST_STEPS or math.isnan(self.frame_rate):
            return None
        ends = np.cumsum(self._periods)
        speeds = np.repeat(self.steps[1:] / self._periods[:, None], self._periods, axis=0)
        known = np.flatnonzero(np.repeat(seen, self._periods))
        filled = [np.interp(np.arange(ends[-1]), known, speed[known]) for speed in speeds.T]
        return np.asarray(np.cumsum(filled, axis=1).T)

    @cached_property
    def _periods(self) -> Vector:
        """How many frame periods each step took. Rounding ignores the stamps' own noise."""
        periods = np.nan_to_num(np.diff(self.seconds) * self.frame_rate)
        return np.asarray(np.clip(np.rint(periods), 1, LONGEST_GAP), int)


def turn_lag(real: Vector, view: Vector, frame_rate: float) -> float:
    """The delay at which the camera's heading best explains the view's, at any scale and drift."""
    frames, first = np.arange(len(real)), round(LAGS[-1] * frame_rate / 2)
    if len(real) < 4 * first + 4 or signal.detrend(view[first:]).std() < LEAST_TURN:
        return math.nan

    def miss(lag: float) -> float:
        late = np.interp(frames - lag * frame_rate, frames, real)
        terms = np.column_stack([late, frames, np.ones(len(real))])[first:]
        return float(np.std(view[first:] - terms @ np.linalg.lstsq(terms, view[first:], None)[0]))

    return float(min(LAGS, key=miss))


class MotionMeter:
    """Takes grey pictures of one size, and keeps only the last of them."""

    def __init__(self) -> None:
        self._rows = array("d")
        self._count = 0
        self._greys: list[Image] = []
        self._points: Points = np.empty((0, 2), np.float32)
        self._flow: Points = self._points  # how each point moved into the last picture

    def add(self, seconds: float, grey: Image) -> None:
        step, acceleration, error = [math.nan] * 4, math.nan, math.nan
        if self._greys:
            last = self._greys[-1]
            error = cv2.norm(last, grey, cv2.NORM_L2SQR) / grey.size
            if self._count % RESEED_EVERY == 1 or len(self._points) < FEATURES // 2:
                self._reseed()
            moved, found = track(last, grey, self._points)
            flow = (moved - self._points)[found]
            if len(flow) >= FEWEST_FEATURES:
                step = _similarity(self._points[found], moved[found], grey.shape)
                changes = np.linalg.norm(flow - self._flow[found], axis=1)
                if len(changes := changes[np.isfinite(changes)]) >= FEWEST_FEATURES:
                    acceleration = float(np.median(changes))
            self._points, self._flow = moved[found], flow
        self._greys = [*self._greys[-1:], grey]
        self._count += 1
        self._rows.extend([seconds, *step, acceleration, error])

    def motion(self) -> ImageMotion:
        rows = np.array(self._rows).reshape(-1, 7)
        return ImageMotion(rows[:, 0], rows[:, 1:5], rows[:, 5], rows[:, 6])

    def _reseed(self) -> None:
        """New points in the last picture, followed back so that they have a past."""
        self._points = corners(self._greys[-1])
        self._flow = np.full_like(self._points, np.nan)
        if len(self._greys) > 1:
            earlier, found = track(self._greys[-1], self._greys[0], self._points)
            self._flow[found] = (self._points - earlier)[found]


def above_jitter_rate(path: Matrix, frame_rate: float) -> Matrix:
    """The part of each column that is faster than 1 Hz, with no shift in time."""
    highpass = signal.butter(4, JITTER_ABOVE, "highpass", fs=frame_rate, output="sos")
    return np.asarray(signal.sosfiltfilt(highpass, path, axis=0))


def corners(grey: Image) -> Points:
    """Even weak corners count, so that they cover the picture and not only its boldest part."""
    found = None
    if cv2.meanStdDev(grey)[1].item() >= BLANK_CONTRAST:
        spacing = FEATURE_SPACING * grey.shape[1]
        found = cv2.goodFeaturesToTrack(grey, FEATURES, 0.003, spacing, blockSize=7)
    return np.empty((0, 2), np.float32) if found is None else found.reshape(-1, 2)


def track(source: Image, target: Image, points: Points) -> tuple[Points, Vector]:
    """Where the points went, and which of them were found both ways."""
    if not len(points):
        return points, np.zeros(0, bool)
    there, found = _follow(source, target, points, WINDOW)
    back, found_again = _follow(target, source, there, CHECK_WINDOW)
    return there, found & found_again & (np.linalg.norm(back - points, axis=1) < ROUND_TRIP)


def _follow(source: Image, target: Image, points: Points, window: int) -> tuple[Points, Vector]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        source, target, points, points.copy(), winSize=(window, window), maxLevel=4
    )
    return moved, found.ravel() > 0


def _similarity(start: Points, end: Points, shape: tuple[int, ...]) -> list[float]:
    """The shift of the centre, and the roll and zoom as seen halfway from there to a corner."""
    centre = np.array(shape[::-1], np.float32) / 2
    fit, _ = cv2.estimateAffinePartial2D(start - centre, end - centre, method=cv2.LMEDS)
    if fit is None or not fit[:, 0].any():
        return [math.nan] * 4
    turn = cmath.log(complex(fit[0, 0], fit[1, 0])) * math.hypot(*shape) / 4
    return [fit[0, 2], fit[1, 2], turn.imag, turn.real]


def _mean(values: Vector) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else math.nan
