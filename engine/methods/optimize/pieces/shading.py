"""Gain compensation between pieces: a screened Poisson blend of their lasting light. Units are cells."""

import numpy as np

from ....analysis.smooth import smooth
from ....analysis.thumbnails import fitted
from ....pixels import Array
from .layout import Layout, window
from .seams import Seams
from .search import Placement
from .summary import DARK, Summary

# A step in light is spread over about this share of a piece.
_SPREAD = 0.3
# The logarithm of a gain approaches this.
_LARGEST_GAIN = 0.7
# Shading is blurred over this many feathers, and gains are kept at this size.
_BLUR, _GAIN_SIDE = 1.2, 48


def even_shading(seams: Seams, layout: Layout, whole: Summary | None) -> Array:
    """Return (y, x, RGB): shading of the result that has each piece's own gradients, and no step between them.

    whole: the footage, if the result is to have its brightness, and the less shading the more often it is used.
    """
    # The shading, and its gradients down and across.
    planes = np.zeros((3, *layout.extent, 3))
    shadings = {id(piece.summary): _shading_of(piece.summary, layout) for piece in seams.pieces}
    for index, piece in enumerate(seams.pieces):
        cells, own = layout.cells(piece.box), window(shadings[id(piece.summary)], piece.origin, piece.box.size)
        slopes = [np.diff(own, axis=axis, append=own.take([-1], axis)) for axis in (0, 1)]
        for plane, values in zip(planes, (own, *slopes), strict=True):
            plane[cells] = np.where((seams.owners[cells] == index)[..., None], values, plane[cells])
    steps = [planes[1 + axis] - (np.roll(planes[0], -1, axis) - planes[0]) for axis in (0, 1)]
    for axis in np.flatnonzero(np.logical_not(layout.tiling)):
        np.moveaxis(steps[axis], axis, 0)[-1] = 0
    sources = sum(np.roll(step, 1, axis) - step for axis, step in enumerate(steps))
    # Mirrored, an axis that does not wrap has free ends.
    ends = [(0, 0 if wraps else extent) for wraps, extent in zip(layout.tiling, layout.extent, strict=True)]
    sources = np.pad(sources, [*ends, (0, 0)], "symmetric")
    down, across = (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in sources.shape[:2])
    screening = len(seams.pieces) / (_SPREAD**2 * layout.extent.prod())
    spectrum = np.fft.fft2(sources, axes=(0, 1)) / (screening + down[:, None] + across)[..., None]
    shading = planes[0] + np.fft.ifft2(spectrum, axes=(0, 1)).real[: layout.extent[0], : layout.extent[1]]
    if not whole:
        return shading
    kept = min(1, layout.valid.sum() / layout.extent.prod())
    mean = shading.mean(axis=(0, 1))
    return mean * whole.colour[layout.valid].mean() / (mean.mean() + 1e-6) + kept * (shading - mean)


def gains_of(piece: Placement, origins: Array, shading: Array, layout: Layout) -> Array:
    """Return float32 (take, y, x, RGB): the gains that take a piece from its own shading towards that of the result."""
    own, wanted = _shading_of(piece.summary, layout), np.maximum(shading[layout.cells(piece.box)], 0)
    variance, gains = smooth(piece.summary.variance, layout.feather.max()), []
    for origin in origins:
        found = window(own, origin, piece.box.size)
        # Where the footage varies more than its mean, as flames do, a step is in what is shown and not in its light.
        floor = DARK + 2 * window(variance, origin, piece.box.size)[..., None] / (
            found.mean(axis=-1, keepdims=True) + DARK
        )
        step = np.log((wanted + floor) / (found + floor))
        # There the hue is kept too, or a dimmed flame would turn green.
        light = (step * (found + 1)).sum(axis=-1, keepdims=True) / (found + 1).sum(axis=-1, keepdims=True)
        step = light + (step - light) / (1 + (floor / (found.mean(axis=-1, keepdims=True) + DARK)) ** 2)
        size = np.abs(step).max(axis=-1, keepdims=True) / _LARGEST_GAIN + 1e-6
        gains.append(fitted(np.exp(step * np.tanh(size) / size).astype(np.float32), _GAIN_SIDE))
    return np.stack(gains)


def _shading_of(summary: Summary, layout: Layout) -> Array:
    """Return float32 (y, x, RGB): the footage's colour, blurred over about the width of a blend."""
    return smooth(summary.colour, _BLUR * np.sqrt(layout.feather.prod()))
