"""A plate's grain: the part of it that is new in every frame. A copy from a key frame has it frozen."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...analysis.smooth import grown, smooth
from ...pixels import Array, grey, to_premultiplied
from ...pixels.boxes import Box, common, slices_of
from ...store import is_array, require, stored
from ..plate import Plate
from .fields import nodes_of, sample
from .links import Link
from .reduced import without

# Grain is measured on at most about this many pixels, and on at least this many, at this many levels of luma.
_MOST_PIXELS, _FEWEST_PIXELS, _LEVELS = 150_000, 400, 4
# At each level it is measured on this share of the pixels, the flattest, where misalignment adds least.
_FLATTEST = 0.3
# Content that has changed by less than this is still.
_STILL = 0.05
# The widths of Gaussian that are tried for the size of the grain, in pixels.
_SIZES = np.linspace(0.2, 2, 19)


@stored("fill.grain")
@dataclass(frozen=True)
class Grain:
    """Gaussian noise, as three principal components. All arrays are float32.

    levels, deviations: (level), the standard deviation of its luma at some values of luma.
    colours: (3, 3), each column a component's red, green and blue at a deviation of 1. sizes: (3), their blurs.
    """

    levels: Array
    deviations: Array
    colours: Array
    sizes: Array

    def check(self) -> None:
        require(*(is_array(each, np.float32, _LEVELS) for each in (self.levels, self.deviations)))
        require(is_array(self.colours, np.float32, 3, 3), is_array(self.sizes, np.float32, 3))
        require(0 < self.sizes.min() <= self.sizes.max() < 9)

    def over(self, picture: Array, rng: np.random.Generator) -> Array:
        """Return float32 (y, x, 3): new grain for a premultiplied picture."""
        components = [
            cv2.sepFilter2D(rng.standard_normal(picture.shape[:2], np.float32), -1, taps, taps)
            for taps in map(_taps, self.sizes)
        ]
        deviation = np.interp(smooth(grey(picture), 1), self.levels, self.deviations).astype(np.float32)
        return cv2.transform(cv2.merge(components), self.colours) * deviation[..., None]


def measure_grain(plate: Plate, link: Link, side: int, frames: dict[int, Array]) -> Grain | None:
    """Return the grain between one key frame of a link and the frame beside it, if enough there stands still."""
    key = link.times[side]
    time, (top, left, bottom, right) = key + 1 - 2 * side, common(link.box, plate.canvas)
    shown = (top, left, bottom, right)
    # A strip at the top of the box is clear of the hole unless that touches the canvas's top.
    rows = max(16, _MOST_PIXELS // (right - left))
    box = (top, left, min(bottom, top + rows), right) if top else (max(top, bottom - rows), left, bottom, right)
    points = nodes_of(box, (box[2] - box[0], box[3] - box[1]))
    is_still = sample(link.changes[side], link.box, points)[..., 0] < _STILL
    places = points + sample(link.towards(side, time)[0][..., :2], link.box, points) - np.array([left, top], np.float32)

    def read(time: int, box: Box) -> Array:
        picture = without(frames[time][slices_of(box)], plate.hole(time)[slices_of(box)].copy(), plate.colorspace)
        return to_premultiplied(picture, plate.colorspace)[..., :3]

    now, other = read(time, box), read(key, shown)
    other = cv2.remap(np.ascontiguousarray(other), places, None, cv2.INTER_CUBIC)
    clear = cv2.remap((~plate.hole(key)[slices_of(shown)]).view(np.uint8), places, None, cv2.INTER_NEAREST)
    valid = grown(is_still & (clear > 0) & ~plate.hole(time)[slices_of(box)], -8)
    if valid.sum() < _FEWEST_PIXELS:
        return None
    # The difference of two frames has twice the variance of each.
    noise = (now - other) / np.float32(np.sqrt(2))
    noise -= smooth(noise, 3)
    luma = smooth(grey(now + other) / 2, 1)
    roughness, noise_luma = smooth(np.abs(luma - smooth(luma, 2)), 1), grey(noise)
    order = np.flatnonzero(valid)[np.argsort(luma[valid], kind="stable")]
    groups = [
        each[np.argsort(roughness.flat[each], kind="stable")[: int(_FLATTEST * len(each))]]
        for each in np.array_split(order, _LEVELS)
    ]
    levels = np.array([luma.flat[each].mean() for each in groups], np.float32)
    deviations = np.array([1.25 * np.abs(noise_luma.flat[each]).mean() for each in groups], np.float32)
    chosen = np.concatenate(groups)
    here, beside = (each.reshape(-1, 3)[chosen].astype(float) for each in (noise, np.roll(noise, 1, axis=1)))
    if not (unit := float(np.square(noise_luma.flat[chosen], dtype=float).sum())) > 1e-12:
        return None
    variances, colours = np.linalg.eigh(np.einsum("ni,nj->ij", here, here) / unit)
    shared = np.einsum("ni,nj,ic,jc->c", here, beside, colours, colours, optimize=False) / unit
    correlations = [float((taps[1:] * taps[:-1]).sum()) for taps in map(_taps, _SIZES)]
    sizes = np.interp(shared / np.maximum(variances, 1e-9), correlations, _SIZES).astype(np.float32)
    return Grain(levels, deviations, (colours * np.sqrt(np.maximum(variances, 0))).astype(np.float32), sizes)


def _taps(size: float) -> Array:
    """Return a Gaussian filter that leaves the variance of white noise at 1."""
    taps = cv2.getGaussianKernel(2 * int(3 * size) + 3, float(size), cv2.CV_32F)
    return taps / np.sqrt(np.square(taps).sum())
