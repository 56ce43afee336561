"""Directional interpolation: continue a picture's edges and bands across a hole, which a diffusion would wash out."""

import numpy as np

from ..pixels import Array
from ..runtime.kernels import kernel
from .multigrid import diffused
from .smooth import grown

# Chords are drawn through each pixel in this many directions.
_DIRECTIONS = 16


def interpolated(picture: Array, known: Array, tolerance: float) -> Array:
    """Return a float32 (y, x, channel) picture with its unknown pixels interpolated along the chords through them.

    A chord counts by how well its two ends agree, by how short it is, and by how unusual its ends are for the rim,
    so that a thin band crosses in front of its background. A pixel that has no chord gets a diffusion.
    known: boolean (y, x). tolerance: the difference between two ends that still counts as agreement.
    """
    result = diffused(picture, known)
    if known.any() and not known.all():
        usual = np.median(result[known & grown(~known, 1)], axis=0)
        buffers = np.empty((2, 2), np.int64), np.empty(2), np.empty(picture.shape[2])
        oddness = np.square(result - usual).mean(axis=-1)
        _interpolate(result, result.copy(), known, oddness, float(tolerance) ** 2, buffers)
    return result


@kernel
def _interpolate(
    result: Array, picture: Array, known: Array, oddness: Array, floor: float, buffers: tuple[Array, Array, Array]
) -> None:
    height, width, channels = picture.shape
    ends, lengths, sums = buffers
    for y in range(height):
        for x in range(width):
            if known[y, x]:
                continue
            total, sums[:] = 0.0, 0
            for direction in range(_DIRECTIONS):
                down, across = np.sin(np.pi * direction / _DIRECTIONS), np.cos(np.pi * direction / _DIRECTIONS)
                for side in range(2):
                    step, lengths[side] = 0, 0
                    while not lengths[side]:
                        step += 1 - 2 * side
                        row, column = round(y + step * down), round(x + step * across)
                        if not (0 <= row < height and 0 <= column < width):
                            break
                        if known[row, column]:
                            ends[side, 0], ends[side, 1], lengths[side] = row, column, abs(step)
                if not (lengths[0] and lengths[1]):
                    continue
                one, other = picture[ends[0, 0], ends[0, 1]], picture[ends[1, 0], ends[1, 1]]
                length, difference = lengths[0] + lengths[1], 0.0
                for channel in range(channels):
                    apart = one[channel] - other[channel]
                    difference += apart * apart / channels
                odd = min(oddness[ends[0, 0], ends[0, 1]], oddness[ends[1, 0], ends[1, 1]])
                cost = length * (difference + floor)
                weight = (odd + floor) / (cost * cost)
                total += weight
                for channel in range(channels):
                    sums[channel] += weight * (one[channel] * lengths[1] + other[channel] * lengths[0]) / length
            if total:
                for channel in range(channels):
                    result[y, x, channel] = sums[channel] / total
