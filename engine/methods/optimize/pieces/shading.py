"""Gain compensation between pieces: a screened Poisson blend of their lasting light. Units are cells."""

from functools import partial

import numpy as np

from ....analysis.ramp import Ramp
from ....analysis.smooth import smooth, trend
from ....pixels import LUMA, Array
from ..statistics import DARK
from .layout import Layout, window
from .seams import Seams
from .search import Placement
from .summary import Summary

# A step in light is spread over about this share of a piece.
_SPREAD = 0.5
# The logarithm of a gain is at most this.
_LARGEST_GAIN = 1.0
# Rounds in which the shading moves towards the tones of the footage. More would make it steeper than a join.
_MATCHINGS = 4


class Shading:
    """The lasting light of the result: without steps between its pieces, and with the footage's tones.

    is_lasting: whether the picture stays. If not, shading is lighting, and the less is kept the more often it is used.
    """

    def __init__(self, seams: Seams, layout: Layout, whole: Summary, *, is_lasting: bool) -> None:
        self._layout, own, area = layout, whole.colour[layout.valid], layout.extent.prod()
        broad = np.stack([_blurred(picture, layout)[layout.valid] for picture in whole.thumbnails[::2]])
        self._light, self._times = broad.mean(axis=(1, 2)) + DARK, whole.times[::2]
        broad = broad - broad.mean(axis=1, keepdims=True)
        lasting, self._passing = float(broad.mean(axis=0).var(axis=0).mean()), float(broad.var(axis=0).mean()) + 1e-3
        # A Wiener weight: where broad masses come and go, as clouds do, their mean is chance and not light.
        self._trust = lasting / (lasting + self._passing)
        # Nor may a white flame be dimmed, which would leave it flat.
        self._trust *= 1 - Ramp.of(whole.thumbnails, "srgb").chroma_loss
        local = seams.composed(lambda summary: _blurred(summary.moments, layout))
        colour, tones = seams.composed(lambda summary: summary.colour), own[np.argsort(own @ LUMA, kind="stable")]
        spread = _SPREAD * np.sqrt(area / len(seams.pieces))
        shading = _poisson_blend(seams, layout, local[..., :3], spread)
        # Joins cost the darkest and the brightest places. That shows as far as shading makes the picture.
        share = lasting / whole.total_variance * min(1, 2 * area / len(own))
        for _ in range(0 if layout.pinned.any() else _MATCHINGS):
            picture = colour * self._gains(local, shading)
            ranks = np.argsort(np.argsort(picture @ LUMA, None, kind="stable")).reshape(layout.extent)
            shading += share * smooth(tones[ranks * len(tones) // area] - picture, spread, layout.tiling)
        if not (is_lasting or layout.pinned.any()):
            shading = own.mean(axis=0) + min(1, len(own) / area) * (shading - shading.mean(axis=(0, 1)))
        self._shading = shading

    def exposure(self, length: int) -> Array:
        """Return float32 (frame): the gains that level the trend of the footage's brightness, unless clouds make it."""
        slow = np.maximum(trend(self._light, len(self._light) / 3), DARK)
        gains = (slow.mean() / slow) ** (slow.var() / (slow.var() + self._passing))
        return np.interp(np.arange(length), self._times, gains).astype(np.float32)

    def gains_of(self, piece: Placement, origins: Array) -> Array:
        """Return float32 (take, y, x, RGB): the gains that take a piece from its own shading towards this one."""
        local, wanted = _blurred(piece.summary.moments, self._layout), self._shading[self._layout.cells(piece.box)]
        return np.stack([self._gains(window(local, origin, piece.box.size), wanted) for origin in origins])

    def _gains(self, local: Array, shading: Array) -> Array:
        """Return float32 (y, x, RGB): the gains that give a shading to footage with these blurred `Summary.moments`."""
        found, wanted = local[..., :3] + DARK, np.maximum(shading, 0) + DARK
        light = found @ LUMA
        ratio = (wanted @ LUMA / light)[..., None]
        # A step in hue within two deviations of the footage's own is in what is shown, as from blue sky to cloud.
        hue = np.log(wanted / found / ratio)
        size, variance = np.square(hue).sum(axis=-1), local[..., 4] - np.square(local[..., 5:]).sum(axis=-1)
        hue *= (size / (size + 4 * np.abs(variance) + 1e-9))[..., None]
        # So is any step where the footage varies as much as its mean, as flames do.
        trust = self._trust / (1 + np.square(2 * (local[..., 3] / light**2 - 1)))
        steps = np.clip(trust[..., None] * (np.log(ratio) + hue), -_LARGEST_GAIN, _LARGEST_GAIN)
        return np.exp(steps).astype(np.float32)


def _poisson_blend(seams: Seams, layout: Layout, shading: Array, spread: float) -> Array:
    """Return the pieces' (y, x, RGB) shading with their own gradients, and the steps between them spread so far."""
    steps = [
        seams.composed(partial(_slopes, layout=layout, axis=axis)) - (np.roll(shading, -1, axis) - shading)
        for axis in (0, 1)
    ]
    for axis in np.flatnonzero(np.logical_not(layout.tiling)):
        np.moveaxis(steps[axis], axis, 0)[-1] = 0
    sources = sum(np.roll(step, 1, axis) - step for axis, step in enumerate(steps))
    # Mirrored, an axis that does not wrap has free ends.
    ends = [(0, 0 if wraps else extent) for wraps, extent in zip(layout.tiling, layout.extent, strict=True)]
    sources = np.pad(sources, [*ends, (0, 0)], "symmetric")
    down, across = (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in sources.shape[:2])
    spectrum = np.fft.fft2(sources, axes=(0, 1)) / (spread**-2 + down[:, None] + across)[..., None]
    return shading + np.fft.ifft2(spectrum, axes=(0, 1)).real[: layout.extent[0], : layout.extent[1]]


def _slopes(summary: Summary, layout: Layout, axis: int) -> Array:
    shading = _blurred(summary.colour, layout)
    return np.diff(shading, axis=axis, append=shading.take([-1], axis))


def _blurred(picture: Array, layout: Layout) -> Array:
    """Return a picture blurred over about the width of a blend. Of the footage's colour, that is its shading."""
    return smooth(picture, np.sqrt(layout.reach.prod()))
