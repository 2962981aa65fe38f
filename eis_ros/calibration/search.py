"""A first guess with no starting point: try every offset, and solve the mount in closed form."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from eis_ros.calibration.history import SHIFT, MotionWindow
from eis_ros.calibration.values import Calibration
from eis_ros.geometry.motion_models import LEVER
from eis_ros.timing.imu_timeline import ImuTimeline

OFFSET_STEP = 0.008  # s: a small part of a footfall's ring
OFFSETS = np.arange(-65, 66) * OFFSET_STEP
SLICES = 8
MOST_FRAMES = 150
STILLEST = 0.15  # reference pixels RMS
WORST_RESIDUAL = 0.6  # share of the image's motion that the best offset may leave unexplained
CLEAR_LEAD = 12.0  # in log-likelihood, over the best rival: a gait repeats itself a stride later
THIRD_AXIS = 0.003  # share of the motion about the stillest axis that shows a mirror
SAME_MOUNT = 0.95  # of the best mount's agreement: the given one is then within 18° of it

KEEP_MOVING = "the camera is still; turn or shake it, about more than one axis"
NO_OVERLAP = "too few frames have both a trackable image and gyro data; keep both running"
NO_MATCH = (
    "the gyro matches the image at no offset within half a second; check that they are on one "
    "rigid body, and that the camera does not stabilize its own picture"
)
TOO_REGULAR = "the motion is too smooth or repeats itself; add a few sharp, irregular turns"


@dataclass(frozen=True, eq=False)
class Match:
    guess: Calibration  # near enough to refine
    keeps_mount: bool  # the mount that it started from would do as well, for this motion


def search(
    window: MotionWindow, timeline: ImuTimeline, start: Calibration, focal: float
) -> Generator[None, None, Match | str]:
    """How the gyro fits the image, or else advice. It yields between slices of the work."""
    window = window.drifting(start.clock_drift)
    offsets = start.time_offset + OFFSETS
    usable = window.usable(timeline, offsets[0], offsets[-1])
    if usable.sum() < window.fewest:
        return NO_OVERLAP
    seen = window.changes[usable, SHIFT] / (focal, focal, LEVER)
    sizes = np.linalg.norm(seen, axis=1)
    if (typical := np.quantile(sizes, 0.8)) * focal < STILLEST:
        return KEEP_MOVING
    weights = (1 / np.maximum(sizes / (2 * typical), 1.0))[:, None]  # no frame may decide
    seen = seen * weights

    products, powers = [], []
    for some in np.array_split(offsets, SLICES):
        yield
        angles = timeline.angles(window.times + some[:, None])
        measured = window.change(np.diff(angles, axis=1))[:, usable] * weights
        products.append(seen.T @ measured)
        powers.append((measured**2).sum(axis=(1, 2)))
    yield
    product, power = np.concatenate(products), np.concatenate(powers) + 1e-30
    # Orthogonal Procrustes: the best mount at an offset explains the sum of the singular values.
    agreement = np.linalg.svd(product, compute_uv=False).sum(axis=1)
    unexplained = np.maximum(1 - agreement**2 / (power * (seen**2).sum()), 1e-3)
    best = int(unexplained.argmin())
    if not unexplained[best] < WORST_RESIDUAL or best in (0, len(offsets) - 1):
        return NO_MATCH
    is_dip = (unexplained[1:-1] < unexplained[:-2]) & (unexplained[1:-1] <= unexplained[2:])
    is_dip[max(best - 4, 0) : best + 3] = False
    rival = min(unexplained[0], unexplained[-1], *unexplained[1:-1][is_dip])
    ratio = rival / unexplained[best]
    if len(seen) / 2 * math.log(ratio) < CLEAR_LEAD or ratio < 1.3:
        return TOO_REGULAR

    u, strengths, vt = np.linalg.svd(product[best])
    if strengths[2] < max(THIRD_AXIS, unexplained[best] / math.sqrt(len(seen))) * strengths.sum():
        u[:, 2] *= np.sign(np.linalg.det(u @ vt @ start.camera_from_imu))  # keep the handedness
    guess = replace(
        start,
        time_offset=float(offsets[best]),
        camera_from_imu=u @ vt,
        gyro_scale=float(agreement[best] / power[best]) * (1 + start.clock_drift),
        epoch=float(window.times[-1]),
    )
    given = float(np.vdot(product[best], start.camera_from_imu))
    return Match(guess, keeps_mount=given > SAME_MOUNT * agreement[best])
