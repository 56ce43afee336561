"""Local contrast: the squared luma difference at three lags, across plus down (a variogram)."""

import numpy as np

from ..pixels import Array, grey

# The distance at which each band is measured, in pixels.
LAGS = (1, 4, 14)
# Contrast is measured at every fourth pixel. Gains are smooth, so that is enough.
STEP = 4


def contrast_of(frame: Array, linear: bool, wrap: tuple[bool, ...] = (False, False)) -> Array:
    """Return float32 (y, x, band): the contrast of a float32 frame at every `STEP`th pixel, in squared brightness."""
    return contrast_in(brightness_of(frame, linear), wrap)


def contrast_in(brightness: Array, wrap: tuple[bool, ...]) -> Array:
    """Return `contrast_of` a frame, given its brightness."""
    rows, columns = brightness[::STEP], np.ascontiguousarray(brightness[:, ::STEP])
    here, bands = columns[::STEP], []
    for lag in LAGS:
        below, right = (_ahead(extent, lag, wraps) for extent, wraps in zip(brightness.shape, wrap, strict=True))
        bands.append(np.square(columns[below] - here) + np.square(rows[:, right] - here))
    return np.dstack(bands)


def brightness_of(frame: Array, linear: bool) -> Array:
    """Return float32 (y, x): a float32 frame's luma. That of linear light is compressed, or highlights would rule."""
    luma = grey(frame)
    return np.sqrt(np.abs(luma) / (1 + np.abs(luma))) if linear else luma


def _ahead(extent: int, lag: int, wraps: bool) -> Array:
    """Return the places that the measured ones on an axis are compared with. At an open end they look back instead."""
    ahead = np.arange(0, extent, STEP) + lag
    return ahead % extent if wraps else np.where(ahead < extent, ahead, np.maximum(ahead - 2 * lag, 0))
