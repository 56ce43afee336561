"""Filtering motion in blocks, and removing the blocks' edges (section 3.4)."""

import cv2
import numpy as np

from ...analysis.smooth import padded
from ...pixels import Array


def block_median(motion: Array, *, whole: bool = False) -> Array:
    """Return a motion frame in which each 2x2 block has its median vector, component by component: equation 6.

    It is the mean of the two middle values. With `whole` it is the one nearer zero, so that whole pixels stay whole.
    """
    height, width = motion.shape[:2]
    even = np.pad(motion, ((0, height % 2), (0, width % 2), (0, 0)), "edge")
    rows = [(even[row::2, 0::2], even[row::2, 1::2]) for row in (0, 1)]
    one = np.maximum(*(np.minimum(*row) for row in rows))
    other = np.minimum(*(np.maximum(*row) for row in rows))
    median = np.clip(np.zeros_like(one), np.minimum(one, other), np.maximum(one, other)) if whole else (one + other) / 2
    return median.repeat(2, axis=0).repeat(2, axis=1)[:height, :width]


def deblock(image: Array, wrap: tuple[bool, ...] = (False, False)) -> Array:
    """Return the mean of each pixel's 3x3 neighbourhood: equation 7."""
    return cv2.blur(padded(image, 1, wrap), (3, 3))[1:-1, 1:-1]
