"""The contrast that goes into a blend of rectangles: the weighted mean of their own."""

from typing import NamedTuple

import numpy as np

from ..pixels import LUMA, Array
from ..runtime.kernels import kernel
from .measuring import LAGS, STEP


class Pieces(NamedTuple):
    """Rectangles of a source that are blended into one frame, sorted by row and then column.

    places: int32 (piece, 5): y, x in the frame, which wraps; time, y, x in the source.
    weights: float32 (piece). gains: float32 (piece, 3), factors on its colour.
    rows, columns: float32, the weight of each row and column of a piece.
    """

    places: Array
    weights: Array
    gains: Array
    rows: Array
    columns: Array


def contrast_of_pieces(source: Array, pieces: Pieces, size: tuple[int, ...], white: float, linear: bool) -> Array:
    """Return the mean `contrast_of` a frame's pieces. size: (height, width). white: the source's value of 1."""
    sums = np.zeros((-(-size[0] // STEP), -(-size[1] // STEP), len(LAGS) + 1), np.float32)
    _add_contrast(sums, source.reshape(-1), source.shape[1:], pieces, (size[0], size[1]), np.float32(1 / white), linear)
    return sums[..., :-1] / np.maximum(sums[..., -1:], 1e-30)


@kernel
def _brightness(values: Array, index: int, unit: np.float32, linear: bool) -> np.float32:
    """Return `brightness_of` one pixel."""
    red, green, blue = values[np.uint64(index)], values[np.uint64(index + 1)], values[np.uint64(index + 2)]
    luma = (LUMA[0] * np.float32(red) + LUMA[1] * np.float32(green) + LUMA[2] * np.float32(blue)) * unit
    return np.sqrt(abs(luma) / (np.float32(1) + abs(luma))) if linear else luma


@kernel
def _add_contrast(
    sums: Array,
    values: Array,
    source: tuple[int, ...],
    pieces: Pieces,
    size: tuple[int, ...],
    unit: np.float32,
    linear: bool,
) -> None:
    """Add up the weighted contrast in each band, and last the weights. values: flat frames of the shape `source`."""
    places, weights, gains, rows, columns = pieces
    (height, width), (source_height, source_width, channels) = size, source
    for piece in range(len(places)):
        top, left, time, source_top, source_left = places[piece]
        squared_gain = gains[piece, 1] if linear else gains[piece, 1] * gains[piece, 1]
        for row in range(len(rows)):
            y, source_y, column = (top + row) % height, source_top + row, 0
            while column < len(columns) and y % STEP == 0:
                x, source_x = (left + column) % width, source_left + column
                if x % STEP == 0:
                    index = ((time * source_height + source_y) * source_width + source_x) * channels
                    weight = weights[piece] * rows[row] * columns[column]
                    here = _brightness(values, index, unit, linear)
                    sums[y // STEP, x // STEP, len(LAGS)] += weight
                    for band, lag in enumerate(LAGS):
                        right = lag if source_x + lag < source_width else -min(lag, source_x)
                        below = lag if source_y + lag < source_height else -min(lag, source_y)
                        across = _brightness(values, index + right * channels, unit, linear) - here
                        down = _brightness(values, index + below * source_width * channels, unit, linear) - here
                        sums[y // STEP, x // STEP, band] += weight * squared_gain * (across * across + down * down)
                # The next measured column, which may be the first of a frame that wraps.
                column += min(STEP - x % STEP, width - x)
