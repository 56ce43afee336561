"""The key frames, backdrop and motion that layers are drawn from, laid out at the size and tiling of a result."""

import math
from dataclasses import replace

import numpy as np

from ...analysis.thumbnails import resized
from ...patches.nnf import NNF
from ...patches.render import render
from ...patches.vote import pieces_of, vote
from ...pixels import Array, from_premultiplied, to_depth, to_premultiplied
from .appearance import Appearance, inside_of
from .dynamics import Dynamics
from .estimate import symbols_of, vocabulary
from .palette import palette_of, tinted
from .schedule import LayerSchedule

# Cells on a side. A huge result gets larger cells instead of more, which bounds the memory of a layer's paths.
_MOST_CELLS = 256
# About this many pixels of the key frames are enough to find their palette.
_PALETTE_PIXELS = 100_000


class LayerSources:
    """One layout serves every key frame and their motion, so what stands still in the footage does in the result.

    backdrop: float32, premultiplied and without its tint, as `key` is.
    deviation: float32 (height, width), each pixel's temporal standard deviation, from 0 to 1.
    """

    def __init__(
        self, appearance: Appearance, dynamics: Dynamics, schedule: LayerSchedule, region: Array | None
    ) -> None:
        self._appearance, self._learned, self._layout = appearance, dynamics, schedule.layout
        self.colorspace, self.linear = appearance.colorspace, appearance.colorspace == "linear"
        self.is_still = len(appearance.keys) == 1
        self._palette = _palette_of(appearance, region)
        self._cells = cells_for(schedule.shape[1:], np.divide(appearance.life.shape, dynamics.seeds.shape[1:]))
        self.backdrop = self._picture(appearance.backdrop)
        self.deviation = np.ascontiguousarray(self._laid_out(to_depth(appearance.life, np.float32)[..., None])[..., 0])
        self.dynamics = replace(dynamics, drift=self._field(dynamics.drift), spread=self._field(dynamics.spread))
        ends = np.array([appearance.keys.min(), appearance.keys.max()])
        self._darkest, self._brightest = min(0.0, float(ends[0])), max(1.0, float(to_depth(ends, np.float32)[1]))

    def key(self, index: int) -> Array:
        """Return a key frame. A still has one picture for all its seeds."""
        return self._picture(self._appearance.keys[index % len(self._appearance.keys)])

    def seed(self, index: int) -> Array:
        """Return a key frame's motion, as symbols."""
        reach = self._learned.table.reach
        return symbols_of(self._field(vocabulary(reach).astype(np.float32)[self._learned.seeds[index]]), reach)

    def finished(self, mix: Array) -> Array:
        """Return a mix of these pictures as a frame, less the overshoot of sharp resampling and restored contrast."""
        light = np.clip(tinted(mix, self._palette, self.linear), self._darkest, self._brightest)
        if light.shape[2] == 4:
            light[..., 3] = np.clip(light[..., 3], 0, 1)
            if self.colorspace == "srgb":
                np.minimum(light[..., :3], light[..., 3:] * np.float32(self._brightest), out=light[..., :3])
        return from_premultiplied(light, self.colorspace)

    def _picture(self, picture: Array) -> Array:
        light = tinted(to_premultiplied(picture, self.colorspace), self._palette, self.linear, -1)
        if self._layout is None:
            return light
        return to_premultiplied(render(self._layout, light[None], self.colorspace, 0), self.colorspace)

    def _field(self, field: Array) -> Array:
        if self._layout is not None:
            field = np.ascontiguousarray(self._laid_out(resized(field, self._appearance.life.shape)))
        return resized(field, self._cells)

    def _laid_out(self, values: Array) -> Array:
        """Return one or two channels that are no colours, so the layout's gains and tone are not for them."""
        if self._layout is None:
            return values
        plan = replace(NNF.uniform(self._layout.grid, self._layout.origins), weights=self._layout.weights)
        source = np.pad(values, ((0, 0), (0, 0), (0, 3 - values.shape[2])))[None]
        return vote(source, pieces_of(plan, 0, 0, source.shape), plan.grid.shape[1:])[..., : values.shape[2]]


def _palette_of(appearance: Appearance, region: Array | None) -> Array:
    step = math.ceil(math.sqrt(appearance.keys[..., 0].size / _PALETTE_PIXELS))
    weights = (appearance.life if region is None else appearance.life * inside_of(region))[::step, ::step]
    light = to_premultiplied(np.concatenate(list(appearance.keys[:, ::step, ::step])), appearance.colorspace)
    return palette_of(light, np.tile(weights, (len(appearance.keys), 1)), appearance.colorspace == "linear")


def cells_for(size: tuple[int, ...], cell: Array | float) -> tuple[int, int]:
    """Return the rows and columns of a grid over a picture, for cells of about this many pixels."""
    rows, columns = np.clip(np.rint(np.divide(size, cell)), 2, _MOST_CELLS)
    return int(rows), int(columns)
