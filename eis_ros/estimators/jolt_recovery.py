"""Finds tracks again after a jolt that is beyond Lucas-Kanade: a long jump, a roll, a heavy blur.

The whole images are aligned first, which leaves the tracker only a small shift to find. If the
blur has left it nothing to hold even then, the points move with the whole picture.

That costs as much as ten trackings. So a quick test of each frame's tracks comes first, then a full
one of those that fail it, and attempts that turn out to be needless are rationed.
"""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.estimators.estimator import Matches
from eis_ros.estimators.least_squares import chosen, residuals
from eis_ros.estimators.lighting import evenly_lit
from eis_ros.estimators.lucas_kanade import WEAKEST, WINDOW, Tracked, followed
from eis_ros.estimators.whole_image import align

FEWEST_TRACKS = 12
SURVIVORS = 0.75  # of the tracks; an ordinary frame keeps nine in ten
LEAST_SCATTER = 0.004  # of the diagonal: tracks this near to one similarity are always fine
MOST_SCATTER = 0.02  # and these never; a wide lens in a near scene reaches 0.015
SUDDEN = 2.5  # times the usual scatter. Parallax and moving objects build up more slowly.
SHARP_ROLL = math.radians(2)  # the tracker's window does not turn, so it loses precision

AGREEMENT = 1.0  # px from one similarity
ROUND_TRIP = 0.3  # px from where a track began, after following it back
QUORUM = 0.5  # of the tracks
MOST_STEPS, SETTLED = 15, 0.01  # of the tracker; the second in px

LONG_JUMP = 0.04  # of the diagonal; the tracker finds a shorter one by itself, if anything can
SPARE_ATTEMPTS = 4  # in a row that may fail or be needless, as on fog, water or a long blur
REGAIN_EVERY = 60  # frames for each further one
DETAIL = (1.5, 4.0)  # px: the two blurs between which it lies
ALIKE = 0.4  # correlation of the detail, from which the tracks' own motion is a rival
AS_GOOD = 0.8  # of that rival's correlation


class JoltRecovery:
    """For one stream of images."""

    def __init__(self) -> None:
        self._usual_scatter = self._scatter = 0.0
        self._spare = float(SPARE_ATTEMPTS)

    def suspects(self, matches: Matches, sought: int, image: Image) -> bool:
        """Whether these float32 matches, left of `sought` tracks, hint at a jolt."""
        self._spare = min(self._spare + 1 / REGAIN_EVERY, SPARE_ATTEMPTS)
        is_most = len(matches) >= SURVIVORS * sought  # the last attempt is kept for a real loss
        if sought < FEWEST_TRACKS or self._spare < 1 + is_most:
            return False
        if not is_most:
            return True
        roll, scatter = _roll_and_scatter(matches)
        self._scatter = scatter / math.hypot(*image.shape)
        if self._scatter > min(max(LEAST_SCATTER, SUDDEN * self._usual_scatter), MOST_SCATTER):
            return True
        self._usual_scatter = self._scatter
        return abs(roll) > SHARP_ROLL

    def retrack(
        self, last: Image, grey: Image, points: Points, matches: Matches, expected: Vector
    ) -> Tracked | None:
        """Better tracks of `points` than `matches`, if any. The tracker `expected` that shift."""
        # A few matches that agree may all be on one object, or on edges that slid with the guess.
        is_most = len(matches) >= QUORUM * len(points)
        if is_most and (motion := _believed_motion(last, grey, matches)) is not None:
            self._usual_scatter = self._scatter
            is_rolled = abs(math.atan2(motion[1, 0], motion[0, 0])) > SHARP_ROLL
            return _track_warped(last, grey, points, motion) if is_rolled else None
        aligned = align(last, grey)
        if aligned is None or not _fits_in_detail(last, grey, aligned, matches):
            self._spare -= 1
            return None
        innovations = residuals(aligned, Matches(points, points + expected))
        was_needed = np.median(innovations) > LONG_JUMP * math.hypot(*grey.shape)
        self._spare = SPARE_ATTEMPTS if was_needed else self._spare - 1
        return _track_warped(last, grey, points, aligned)


