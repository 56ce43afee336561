"""Motion from a spatiotemporal autoregressive (STAR) model: the baseline of Rahman and Murshed 2008, equation 1.

A pixel is a weighted sum of its search window in the other frame. The weights are fitted by least squares over the
correlation window, and the largest names the displacement. Both windows are those of the paper's own estimator.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.analysis.smooth import padded
from engine.methods.motion.estimate import REACH
from engine.pixels import Array
from engine.runtime.parallel import each

_SIDE = 2 * REACH + 1
# One fit serves a square of this side: it has 81 unknowns, and one for each pixel would take half an hour.
_SPACING = 6
# There are as many unknowns as equations, so the fit needs a ridge: the energy of 2 codes of noise in each.
_RIDGE = 4.0 * _SIDE**2


def star(current: Array, previous: Array) -> Array:
    """Return the motion frame between two 8-bit grey pictures, as symbols of `vocabulary(REACH)`."""
    height, width = current.shape
    window, fitted = (_SIDE, _SIDE), np.s_[::_SPACING, ::_SPACING]
    targets = sliding_window_view(padded(current, REACH), window)[fitted].astype(np.float32)
    grid = targets.shape[:2]
    surround = sliding_window_view(padded(previous, 2 * REACH), window)
    regressors = sliding_window_view(surround, window, (0, 1))[fitted].astype(np.float32).reshape(*grid, _SIDE**2, -1)
    regressors -= regressors.mean(axis=-1, keepdims=True)
    normal = regressors @ regressors.swapaxes(-1, -2) + _RIDGE * np.eye(_SIDE**2, dtype=np.float32)
    weights = np.linalg.solve(normal, regressors @ targets.reshape(*grid, -1, 1))[..., 0]
    # A flat window has no weights at all, and stands still.
    weights[..., _SIDE**2 // 2] += 1e-4
    rows, columns = (
        np.minimum((np.arange(side) + _SPACING // 2) // _SPACING, count - 1)
        for side, count in zip((height, width), grid, strict=True)
    )
    return weights.argmax(axis=-1).astype(np.uint8)[np.ix_(rows, columns)]


def star_frames(pictures: Sequence[Array]) -> Iterable[Array]:
    return each(lambda pair: star(pair[1], pair[0]), pairwise(pictures))
