"""Local statistics of footage (brightness, hue, contrast and change), and their means over patches."""

import cv2
import numpy as np

from ...analysis.thumbnails import appearance, fitted
from ...patches.vote import window
from ...pixels import Array, grey
from ...pixels.clip import Clip, Shape
from ...runtime.parallel import each

# Codes added to what is divided by or has its logarithm taken, so that near black ratios stay small.
DARK = 8.0
# Blends lose a little fine contrast and change, so what goes into them is to have this many times the footage's.
BLEND_LOSS = 1.08
# Statistics are measured on this many frames, in this many cells along the longer side.
FRAMES, _CELLS = 40, 40


def sampled_times(length: int) -> Array:
    """Return the frames of a clip of this length on which `local_statistics` are measured."""
    return np.unique(np.linspace(0, length - 1, FRAMES).astype(int))


def sampled(plane: Array) -> Array:
    """Return float32 (y, x): the pixels that `local_statistics` are measured on, about four along each cell."""
    step = max(2, round(max(plane.shape) / (4 * _CELLS)))
    return plane[::step, ::step].astype(np.float32)


def local_statistics(clip: Clip) -> Array:
    """Return float32 (time, y, x, 6) on a coarse grid, in 8-bit codes.

    The statistics are luma, its square, red and blue less luma, squared fine contrast, and change from frame to frame.
    """
    last = clip.shape[0] - 1

    def measure(time: int) -> Array:
        colour = appearance(clip, time)
        now, other = grey(colour), grey(appearance(clip, time + 1 if time < last else max(0, time - 1)))
        fine = cv2.absdiff(now, cv2.blur(now, (7, 7)))
        red, _, blue = cv2.split(colour)
        planes = (red, blue, now, fine, cv2.absdiff(now, other))
        red, blue, light, fine, change = map(sampled, planes)
        measures = (light, light * light, red - light, blue - light, fine * fine, change)
        return np.dstack([fitted(each, _CELLS) for each in measures])

    return np.stack(list(each(measure, sampled_times(last + 1))))


def patch_statistics(statistics: Array, source: Shape, size: Shape, cell: Array) -> Array:
    """Return (time, y, x, statistic): means over a patch of this size, for origins in cells of `cell`."""
    for axis, (extent, side, step) in enumerate(zip(source, size, cell, strict=True)):
        middles = np.minimum(np.arange(0, extent - side + 1, step) + step // 2, extent - side)
        covered = (middles[:, None] + np.arange(side)) * statistics.shape[axis] // extent
        weights = np.stack([np.bincount(row, window(side), statistics.shape[axis]) for row in covered])
        weights = weights / weights.sum(axis=1, keepdims=True)
        along = np.ascontiguousarray(np.moveaxis(statistics, axis, 0))
        statistics = np.moveaxis(np.einsum("on,n...->o...", weights.astype(along.dtype), along), 0, axis)
    return statistics
