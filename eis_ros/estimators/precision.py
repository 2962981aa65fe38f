"""Says whether each match is real, and how well it is known in each direction.

With a the patch of the last image and b that of this one, each less its mean and scaled to the same
contrast, a match's covariance is σ² H⁻¹, where σ² is the variance of a − b. H is Σ ∇a ∇bᵀ, not the
usual Σ ∇a ∇aᵀ: the two images' noise is independent and drops out, so a straight edge is left with
no information along itself, and a blank wall with none at all.
"""

import cv2
import numpy as np

from eis_ros.arrays import Image, Matrix, Points, Vector
from eis_ros.kernels import compiled

SIDE = 16  # px, with a rim of one for the gradients
FINEST_ERROR = 0.17  # px; a match that is known much better than this is as good as any
CORRELATION = 3.0  # neighbouring pixels err alike
LEAST_NOISE = 0.7  # grey levels
FAINTEST = 1.5  # grey levels RMS; fainter detail is mostly the lens's and the codec's own
LEAST_SIMILARITY = 0.4  # correlation; the best match in pure noise reaches about 0.25
RAMP = 0.93  # of a patch's variance; if a plane explains more, it is light, and no edge
STAIRCASE = 0.02  # of an edge's information: what pixels and compression feign along it
_Y, _X = np.mgrid[:SIDE, :SIDE].reshape(2, -1).astype(np.float32) - (SIDE - 1) / 2
_INNER = (abs(_X) < SIDE / 2 - 1)[SIDE:-SIDE].astype(np.float32)
_COUNT = (SIDE - 2) ** 2
_SLOPES = np.array([_X, _Y])[:, SIDE:-SIDE] * _INNER
_SLOPES /= np.linalg.norm(_SLOPES, axis=1, keepdims=True)


def precision_of(last: Image, grey: Image, before: Points, after: Points) -> tuple[Points, Points]:
    """Each match's `along` and `precision`, as in `Matches`. A false match has no precision."""
    aa, bb, ab, ramp, xx, yy, xy = patch_moments(last, grey, before, after)
    aa, bb = aa + 1e-3, bb + 1e-3
    gain, similarity = np.sqrt(aa / bb), ab / np.sqrt(aa * bb)
    variance = 2 * aa * (1 - similarity) / _COUNT + LEAST_NOISE**2
    is_real = (similarity > LEAST_SIMILARITY) & (aa > _COUNT * FAINTEST**2)
    is_real &= ramp < RAMP * aa

    mean, gap, angle = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy), np.arctan2(2 * xy, xx - yy) / 2
    eigenvalues = np.array([mean + gap, mean - gap - STAIRCASE * (mean + gap)]).clip(0)
    information = eigenvalues * (is_real * gain * FINEST_ERROR**2 / (4 * CORRELATION * variance))
    return np.array([-np.sin(angle), np.cos(angle)]).T, (information / (information + 1)).T


@compiled
def patch_moments(last: Image, grey: Image, before: Points, after: Points, /) -> Matrix:
    """Rows of Σ a², Σ b², Σ ab, the part of Σ a² that a plane explains, and 4 H: xx, yy and xy."""
    (a, ax, ay), (b, bx, by) = _patches(last, before), _patches(grey, after)
    ramp, xy = ((a @ _SLOPES.T) ** 2).sum(axis=1), (_sums(ax, by) + _sums(ay, bx)) / 2
    return np.array([_sums(a, a), _sums(b, b), _sums(a, b), ramp, _sums(ax, bx), _sums(ay, by), xy])


def _patches(image: Image, centres: Points) -> tuple[Matrix, ...]:
    """A row for each: the pixels, and twice their gradient in x and y, all less their means."""
    x, y = centres[:, :1] + _X, centres[:, 1:] + _Y
    patch = cv2.remap(image.astype(np.float32), x, y, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    parts = (
        patch[:, SIDE:-SIDE],
        patch[:, SIDE + 1 : 1 - SIDE] - patch[:, SIDE - 1 : -1 - SIDE],
        patch[:, 2 * SIDE :] - patch[:, : -2 * SIDE],
    )
    return tuple((part - (part @ _INNER / _COUNT)[:, None]) * _INNER for part in parts)


def _sums(first: Matrix, second: Matrix) -> Vector:
    return np.asarray(np.einsum("ij,ij->i", first, second), float)
