"""The random numbers of equation 5, correlated between neighbouring places as the footage's motion is.

The table says how likely a vector is at one place, and nothing of how neighbours agree within a frame. Independent
draws are speckle, which the filters of section 3.4 remove. A Gaussian copula keeps each place's distribution.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import ndtr

from ...analysis.edges import blur
from ...pixels import Array
from ...pixels.clip import Tiling

# In places of a motion frame. Under the first the filters remove the draws; the second bounds the cost of the blur.
SHORTEST_CORRELATION, LONGEST_CORRELATION = 1.0, 8.0


def correlation_length(frames: Iterable[Array], lag: int) -> float:
    """Return the sigma of the Gaussian blur that makes white noise as smooth as these (row, column, 2) motion frames.

    Such noise has the autocorrelation exp(-d^2 / (4 sigma^2)). It is fitted between `lag` and twice that, so that the
    estimator's own errors, which are alike only within its window, do not count.
    """
    motion = np.stack(list(frames)).astype(np.float32)
    motion -= motion.mean(axis=(0, 1, 2))
    near, far = (
        float((motion * sum(np.roll(motion, distance, axis) for axis in (1, 2))).mean()) for distance in (lag, 2 * lag)
    )
    if min(near, far) <= 0:
        return SHORTEST_CORRELATION
    sigma = lag * math.sqrt(0.75 / max(math.log(near / far), 1e-6))
    return min(max(sigma, SHORTEST_CORRELATION), LONGEST_CORRELATION)


def uniform_fields(shape: tuple[int, ...], sigma: float, tiling: Tiling, rng: np.random.Generator) -> Array:
    """Return (row, column, 2): two independent smooth fields, in which each value is uniform from 0 to 1."""
    # An edge that does not wrap is cut from a larger field, so that it has the same variance as the middle.
    sides = [side + (0 if wraps else math.ceil(3 * sigma)) for side, wraps in zip(shape, tiling, strict=True)]
    field = blur(rng.standard_normal((*sides, 2), np.float32), sigma, (True, True))[: shape[0], : shape[1]]
    return ndtr(field * (2 * math.sqrt(math.pi) * sigma))
