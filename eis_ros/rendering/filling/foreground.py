"""Which parts of a frame are worth remembering: those that moved as the scene did.

A small copy of each frame is compared with the last one, moved by the scene's flow. Where they
differ there is a foot, an overlay or a passing object. If they differ all over, that is a cut.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix
from eis_ros.geometry.robust import quantile
from eis_ros.kernels import compiled
from eis_ros.rendering.filling.thumbnails import tone_between
from eis_ros.vision.measurement import Observation

# Lengths are a thumbnail's pixels. `python -m bench.filling` is the bench for these.
SLIP = 0.7  # by which the scene's own detail may miss its place
FAINT = 0.12  # of the picture's RMS contrast: a smaller difference, or slope, says nothing
LIGHT = 0.5  # likewise: a broad difference of up to this much is a change of light
UNUSUAL = 5.0  # times the median mismatch; blur and an unknown rolling shutter raise all of it
CLEARING = 0.3  # of the mismatch that marks a place: with less, visible detail clears it
FORGETTING = 1.0  # s, after which a marked place with no detail counts as scene again
OUTLINE = 0.35  # of a plain patch: if that much of it moves, all of the patch does
ENCLOSE_EVERY = 3  # frames; in between, such a patch's marks last
LARGEST = 0.1  # of the picture; a larger plain patch is a wall or the sky
WINDOW, HALO = 5, 5
CUT = 0.75  # of the two pictures' detail, left in their difference; 1 if they are unrelated
LARGEST_GAIN = 4.0  # beyond it, too little of one picture is left


@dataclass(frozen=True, eq=False)
class Judgement:
    is_scene: Image  # a thumbnail, from 0 to 1
    tone: Matrix | None  # from the last frame's to this one's; None after a cut


class Foreground:
    """For one stream of frames."""

    def __init__(self) -> None:
        self._last: Image | None = None
        self._until_enclosing = 0  # frames
        self._marks: Image = np.empty((0, 0))  # s for which each place will count as no scene

    def judge(self, small: Image, origins: Image, seen: Observation, dt: float) -> Judgement:
        """`origins` has the x and the y in the last thumbnail of each pixel of this one."""
        last, self._last = self._last, small
        tone = None if last is None else self._compare(last, small, origins, dt)
        if tone is None:
            self._marks = np.zeros(small.shape[:2], np.float32)
        size = small.shape[1::-1]
        is_foreign: Image = (self._marks > 0).view(np.uint8)
        if seen.body is not None and seen.body.max() > 0.5:
            is_foreign |= cv2.resize(seen.body, size) > 0.5
        if seen.mask is not None:
            is_foreign |= cv2.resize(seen.mask.astype(bool).astype(np.uint8), size) == 0
        is_foreign = cv2.dilate(is_foreign, np.ones((HALO, HALO), np.uint8))
        return Judgement(1 - cv2.boxFilter(is_foreign, cv2.CV_32F, (3, 3)), tone)

    def _compare(self, last: Image, small: Image, origins: Image, dt: float) -> Matrix | None:
        """Bring the marks up to date, and give the change of tone, unless this is a cut."""
        last, marks, overlap = moved(last, self._marks, origins)
        if not np.count_nonzero(judged := (overlap & (marks <= 0)).view(np.uint8)):
            return None
        before, after = _grey(last), _grey(small)
        gain, offset = tone_between(before[::2], after[::2], judged[::2]).ravel().tolist()
        if abs(math.log(gain)) > math.log(LARGEST_GAIN):
            return None
        before = before * gain + offset
        contrast = cv2.meanStdDev(after)[1].item()
        faint = (FAINT * contrast) ** 2 + 1e-12
        mismatch, allowed = mismatches(
            before, after, overlap, LIGHT * contrast, SLIP, faint, WINDOW
        )
        typical = quantile(mismatch[::4, ::4].ravel(), 0.5)
        if typical > 1 / UNUSUAL and _are_unrelated(before, after, judged):
            return None
        self._marks = marks - np.float32(dt)
        self._mark(mismatch, max(UNUSUAL * typical, 1.0), allowed <= CLEARING * faint, overlap)
        # What has only now been found to move must not tint all that is remembered.
        still = cv2.erode((overlap & (self._marks <= 0)).view(np.uint8), np.ones((3, 3), np.uint8))
        return tone_between(last[::2], small[::2], still[::2])

    def _mark(self, mismatch: Image, limit: float, is_plain: Image, overlap: Image) -> None:
        """Mark what differs by more than a slip of its detail would, and clear what stayed put."""
        self._marks *= (mismatch >= CLEARING * limit) | is_plain | ~overlap
        self._until_enclosing -= 1
        if np.count_nonzero(is_moving := mismatch > limit):
            if self._until_enclosing <= 0:
                is_moving = is_moving | _enclosed(is_plain, is_moving)
                self._until_enclosing = ENCLOSE_EVERY
            self._marks[is_moving] = FORGETTING


@compiled
def moved(last: Image, marks: Image, origins: Image, /) -> tuple[Image, Image, Image]:
    """Both in this frame's place, and where the last frame has that."""
    (x, y), (height, width) = origins, marks.shape
    last = cv2.remap(last, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    marks = cv2.remap(marks, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
    return np.atleast_3d(last), marks, (x >= 0) & (x <= width - 1) & (y >= 0) & (y <= height - 1)


@compiled
def mismatches(
    before: Image,
    after: Image,
    overlap: Image,
    light: float,
    slip: float,
    faint: float,
    window: int,
    /,
) -> tuple[Image, Image]:
    """The local change over what is `faint` or allowed; and what a `slip` of the detail allows."""
    within = overlap.astype(np.float32)
    change = (after - before) * within
    change -= cv2.blur(np.minimum(np.maximum(change, -light), light), (3 * window,) * 2)
    across = cv2.Sobel(after, -1, 1, 0, scale=slip / 8)
    down = cv2.Sobel(after, -1, 0, 1, scale=slip / 8)
    allowed = cv2.blur(across * across + down * down, (window, window))
    return cv2.blur(change * change * within, (window, window)) / (allowed + faint), allowed


def _enclosed(is_plain: Image, is_moving: Image) -> Image:
    """A plain patch shows its motion only along its outline."""
    plain, window = is_plain.view(np.uint8), np.ones((WINDOW, WINDOW), np.uint8)
    count, labels = cv2.connectedComponents(plain, connectivity=4)
    patches = np.asarray(labels, np.intp)
    outline = is_plain & (cv2.erode(plain, window[:3, :3]) == 0)
    near = cv2.dilate(is_moving.view(np.uint8), window, iterations=2)[outline]
    moving, whole = (np.bincount(patches[outline], each, count) for each in (near, None))
    is_object = (moving > OUTLINE * whole) & (np.bincount(patches.ravel()) < LARGEST * plain.size)
    return np.asarray(cv2.dilate(is_object.take(patches).view(np.uint8), window) > 0)


def _are_unrelated(before: Image, after: Image, mask: Image) -> bool:
    """By their detail alone: two views of one hallway are alike in their broad shading."""
    old, new = (_local(image) - cv2.blur(image, (3 * WINDOW,) * 2) for image in (before, after))
    left, *both = (cv2.norm(each, cv2.NORM_L2SQR, mask) for each in (new - old, old, new))
    return left > CUT * sum(both)


def _grey(image: Image) -> Image:
    is_colour = image.shape[2:] > (1,)
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if is_colour else image.reshape(image.shape[:2])


def _local(image: Image) -> Image:
    return cv2.blur(image, (WINDOW, WINDOW))
