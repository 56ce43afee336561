"""The current picture that patches are matched against, and the weights that it gives them."""

import cv2
import numpy as np

from ..pixels import Array
from ..runtime.parallel import for_each
from .features import shrunk
from .plan import Plan
from .vote import pieces_of, vote

# The paper's b: the energy is the sum of distances to this power, so that a few bad patches do not blur good ones.
_ROBUST_POWER = 0.7
# Added to distances, as a share of their mean, since a perfect match would otherwise have infinite weight.
_SOFTENING = 0.5


def estimate_of(plan: Plan, features: Array, level: int, frame_step: int) -> Array:
    """Return the features that a plan gives, on every `frame_step`th frame, as uint8."""
    length, height, width = plan.grid.shape
    estimate = np.empty((-(-length // frame_step), shrunk(height, level), shrunk(width, level), 4), np.uint8)

    def fill(index: int) -> None:
        pieces = pieces_of(plan, index * frame_step, level, features.shape)
        estimate[index] = cv2.convertScaleAbs(vote(features, pieces, estimate.shape[1:3]))

    for_each(fill, range(len(estimate)))
    return estimate


def robust_weights(squared_distances: Array) -> Array:
    """Return the weights of iteratively reweighted least squares, distance ** (b - 2), with a mean of 1."""
    weights = (squared_distances + _SOFTENING * squared_distances.mean() + 1e-3) ** ((_ROBUST_POWER - 2) / 2)
    return (weights / weights.mean()).astype(np.float32)
