"""Prices on the parts of the source, which keep the result's make-up like the footage's.

Calm, flat patches are the easiest to join, so a search takes too many. After each round, whatever the plan has too
much of (darkness, smoothness, stillness, one corner of the source) gets dearer: dual ascent on those constraints.
"""

import cv2
import numpy as np

from ...analysis.thumbnails import appearance, fitted
from ...patches.plan import Plan
from ...patches.vote import window
from ...pixels import Array, grey
from ...pixels.clip import Clip, Shape
from ...runtime.parallel import each

# Traits are known on this many frames, in this many cells along the longer side.
_FRAMES, _CELLS = 40, 40
# Origins are priced in this many cells on each axis, and their use is counted in blocks of this many cells.
_PRICE_CELLS, _USE_BLOCK = 16, 4
# How fast prices follow an excess of a trait (in its standard deviations), and of use (as a power of the ratio).
_TRAIT_RATE, _USE_RATE = 0.15, 0.05
# The share of each trait's mean to aim for. Blends lose a little contrast. A shot that is looped before it is arranged
# gains change in its join, and has no blends in time.
_AIM, _STILL_AIM = np.array([[1, 1, 1, 1, 1.08, 1], [1, 1, 1, 1, 1.05, 0.92]], np.float32)
# With no other moment to take it from, a place that is used twice shows the very same thing twice.
_STILL_USE_RATE = 0.12


def trait_times(length: int) -> Array:
    return np.unique(np.linspace(0, length - 1, _FRAMES).astype(int))


def traits_of(clip: Clip) -> Array:
    """Return (time, y, x, trait), small: brightness and its square, two hues, fine contrast and change."""
    last = clip.shape[0] - 1

    def traits(time: int) -> Array:
        colour = appearance(clip, time)
        now, other = grey(colour), grey(appearance(clip, time + 1 if time < last else max(0, time - 1)))
        fine = cv2.absdiff(now, cv2.blur(now, (7, 7)))
        red, _, blue = cv2.split(colour[::2, ::2].astype(np.float32))
        light, fine, change = (each[::2, ::2].astype(np.float32) for each in (now, fine, cv2.absdiff(now, other)))
        planes = (light, light * light, red - light, blue - light, fine * fine, change)
        return np.dstack([fitted(plane, _CELLS) for plane in planes])

    return np.stack(list(each(traits, trait_times(last + 1))))


def patch_traits(traits: Array, source: Shape, size: Shape, cell: Array) -> Array:
    """Return the traits that a patch shows, for origins in cells of this size, as (time, y, x, trait)."""
    for axis, (extent, side, step) in enumerate(zip(source, size, cell, strict=True)):
        middles = np.minimum(np.arange(0, extent - side + 1, step) + step // 2, extent - side)
        covered = (middles[:, None] + np.arange(side)) * traits.shape[axis] // extent
        weights = np.stack([np.bincount(row, window(side), traits.shape[axis]) for row in covered])
        weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        traits = np.moveaxis(np.einsum("on,n...->o...", weights, np.moveaxis(traits, axis, 0)), 0, axis)
    return traits


class Market:
    """The prices for patches of one size. `pressure`, on each trait, carries over from larger patches."""

    def __init__(self, traits: Array, source: Shape, size: Shape, pressure: Array | None) -> None:
        self.cell = np.subtract(source, size) // _PRICE_CELLS + 1
        is_still = source[0] == size[0]
        aims = traits.mean(axis=(0, 1, 2)) * (_STILL_AIM if is_still else _AIM)
        excess = patch_traits(traits - aims, source, size, self.cell)
        # A trait that hardly varies between patches is not worth paying for.
        self._excess = excess / (excess.std(axis=(0, 1, 2)) + 0.05 * traits.std(axis=(0, 1, 2)) + 1e-6)
        # The outermost origins are due more use: they alone reach the source's rim.
        shares = [
            np.bincount(np.clip(np.arange(extent) - side // 2, 0, extent - side) // (step * _USE_BLOCK)) / extent
            for extent, side, step in zip(source, size, self.cell, strict=True)
        ]
        self._due = np.einsum("t,y,x->tyx", *shares)
        self._use_rate = _USE_RATE
        if is_still:
            # The rim cuts through things, which shows if they stay: so here it is due no more than the rest.
            self._due, self._use_rate = np.full_like(self._due, 1 / self._due.size), _STILL_USE_RATE
        self._crowding = np.zeros(self._due.shape)
        self.pressure = np.zeros(traits.shape[-1]) if pressure is None else pressure

    @property
    def prices(self) -> Array:
        blocks = np.ix_(*(np.arange(count) // _USE_BLOCK for count in self._excess.shape[:3]))
        logarithm = (self._excess * self.pressure).sum(axis=-1) + self._crowding[blocks]
        return np.exp(np.clip(logarithm, -1, 1)).astype(np.float32)

    def respond(self, plan: Plan) -> None:
        """Move prices so that the plan gets the make-up of the whole source, and draws on all of it."""
        cells = plan.origins // self.cell
        excess = np.average(self._excess[tuple(cells.T)], axis=0, weights=np.sqrt(plan.weights))
        self.pressure = self.pressure + _TRAIT_RATE * excess / np.sqrt(len(excess))
        use = np.zeros(self._due.shape)
        np.add.at(use, tuple((cells // _USE_BLOCK).T), 1)
        self._crowding += self._use_rate * np.log((use + 1) / (len(cells) * self._due + 1))
