"""Histogram matching and shading removal on the estimate, which keep the optimisation off the flattest patches.

Flat patches match each other best, so left alone a fire dies out to black, or gathers in one corner of the tile. Each
search therefore aims at the estimate as it ought to be: even, and with the footage's own histogram.
"""

import cv2
import numpy as np

from ...analysis.smooth import smooth
from ...analysis.thumbnails import fitted, resized
from ...pixels import Array
from ...runtime.parallel import for_each

# Shares of the unevenness to aim away from: that which lasts, and that of each frame. More makes worse joins.
_STATIC_SHARE, _PER_FRAME_SHARE = 1.0, 0.6
# A tile this few patches across can only be evened out by shading that is steeper than the footage's own.
_FEWEST_ACROSS = 1.7
# Unevenness is measured on pictures of this many pixels for each largest patch across.
_SAMPLES_A_PATCH = 8
# Leaves room to move values before they are clipped to 8 bits. Histogram matching stretches them back.
_HEADROOM = 0.75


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


def flatten_shading(estimate: Array, wrap: tuple[bool, ...], patch_side: float) -> None:
    """High-pass the estimate in place along its tiling axes, at `patch_side` samples: wider shading would repeat."""
    across = max(estimate.shape[1:3]) / patch_side
    strength = min(1.0, across - _FEWEST_ACROSS)
    if not any(wrap) or strength <= 0:
        return
    longest = round(across * _SAMPLES_A_PATCH)
    small = np.stack([fitted(frame, longest) for frame in estimate]).astype(np.float32)
    small -= small.mean(axis=(0, *(axis + 1 for axis in (0, 1) if wrap[axis])), keepdims=True)
    radius = patch_side * small.shape[2] / estimate.shape[2]
    static = _STATIC_SHARE * smooth(small.mean(axis=0), radius / 3, wrap)

    def flatten(time: int) -> None:
        shading = static + _PER_FRAME_SHARE * smooth(small[time] - static, radius / 2, wrap)
        shading = resized(strength * shading, estimate.shape[1:3])
        middle = 128 * (1 - _HEADROOM)
        estimate[time] = cv2.addWeighted(estimate[time], _HEADROOM, shading, -_HEADROOM, middle, dtype=cv2.CV_8U)

    for_each(flatten, range(len(estimate)))
