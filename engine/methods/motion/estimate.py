"""Motion as the mode of displacements over a neighbourhood (Rahman and Murshed 2008, section 3.1).

A motion frame is (height, width, 2): for each pixel, how far right and down it was in the frame before.
"""

from collections.abc import Iterator
from itertools import groupby

import cv2
import numpy as np

from ...analysis.flow import warp
from ...analysis.smooth import padded, smooth
from ...analysis.thumbnails import resized
from ...pixels import Array
from ...runtime.kernels import kernel

# The paper's search window reaches this far, and its correlation window, eta, has this side.
REACH = 4
_NEIGHBOURHOOD = (9, 9)
# Delta, in 8-bit codes: what rounding and a little noise do to a pixel that has not changed.
_ERROR_WINDOW = 2
# The paper's histogram has two bands of magnitude and four of direction. Standing still is a band of its own.
_DIRECTIONS = 4
_BANDS = 1 + 2 * _DIRECTIONS

# `track` searches this far on each level, from a level whose shorter side has at least this many pixels.
_LEVEL_REACH, _COARSEST_SIDE = 2, 20
# Its error window is this many times the RMS change between the frames, since flames do not keep their brightness.
_ERRORS_PER_CHANGE = 2.0
# The share of its votes that a displacement gives up for each pixel of its length, so that ties go to the nearest.
_LENGTH_PENALTY = 0.004


def vocabulary(reach: int) -> Array:
    """Return every displacement of a search window, (right, down), row by row. A symbol is an index into this."""
    steps = np.arange(-reach, reach + 1)
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


def symbols_of(vectors: Array, reach: int) -> Array:
    """Return the symbol of the nearest displacement to each vector, as uint8."""
    steps = np.clip(np.rint(vectors), -reach, reach) + reach
    return (steps[..., 1] * (2 * reach + 1) + steps[..., 0]).astype(np.uint8)


def estimate(current: Array, previous: Array) -> Array:
    """Return the motion frame between two 8-bit grey pictures as symbols of `vocabulary(REACH)`: equation 2."""
    vectors = vocabulary(REACH)
    bands = _bands_of(vectors)
    histogram, most, modes = (np.zeros((_BANDS, *current.shape), kind) for kind in (np.uint16, np.uint8, np.uint8))
    modes[0] = len(vectors) // 2
    for symbol, destinations in _nearest_destinations(current, previous):
        votes = cv2.boxFilter(destinations, -1, _NEIGHBOURHOOD, normalize=False)
        band = bands[symbol]
        histogram[band] += votes
        # The spatial uniformity constraint: a band stands for the vector in it that most of the neighbours share.
        np.putmask(modes[band], votes > most[band], symbol)
        np.maximum(most[band], votes, out=most[band])
    return np.take_along_axis(modes, histogram.argmax(axis=0)[None], axis=0)[0]


def track(current: Array, previous: Array) -> Array:
    """Return the motion frame between two float32 grey pictures, in pixels: the same mode, from coarse to fine.

    That follows motion far beyond the search window, and to a fraction of a pixel. Pictures are in 8-bit codes.
    """
    height, width = current.shape
    if min(height, width) < 2 * _COARSEST_SIDE:
        guess = np.zeros((height, width, 2), np.float32)
    else:
        coarse = track(cv2.pyrDown(current), cv2.pyrDown(previous))
        guess = 2 * resized(smooth(coarse, 2), (height, width))
    return cv2.medianBlur(guess + _fine_mode(current, warp(previous, guess)), 5)


def _bands_of(vectors: Array) -> Array:
    far = np.hypot(*vectors.T) > REACH * 0.6
    direction = np.floor(np.arctan2(vectors[:, 1], vectors[:, 0]) / (2 * np.pi) * _DIRECTIONS + 0.501).astype(int)
    return np.where(vectors.any(axis=1), 1 + far * _DIRECTIONS + direction % _DIRECTIONS, 0)


def _differences(current: Array, surround: Array, vector: Array) -> Array:
    """Return how much each pixel differs from the one at this displacement in a padded picture."""
    height, width = current.shape
    left, top = vector + (surround.shape[0] - height) // 2
    return cv2.absdiff(current, surround[top : top + height, left : left + width])


def _nearest_destinations(current: Array, previous: Array) -> Iterator[tuple[int, Array]]:
    """Yield each symbol with the pixels that vote for it: alike within the error window there, and nowhere nearer."""
    vectors, surround = vocabulary(REACH), padded(previous, REACH)
    distances = np.square(vectors).sum(axis=1)
    unmatched = np.ones(current.shape, bool)
    for _, ring in groupby(np.argsort(distances, kind="stable"), distances.__getitem__):
        searching = unmatched.copy()
        for symbol in ring:
            found = (_differences(current, surround, vectors[symbol]) <= _ERROR_WINDOW) & searching
            unmatched &= ~found
            yield int(symbol), found.view(np.uint8)


def _fine_mode(current: Array, previous: Array) -> Array:
    """Return the peak of each neighbourhood's votes. A vote counts for less towards the rim of the error window."""
    vectors, surround = vocabulary(_LEVEL_REACH), padded(previous, _LEVEL_REACH)
    window = max(_ERROR_WINDOW, _ERRORS_PER_CHANGE * float(np.sqrt(np.square(current - previous).mean())))
    misses = np.empty((len(vectors), *current.shape), np.float32)
    for vector, missed in zip(vectors, misses, strict=True):
        cv2.blur(np.minimum(_differences(current, surround, vector), np.float32(window)), _NEIGHBOURHOOD, missed)
    motion, steps = np.empty((*current.shape, 2), np.float32), vectors.astype(np.float32)
    _peaks(motion, misses, steps, np.hypot(*steps.T), np.float32(_LENGTH_PENALTY * window))
    return motion


@kernel
def _peaks(motion: Array, misses: Array, vectors: Array, lengths: Array, penalty: np.float32) -> None:
    """Set the vector that misses the fewest votes at each pixel, placed between its neighbours."""
    count, height, width = misses.shape
    for y in range(height):
        least, modes = np.full(width, np.inf, np.float32), np.zeros(width, np.int32)
        for symbol in range(count):
            for x in range(width):
                missed = misses[symbol, y, x] + penalty * lengths[symbol]
                modes[x] = symbol if missed < least[x] else modes[x]
                least[x] = min(missed, least[x])
        for x in range(width):
            mode = modes[x]
            for axis, stride in enumerate((1, 2 * _LEVEL_REACH + 1)):
                step = stride if abs(vectors[mode, axis]) < _LEVEL_REACH else 0
                before, after = misses[mode - step, y, x], misses[mode + step, y, x]
                # Votes fall off in straight lines on both sides of the true displacement.
                slope = max(max(before, after) - misses[mode, y, x], penalty)
                motion[y, x, axis] = vectors[mode, axis] + min(max((before - after) / (2 * slope), -0.5), 0.5)
