"""Histogram matching on the estimate, which keeps the optimisation off the flattest patches.

Flat patches match each other best, so left alone a fire dies out to black. Each search therefore aims at the estimate
as it ought to be: with the footage's own histogram.
"""

import cv2
import numpy as np

from ...pixels import Array
from ...runtime.parallel import for_each
from .statistics import DARK


def cumulative_histogram(features: Array) -> Array:
    """Return float64 (4, 256): the cumulative histogram of each channel of uint8 features, from 0 to 1."""
    picture = features.reshape(-1, *features.shape[-2:])
    counts = np.stack([cv2.calcHist([picture], [channel], None, [256], [0, 256]).ravel() for channel in range(4)])
    return np.cumsum(counts, axis=1, dtype=np.float64) / counts.sum(axis=1, keepdims=True)


def match_histograms(estimate: Array, wanted: Array) -> None:
    """Give every frame of the uint8 estimate the cumulative histogram `wanted`, in place."""

    def match(frame: Array) -> None:
        found = cumulative_histogram(frame)
        middles = found - np.diff(found, axis=1, prepend=0) / 2
        table = np.stack([np.searchsorted(*pair) for pair in zip(wanted, middles, strict=True)], axis=-1)
        frame[:] = cv2.LUT(frame, np.minimum(table, 255).astype(np.uint8)[:, None])

    for_each(match, estimate)


def tone_curve(found: Array, statistics: Array) -> Array:
    """Return the gains, at even steps of low-pass luma, that give a result the histogram of the footage's.

    found: (time, y, x), the result's luma in the cells of the footage's `local_statistics`. The curve acts as far as
    shading makes the picture, as it does a sky, and not on a result so small that it shows only a part of the footage.
    """
    wanted, squares = statistics[..., 0], statistics[..., 1]
    strength = wanted.var() / (squares.mean() - wanted.mean() ** 2 + 1) * min(1, 2 * found[0].size / wanted[0].size)
    steps = np.linspace(0, 1, 33)
    found, wanted = (np.quantile(lumas, steps[1::2]) for lumas in (found, wanted))
    return (np.interp(255 * steps, found, (wanted + DARK) / (found + DARK)) ** strength).astype(np.float32)
