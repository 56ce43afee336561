"""A salience-weighted blend of pieces on a canvas that wraps.

Where pieces overlap, in space or in time, each pixel goes mostly to the one with more local contrast there (Grundland
et al. 2006). A join then runs round a flame or a crest in every frame, and the blend has no lost contrast to put back.
"""

from math import ceil

import cv2
import numpy as np

from ....pixels import Array, white
from ....runtime import simd
from ....runtime.kernels import kernel

# The power of a piece's feathered mask in its weight. Higher gives narrower blends.
MASK_POWER = 4
# Contrast is measured at so many places along a feature, or at every other pixel.
_SAMPLES_A_FEATURE = 6


class Blend:
    """The weighted mean of pictures, which are premultiplied and all have these many channels."""

    def __init__(self, canvas: tuple[int, int], channels: int) -> None:
        self._sums, self._totals = (np.zeros((canvas[0], canvas[1] * count), np.float32) for count in (channels, 1))

    def add(self, picture: Array, corner: tuple[int, int], weights: Array, gains: Array) -> None:
        """Add a picture. weights: float32 (y, x), and gains: float32 (y, x, RGB), are stretched over it."""
        height, width, channels = picture.shape
        # Stretching across is OpenCV's work, and down the kernel's, so that both stay small.
        weights, gains = (cv2.resize(each, (width, len(each))) for each in (weights, gains / white(picture.dtype)))
        if channels == 4:
            gains = np.dstack([gains, np.full(gains.shape[:2], 1 / white(picture.dtype), np.float32)])
        values, gains = np.ascontiguousarray(picture).reshape(height, -1), gains.reshape(len(gains), -1)
        room = np.empty((2, width * channels), np.float32)
        _add(self._sums, self._totals, values, corner[0], corner[1], weights, gains, *room)

    def fill(self, colour: Array) -> None:
        """Make up with a (1, 1, channel) colour what the weights lack of 1."""
        ground = cv2.resize(colour, self._totals.shape[::-1])
        self.add(ground, (0, 0), np.maximum(1 - self._totals, 0), np.ones((1, 1, 3), np.float32))

    def mean(self) -> Array:
        """Return float32 (y, x, channel), and end the blend. It is 0 where nothing was added."""
        _divide(self._sums, self._totals, np.empty_like(self._sums[0]))
        return self._sums.reshape(*self._totals.shape, -1)


def weights_of(mask: Array, contrast: Array, gains: Array) -> Array:
    """Return float32 (y, x): a piece's weights, given its `local_contrast` and what scales that to salience."""
    size, base = np.maximum(contrast.shape, mask.shape)[::-1].tolist(), cv2.pow(mask, MASK_POWER)
    # Without the 1, a flame would not fade out over darkness before its piece ends.
    return cv2.accumulateProduct(*(cv2.resize(each, size) for each in (base * gains, contrast, base)))


def local_contrast(picture: Array, feature: tuple[float, float]) -> Array:
    """Return float32 (y, x), smaller than the 8-bit picture: the energy of detail under a feature, over half of one."""
    steps = [max(2.0, side / _SAMPLES_A_FEATURE) for side in feature]
    size = [ceil(side / step) for side, step in zip(picture.shape, steps, strict=False)]
    small = cv2.cvtColor(cv2.resize(picture, size[::-1]), cv2.COLOR_RGB2GRAY)
    wide, narrow = ([round(feature[axis] / steps[axis] / parts) * 2 + 1 for axis in (1, 0)] for parts in (1, 2))
    detail = cv2.subtract(small, cv2.blur(small, wide), dtype=cv2.CV_32F)
    return cv2.blur(detail * detail, narrow)


@kernel
def _add(
    sums: Array,
    totals: Array,
    values: Array,
    top: int,
    left: int,
    weights: Array,
    gains: Array,
    weight: Array,
    spread: Array,
) -> None:
    """Rows hold all channels, except those of totals and weights. weight, spread: room for a row each.

    Unsigned indices let the loops vectorise.
    """
    height, width, channels = len(values), totals.shape[1], sums.shape[1] // totals.shape[1]
    for row in range(height):
        above, below, share = _rows_round(weights, (row + 0.5) / height)
        upper, lower, part = _rows_round(gains, (row + 0.5) / height)
        # A piece is rounder than its box.
        start, end, y = 0, len(above), (top + row) % len(sums)
        while start + simd.COUNT <= end and _are_zero(above, below, start):
            start += simd.COUNT
        while start + simd.COUNT <= end and _are_zero(above, below, end - simd.COUNT):
            end -= simd.COUNT
        # What runs past the right edge goes on from the left.
        while start < end:
            x = (left + start) % width
            count = min(end - start, width - x)
            for at in range(np.uint64(count)):
                here = np.uint64(start) + at
                weight[at] = above[here] + share * (below[here] - above[here])
                totals[y, np.uint64(x) + at] += weight[at]
            _repeat(spread, weight[:count], channels)
            for at in range(np.uint64(count * channels)):
                here = np.uint64(start * channels) + at
                value = (upper[here] + part * (lower[here] - upper[here])) * np.float32(values[row, here])
                sums[y, np.uint64(x * channels) + at] += spread[at] * value
            start += count


@kernel
def _are_zero(first: Array, second: Array, start: int) -> bool:
    """Return whether two rows of weights have only zeros in the vector from `start` on."""
    return simd.total(simd.load(first, start) + simd.load(second, start)) == 0


@kernel
def _divide(sums: Array, totals: Array, spread: Array) -> None:
    for y in range(len(sums)):
        for x in range(np.uint64(totals.shape[1])):
            totals[y, x] = np.float32(1) / max(totals[y, x], np.float32(1e-30))
        _repeat(spread, totals[y], sums.shape[1] // totals.shape[1])
        for at in range(np.uint64(len(spread))):
            sums[y, at] *= spread[at]


@kernel
def _rows_round(picture: Array, depth: float) -> tuple[Array, Array, np.float32]:
    """Return the rows above and below a share of a picture's height, and how far from the first that lies."""
    place = min(max(depth * len(picture) - 0.5, 0.0), len(picture) - 1.0)
    return picture[int(place)], picture[min(int(place) + 1, len(picture) - 1)], np.float32(place - int(place))


@kernel
def _repeat(spread: Array, values: Array, channels: int) -> None:
    """Write each value once for each channel. Only a known stride is vectorised."""
    if channels == 3:
        for x in range(len(values)):
            for at in range(3):
                spread[np.uint64(3 * x + at)] = values[x]
    else:
        for x in range(len(values)):
            for at in range(4):
                spread[np.uint64(4 * x + at)] = values[x]
