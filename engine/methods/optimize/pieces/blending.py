"""A salience-weighted blend of pieces on a canvas that wraps.

Where pieces overlap, in space or in time, each pixel goes mostly to the one with more local contrast there (Grundland
et al. 2006). A join then runs round a flame or a crest in every frame, and the blend has no lost contrast to put back.
"""

import cv2
import numpy as np

from ....pixels import Array, white
from ....runtime.kernels import kernel

# The power of a piece's feathered mask in its weight. Higher gives narrower blends.
MASK_POWER = 5


class Blend:
    """The weighted mean of pictures, which are premultiplied and all have these many channels."""

    def __init__(self, canvas: tuple[int, int], channels: int) -> None:
        self._sums, self._totals = np.zeros((*canvas, channels), np.float32), np.zeros(canvas, np.float32)

    def add(self, picture: Array, corner: tuple[int, int], weights: Array, gains: Array) -> None:
        """Add a picture. weights: float32 (y, x), and gains: float32 (y, x, RGB), are stretched over it."""
        height, width = picture.shape[:2]
        # Stretching across is OpenCV's work, and down the kernel's, so that the gains stay small.
        gains = cv2.resize(gains / white(picture.dtype), (width, len(gains)))
        if picture.shape[2] == 4:
            gains = np.dstack([gains, np.full(gains.shape[:2], 1 / white(picture.dtype), np.float32)])
        sums, values, gains = (
            np.ascontiguousarray(each).reshape(len(each), -1) for each in (self._sums, picture, gains)
        )
        weights, spread = cv2.resize(weights, (width, height)), np.empty(values.shape[1], np.float32)
        _add(sums, self._totals, values, corner[0], corner[1], weights, gains, spread)

    def fill(self, colour: Array) -> None:
        """Make up with a (1, 1, channel) colour what the weights lack of 1."""
        ground = cv2.resize(colour, self._totals.shape[::-1])
        self.add(ground, (0, 0), np.maximum(1 - self._totals, 0), np.ones((1, 1, 3), np.float32))

    def mean(self) -> Array:
        """Return float32 (y, x, channel), and end the blend. It is 0 where nothing was added."""
        scales = np.reciprocal(np.maximum(self._totals, 1e-30, out=self._totals), out=self._totals)
        return cv2.multiply(self._sums, cv2.merge([scales] * self._sums.shape[2]), self._sums)


def weights_of(mask: Array, contrast: Array, gains: Array) -> Array:
    """Return float32 (y, x): a piece's weights, given its `local_contrast` and what scales that to salience."""
    size, base = contrast.shape[::-1], cv2.pow(mask, MASK_POWER)
    # Without the 1, a flame would not fade out over darkness before its piece ends.
    return cv2.accumulateProduct(cv2.resize(base * gains, size), contrast, cv2.resize(base, size))


def local_contrast(luma: Array, feature: tuple[float, float]) -> Array:
    """Return float32 (y, x), at half size: the energy of 8-bit detail finer than a feature, over half of one."""
    small = cv2.resize(luma, [-(-side // 2) for side in luma.shape[::-1]], interpolation=cv2.INTER_LINEAR)
    wide, narrow = ([round(side / parts) * 2 + 1 for side in feature[::-1]] for parts in (2, 4))
    detail = cv2.subtract(small, cv2.blur(small, wide), dtype=cv2.CV_32F)
    return cv2.blur(detail * detail, narrow)


@kernel
def _add(
    sums: Array, totals: Array, values: Array, top: int, left: int, weights: Array, gains: Array, spread: Array
) -> None:
    """Rows hold all channels, except those of totals and weights. spread: room for a row of weights that does too.

    Unsigned indices let the loops vectorise.
    """
    height, width = weights.shape
    channels = len(spread) // width
    for row in range(height):
        place = min(max((row + 0.5) * len(gains) / height - 0.5, 0.0), len(gains) - 1.0)
        above, below, share = gains[int(place)], gains[min(int(place) + 1, len(gains) - 1)], np.float32(place % 1)
        weight, value, y = weights[row], values[row], (top + row) % len(sums)
        # Only a known stride is vectorised.
        if channels == 3:
            _repeat(spread, weight, 3)
        else:
            _repeat(spread, weight, 4)
        for at in range(np.uint64(len(spread))):
            spread[at] *= (above[at] + share * (below[at] - above[at])) * np.float32(value[at])
        _add_round(sums[y], spread, left * channels)
        _add_round(totals[y], weight, left)


@kernel
def _repeat(spread: Array, values: Array, times: int) -> None:
    for x in range(len(values)):
        for at in range(times):
            spread[np.uint64(times * x + at)] = values[x]


@kernel
def _add_round(line: Array, values: Array, start: int) -> None:
    """Add values to a line from a start on. What runs past its end goes on from its beginning."""
    inside = np.uint64(min(len(values), len(line) - start))
    for at in range(inside):
        line[np.uint64(start) + at] += values[at]
    for at in range(np.uint64(len(values)) - inside):
        line[at] += values[inside + at]
