"""Which part of an original frame a stabilized one shows, from their pixels alone."""

import math
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points
from eis_ros.evaluation.image_motion import corners, track
from eis_ros.geometry.camera import Camera

FEWEST_MATCHES = 25
ROUGH_TOLERANCE = 1 / 100  # of the width; a lens or a rolling shutter bends the matches this much
LEAST_SPREAD = 0.25  # of the picture's area, that the matches must span to speak for all of it
CORNERS = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
OUTLINE = np.vstack([np.linspace(*side, 8, endpoint=False) for side in pairwise(CORNERS)])


@dataclass(frozen=True)
class Footprint:
    cropping: float  # the square root of the share of the original's area on show
    distortion: float  # the warp's least stretch over its greatest: 1 keeps shapes


def footprint(original: Image, steady: Image, lens: Camera | None = None) -> Footprint | None:
    """For two grey pictures of about one scale; None if they cannot be matched.

    `lens` is the original's. Whether the stabilizer took its distortion out is found by trying.
    """
    if (matches := _match(original, steady)) is None:
        return None
    shown, seen = matches
    height, width = original.shape
    edge = OUTLINE * steady.shape[::-1]
    if (plain := _fit(shown, seen, edge)) is None:
        return None
    error, straight = plain
    outline = straight
    if lens is not None and not lens.is_pinhole:
        lens = lens.resized(width, height)
        rectified = _fit(shown, lens.to_plane(seen) * (lens.fx, lens.fy), edge)
        if rectified is not None and rectified[0] < error:
            straight = rectified[1]
            outline = lens.to_pixels(straight / (lens.fx, lens.fy))
    linear = np.linalg.lstsq(edge - edge.mean(axis=0), straight, rcond=None)[0]
    greatest, least = np.linalg.svd(linear, compute_uv=False)
    area = cv2.contourArea(outline.astype(np.float32))
    return Footprint(math.sqrt(area / original.size), float(least / greatest))


def _match(original: Image, steady: Image) -> tuple[Points, Points] | None:
    """Points of the steady picture and of the original: roughly by ORB, then finely by tracking."""
    shown = corners(steady)
    if len(shown) < FEWEST_MATCHES or (rough := _rough_warp(original, steady)) is None:
        return None
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    aligned = cv2.warpAffine(original, rough, steady.shape[::-1], flags=flags)
    seen, found = track(steady, aligned, shown)
    if found.sum() < FEWEST_MATCHES:
        return None
    if cv2.contourArea(cv2.convexHull(shown[found])) < LEAST_SPREAD * steady.size:
        return None
    return shown[found], seen[found] @ rough[:, :2].T + rough[:, 2]


def _rough_warp(original: Image, steady: Image) -> Matrix | None:
    orb = cv2.ORB.create(500, fastThreshold=7, edgeThreshold=16)
    shown, shown_codes = orb.detectAndCompute(steady, None)
    seen, seen_codes = orb.detectAndCompute(original, None)
    if min(len(shown), len(seen)) < FEWEST_MATCHES:
        return None
    pairs = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(shown_codes, seen_codes)
    if len(pairs) < FEWEST_MATCHES:
        return None
    warp, agree = cv2.estimateAffine2D(
        np.array([shown[pair.queryIdx].pt for pair in pairs]),
        np.array([seen[pair.trainIdx].pt for pair in pairs]),
        ransacReprojThreshold=ROUGH_TOLERANCE * steady.shape[1],
    )
    return warp if warp is not None and agree.sum() >= FEWEST_MATCHES else None


def _fit(source: Points, target: Points, edge: Points) -> tuple[float, Points] | None:
    """The best homography's median error, and where it takes `edge`."""
    homography, _ = cv2.findHomography(source, target, cv2.LMEDS)
    if homography is None:
        return None
    moved = cv2.perspectiveTransform(np.vstack([source, edge])[None], homography)[0]
    errors = np.linalg.norm(moved[: len(source)] - target, axis=1)
    return float(np.median(errors)), moved[len(source) :]
