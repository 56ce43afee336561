"""Local contrast: the squared luma difference at three lags, across plus down (a variogram)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..pixels import LUMA, Array
from ..runtime import simd
from ..runtime.kernels import kernel

# The distance at which each band is measured.
_LAGS = (1, 4, 14)
# Contrast is measured at every fourth pixel. Gains are smooth, so that is enough.
STEP = 4
# The share of its weight under which a piece is left out: that is nearly half of its area.
_FAINT = 0.04
# Bytes that the processor fetches at once.
_CACHE_LINE = 64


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


class BlendStatistics(NamedTuple):
    """Weighted means over the pieces of a blend, at every `STEP`th pixel.

    contrast: float32 (y, x, band), in squared luma from 0 to 1.
    luma_deviation: float32 (y, x), the root mean square distance of the pieces' luma from that of the blend.
    """

    contrast: Array
    luma_deviation: Array


def blend_statistics(
    source: Array, pieces: Pieces, size: tuple[int, ...], white: float, linear: bool
) -> BlendStatistics:
    """Return the statistics of a frame's pieces. size: (height, width). white: the source's value of 1."""
    # For each place: the weight, brightness and its square, and each band.
    sums = np.zeros((-(-size[0] // STEP), -(-size[1] // STEP), 3 + len(_LAGS)), np.float32)
    _add_contrast(sums, source, *pieces, size[0], size[1], np.float32(1 / white), linear)
    means = np.moveaxis(sums, -1, 0)[1:] / np.maximum(sums[..., 0], 1e-30)
    return BlendStatistics(np.dstack(list(means[2:])), np.sqrt(np.maximum(means[1] - means[0] ** 2, 0)))


def contrast_of(frame: Array, linear: bool, wrap: tuple[bool, ...] = (False, False)) -> Array:
    """Return float32 (y, x, band): the contrast of a float32 frame, as in `BlendStatistics`."""
    return contrast_in(brightness_of(frame, linear), wrap)


def contrast_in(brightness: Array, wrap: tuple[bool, ...]) -> Array:
    """Return `contrast_of` a frame, given its brightness."""
    rows, columns = map(_compared, brightness.shape, wrap)
    contrast = np.empty((len(rows), len(columns), len(_LAGS)), np.float32)
    _fill_contrast(contrast, brightness, rows, columns)
    return contrast


def brightness_of(frame: Array, linear: bool) -> Array:
    """Return float32 (height, width): the perceptual luma of a float32 frame, from 0 to about 1."""
    brightness = np.empty(frame.shape[:2], np.float32)
    _fill_brightness(brightness.reshape(-1), frame.ravel(), frame.shape[2], linear)
    return brightness


@lru_cache(16)
def _compared(extent: int, wraps: bool) -> Array:
    """Return the places that each measured place on an axis is compared with, (place, band)."""
    places = np.arange(0, extent, STEP)[:, None]
    ahead = places + _LAGS
    return (ahead % extent if wraps else np.where(ahead < extent, ahead, (places - _LAGS).clip(0))).astype(np.uint32)


@kernel
def _brightness(values: Array, index: int, unit: np.float32, linear: bool) -> np.float32:
    """Return a pixel's luma. That of linear light is compressed perceptually, so highlights do not drown the rest."""
    red, green, blue = values[np.uint64(index)], values[np.uint64(index + 1)], values[np.uint64(index + 2)]
    luma = (LUMA[0] * np.float32(red) + LUMA[1] * np.float32(green) + LUMA[2] * np.float32(blue)) * unit
    return np.sqrt(abs(luma) / (np.float32(1) + abs(luma))) if linear else luma


@kernel
def _fill_brightness(brightness: Array, values: Array, channels: int, linear: bool) -> None:
    # The usual case stands alone, since only a known stride is vectorised.
    if channels == 3 and not linear:
        for at in range(len(brightness)):
            brightness[at] = _brightness(values, 3 * at, np.float32(1), False)
    else:
        for at in range(len(brightness)):
            brightness[at] = _brightness(values, channels * at, np.float32(1), linear)


@kernel
def _fill_contrast(contrast: Array, brightness: Array, rows: Array, columns: Array) -> None:
    for row in range(len(rows)):
        for column in range(len(columns)):
            y, x = row * STEP, column * STEP
            for band in range(len(_LAGS)):
                across = brightness[y, columns[column, band]] - brightness[y, x]
                down = brightness[rows[row, band], x] - brightness[y, x]
                contrast[row, column, band] = across * across + down * down


@kernel
def _add_contrast(
    sums: Array,
    source: Array,
    places: Array,
    weights: Array,
    gains: Array,
    rows: Array,
    columns: Array,
    height: int,
    width: int,
    unit: np.float32,
    linear: bool,
) -> None:
    _, source_height, source_width, channels = source.shape
    values, line = source.reshape(-1), source_width * channels
    measured = np.empty((len(columns), 2), np.int64)
    for piece in range(len(places)):
        top, left, time, source_top, source_left = places[piece]
        squared_gain = gains[piece, 1] if linear else gains[piece, 1] * gains[piece, 1]
        regraded = (np.sqrt(squared_gain) - np.float32(1)) ** 2
        count = _measured_columns(measured, columns, left, width)
        for row in range(len(rows)):
            y, source_y = (top + row) % height, source_top + row
            first = (time * source_height + source_y) * line + source_left * channels
            if y % STEP or _is_faint(rows, row, y, height):
                continue
            for step in range(0, len(columns) * channels, _CACHE_LINE // source.itemsize):
                for lag in (0, _LAGS[0], _LAGS[2]):
                    simd.prefetch(values, first + (2 * STEP + lag) * line + step)
            for sample in range(count):
                column, cell = measured[sample, 0], np.uint64(measured[sample, 1])
                weight, index = weights[piece] * rows[row] * columns[np.uint64(column)], first + column * channels
                here = _brightness(values, index, unit, linear)
                sums[np.uint64(y // STEP), cell, 0] += weight
                sums[np.uint64(y // STEP), cell, 1] += weight * here
                sums[np.uint64(y // STEP), cell, 2] += weight * here * here * (1 + regraded)
                for band in range(len(_LAGS)):
                    right = _ahead(_LAGS[band], source_left + column, source_width) * channels
                    below = _ahead(_LAGS[band], source_y, source_height) * line
                    across = _brightness(values, index + right, unit, linear) - here
                    down = _brightness(values, index + below, unit, linear) - here
                    sums[np.uint64(y // STEP), cell, 3 + band] += weight * squared_gain * (across**2 + down**2)


@kernel
def _measured_columns(measured: Array, columns: Array, left: int, width: int) -> int:
    """List the columns of a piece that fall on a measured column of the frame, with that one's number."""
    count, x = 0, left % width
    for column in range(len(measured)):
        if x % STEP == 0 and not _is_faint(columns, column, x, width):
            measured[count, 0], measured[count, 1] = column, x // STEP
            count += 1
        x = x + 1 if x + 1 < width else 0
    return count


@kernel
def _is_faint(window: Array, index: int, place: int, extent: int) -> bool:
    """Return whether a piece's weight at a place is negligible. At the frame's edge it may be the only piece."""
    return window[index] < _FAINT and min(place, extent - 1 - place) > min(index, len(window) - 1 - index)


@kernel
def _ahead(lag: int, place: int, extent: int) -> int:
    """Return the step to the place that is compared. At the source's far edge it looks back instead."""
    return lag if place + lag < extent else -min(lag, place)