def _roll_and_scatter(matches: Matches) -> tuple[float, float]:
    """Of the least-squares similarity: its angle, and the median error. It runs on every frame."""
    before, after = matches.before.view(np.complex64)[:, 0], matches.after.view(np.complex64)[:, 0]
    count, start, end = len(before), complex(before.sum()), complex(after.sum())
    spread = float(np.vdot(before, before).real) - abs(start) ** 2 / count
    gain = (complex(np.vdot(before, after)) - start.conjugate() * end / count) / max(spread, 1.0)
    errors = np.abs(after - gain * before - (end - gain * start) / count)
    errors.sort()
    return math.atan2(gain.imag, gain.real), float(errors[count // 2])


def _believed_motion(last: Image, grey: Image, matches: Matches) -> Matrix | None:
    """The similarity that the matches show, if there is reason to believe enough of them."""
    needed = max(QUORUM * len(matches), FEWEST_TRACKS)
    if len(matches) < needed:
        return None
    motion, agreed = cv2.estimateAffinePartial2D(
        matches.before, matches.after, ransacReprojThreshold=AGREEMENT, maxIters=100
    )
    if np.count_nonzero(agreed) >= needed:
        return motion
    # A wide lens or a deep scene also scatters the tracks, but those can be followed back.
    back = _track(grey, last, matches.after, matches.before).after
    returned = np.linalg.norm(back - matches.before, axis=1) <= ROUND_TRIP
    return motion if np.count_nonzero(returned) >= needed else None


def _fits_in_detail(last: Image, grey: Image, motion: Matrix, matches: Matches) -> bool:
    """Whole images also align on a pool of light that has moved, but then their detail does not."""
    before, after = (_detail(evenly_lit(image)) for image in (last, grey))

    def likeness(by: Matrix | None) -> float:
        if by is None:
            return 0.0
        moved = cv2.warpAffine(before, by, grey.shape[::-1])
        return float(np.vdot(moved, after) / (cv2.norm(moved) * cv2.norm(after) + 1e-9))

    tracked = None
    if len(matches) >= FEWEST_TRACKS:
        tracked = cv2.estimateAffinePartial2D(matches.before, matches.after)[0]
    return likeness(tracked) < ALIKE or likeness(motion) > AS_GOOD * likeness(tracked)


def _detail(image: Image) -> Image:
    fine, coarse = (cv2.GaussianBlur(image.astype(np.float32), (0, 0), blur) for blur in DETAIL)
    return np.asarray(fine - coarse)


def _track_warped(last: Image, grey: Image, points: Points, motion: Matrix) -> Tracked:
    size = grey.shape[::-1]
    moved = cv2.warpAffine(last, motion, size, borderMode=cv2.BORDER_REPLICATE)
    # A jump brings in new scenery, so only what both images show can tell a change of exposure.
    shared = cv2.warpAffine(np.ones_like(last), motion, size, flags=cv2.INTER_NEAREST)[::4, ::4] > 0
    if shared.any():
        gain = np.median(((grey[::4, ::4] + 1.0) / (moved[::4, ::4] + 1.0))[shared])
        moved = cv2.convertScaleAbs(moved, alpha=float(gain))

    starts = cv2.transform(points[None], motion)[0]
    after, found, error = _track(moved, grey, starts, starts)
    ends = np.hstack([points, starts])
    inside = (ends >= WINDOW / 2) & (ends < np.tile(size, 2) - WINDOW / 2)
    found = found * inside.all(axis=1, keepdims=True)
    matches = chosen(Matches(starts, after), found.ravel() > 0)
    is_sound = _believed_motion(moved, grey, matches) is not None
    return Tracked(after if is_sound else starts, found, error)


def _track(first: Image, second: Image, starts: Points, guesses: Points) -> Tracked:
    return Tracked(*followed(first, second, starts, guesses, MOST_STEPS, SETTLED, WEAKEST))
