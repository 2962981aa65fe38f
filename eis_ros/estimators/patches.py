"""Finding a square patch of one image in the next: what three of the estimators share."""

import math

import cv2
import numpy as np

from eis_ros.arrays import Image, Points, Vector
from eis_ros.estimators.estimator import Matches, Prediction

MIN_CONTRAST = 2.0  # grey levels of standard deviation; a flatter patch is sensor noise
MAX_MISMATCH = 0.8  # of the patch's own energy; an unrelated patch leaves about twice it


def scale_from(paper_size: tuple[int, int], image: Image) -> float:
    """This image's pixels for each of the paper's, by the diagonal."""
    return math.hypot(*image.shape[:2]) / math.hypot(*paper_size)


def grid(image: Image, cells: tuple[int, int], margin: int) -> tuple[Vector, Vector]:
    """The x and y edges of even cells, with the larger count along the image's longer side."""
    height, width = image.shape[:2]
    columns, rows = sorted(cells, reverse=width >= height)
    xs = np.linspace(margin, width - margin, columns + 1)
    ys = np.linspace(margin, height - margin, rows + 1)
    return xs.round().astype(int), ys.round().astype(int)


def grid_corners(image: Image, cells: tuple[int, int], side: int, margin: int) -> Points:
    """The top left pixels of patches at the centres of those cells."""
    xs, ys = ((edges[:-1] + edges[1:] - side) // 2 for edges in grid(image, cells, margin))
    return np.array([(x, y) for y in ys for x in xs])


def cut(image: Image, corner: Vector, side: int) -> Image:
    x, y = corner
    return image[max(y, 0) : max(y + side, 0), max(x, 0) : max(x + side, 0)]


def is_trackable(image: Image, mask: Image | None, corner: Vector, side: int) -> bool:
    """Whether the patch is inside the image, clear of the mask, and shows something."""
    patch = cut(image, corner, side)
    if patch.shape != (side, side) or (mask is not None and not cut(mask, corner, side).all()):
        return False
    return bool(cv2.meanStdDev(patch)[1][0, 0] >= MIN_CONTRAST)


def expected_shifts(centres: Points, predict: Prediction | None) -> Points:
    """Whole pixels by which the gyro expects each point to have moved; none without a gyro."""
    if predict is None or not len(centres):
        return np.zeros(centres.shape, int)
    return np.asarray(np.nan_to_num(predict(centres) - centres).clip(-1e6, 1e6).round(), int)


def surroundings(image: Image, corner: Vector, side: int, radius: int) -> tuple[Image, Vector]:
    """The part of the image that a search within `radius` covers, and its top left pixel."""
    return cut(image, corner - radius, side + 2 * radius), np.maximum(corner - radius, 0)


def squared_differences(area: Image, patch: Image) -> Image:
    """Σ ((area − its mean) − (patch − its mean))² at each place where the patch fits.

    A sequential search (SSDA) abandons a place once its running sum passes the best so far. This
    finishes every sum, so it finds the same minimum, and in OpenCV it takes far less time.
    """
    costs = cv2.matchTemplate(area, patch, cv2.TM_SQDIFF)
    means = cv2.boxFilter(area, cv2.CV_32F, patch.shape[::-1], anchor=(0, 0))
    brightening = means[: costs.shape[0], : costs.shape[1]] - cv2.mean(patch)[0]
    return np.asarray(costs - patch.size * brightening**2)


def subpixel_minimum(costs: Image) -> Vector | None:
    """The (x, y) of the lowest cost; None on the rim, where the true one may lie beyond."""
    x, y = cv2.minMaxLoc(costs)[2]
    if not (0 < x < costs.shape[1] - 1 and 0 < y < costs.shape[0] - 1):
        return None
    (a, b, c), (d, e, f), (g, h, i) = costs[y - 1 : y + 2, x - 1 : x + 2].tolist()
    dx, dy = (f - d) / 2, (h - b) / 2
    dxx, dyy, dxy = d - 2 * e + f, b - 2 * e + h, (a - c - g + i) / 4
    if (determinant := dxx * dyy - dxy**2) <= 0:  # a trough: the patch shows a bare edge
        return None
    step = np.array([dxy * dy - dyy * dx, dxy * dx - dxx * dy]) / determinant
    return np.asarray(step.clip(-1, 1) + np.array([x, y]))


def match_patches(
    last: Image,
    grey: Image,
    corners: Points,
    *,
    side: int,
    radius: int,
    mask: Image | None,
    predict: Prediction | None,
) -> Matches:
    """Full search for each patch of `last`, within `radius` of where it is expected."""
    middle = (side - 1) / 2
    pairs = []
    for corner, shift in zip(corners, expected_shifts(corners + middle, predict), strict=True):
        area, origin = surroundings(grey, corner + shift, side, radius)
        if min(area.shape) < side or not is_trackable(last, mask, corner, side):
            continue
        patch = cut(last, corner, side)
        costs = squared_differences(area, patch)
        energy = patch.size * cv2.meanStdDev(patch)[1][0, 0] ** 2
        if costs.min() < MAX_MISMATCH * energy and (found := subpixel_minimum(costs)) is not None:
            pairs.append((corner, origin + found))
    ends = np.reshape(pairs, (-1, 2, 2)) + middle
    return Matches(ends[:, 0], ends[:, 1])
