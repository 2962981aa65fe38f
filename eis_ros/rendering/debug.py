"""Draws what vision made of a frame: the tracks, what is ignored, and the view's outline."""

import cv2
import numpy as np

from eis_ros.arrays import Image, Points
from eis_ros.geometry.grey import as_finite, stretched
from eis_ros.rendering.framing import sides_of
from eis_ros.rendering.warp import Warp
from eis_ros.vision.measurement import Observation

# BGR, from Okabe and Ito's palette, which colour-blind eyes can tell apart.
SCENE, MOVING, BODY = (115, 218, 0), (0, 159, 255), (200, 110, 255)
MASKED, VIEW = (233, 160, 40), (66, 228, 240)
LEGEND = {
    "scene": SCENE,
    "other motion": MOVING,
    "fixed in view": BODY,
    "mask file": MASKED,
    "view": VIEW,
}
TINT = 0.4
INLIER = 0.1  # of the best track's weight
EDGE_BELOW = 0.3  # of the best direction's weight: such a track is drawn as a dash along its edge
VISIBLE_PATTERN = 8.0  # grey levels
SIDE_POINTS = 16


def debug_picture(image: Image, seen: Observation, warp: Warp) -> Image:
    """8-bit BGR, of the input's size. The input is grey, so that all colour is annotation."""
    picture = cv2.cvtColor(_grey(image), cv2.COLOR_GRAY2BGR)
    size = np.array(image.shape[1::-1])
    if seen.body is not None:
        _tint(picture, seen.body, BODY)
    if seen.pattern is not None:
        _tint(picture, seen.pattern > VISIBLE_PATTERN, BODY)
    if seen.mask is not None:
        _tint(picture, seen.mask == 0, MASKED)
    unit = max(round(size.max() / 640), 1)
    cv2.polylines(picture, [_outline(warp).round().astype(np.int32)], True, VIEW, unit, cv2.LINE_AA)
    _draw_tracks(picture, seen, size, unit)
    _draw_legend(picture, {**LEGEND, **({"repeated frame": MOVING} if seen.is_repeat else {})})
    return picture


def _grey(image: Image) -> Image:
    grey = image.reshape(*image.shape[:2], -1)[..., :3].mean(axis=2, dtype=np.float32)
    if image.dtype == np.uint8:
        return np.asarray(grey, np.uint8)
    return stretched(grey := as_finite(grey), *np.percentile(grey[::4, ::4], (1, 99)))


def _tint(picture: Image, strength: Image, colour: tuple[int, int, int]) -> None:
    if strength.any():
        share = TINT * cv2.resize(strength.astype(np.float32), picture.shape[1::-1])
        picture[:] = cv2.blendLinear(picture, np.full_like(picture, colour), 1 - share, share)


def _outline(warp: Warp) -> Points:
    return warp.trace(sides_of(warp.output, SIDE_POINTS).reshape(-1, 2))


def _draw_tracks(picture: Image, seen: Observation, size: Points, unit: int) -> None:
    if (tracks := seen.tracks) is None:
        return
    on_body = seen.on_body
    weights = seen.reading.scene.weights if seen.reading else 0 * on_body
    strengths, axes = np.linalg.eigh(tracks.whitening)
    starts, ends = tracks.sightings * size - 0.5
    for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
        colour = SCENE if weights[index] > INLIER * weights.max() else MOVING
        colour = BODY if on_body[index] > 0.5 else colour
        cv2.line(picture, _pixel(start), _pixel(end), colour, unit, cv2.LINE_AA)
        if strengths[index, 0] < EDGE_BELOW * strengths[index, 1]:
            half = 6 * unit * axes[index, :, 0]
            cv2.line(picture, _pixel(end - half), _pixel(end + half), colour, 2 * unit, cv2.LINE_AA)
        else:
            cv2.circle(picture, _pixel(end), 3 * unit, colour, cv2.FILLED, cv2.LINE_AA)


def _draw_legend(picture: Image, legend: dict[str, tuple[int, int, int]]) -> None:
    font, scale = cv2.FONT_HERSHEY_SIMPLEX, picture.shape[1] / 1500
    (_, height), below = cv2.getTextSize("g", font, scale, 1)
    picture[-(height + 2 * below) :] //= 4
    left = height
    for word, colour in legend.items():
        cv2.putText(
            picture, word, (left, len(picture) - below - 1), font, scale, colour, 1, cv2.LINE_AA
        )
        left += cv2.getTextSize(word, font, scale, 1)[0][0] + 2 * height


def _pixel(point: Points) -> tuple[int, int]:
    return round(point[0]), round(point[1])
