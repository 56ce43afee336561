"""How much the detail in each cell of a stretch of time changes, with the camera's motion removed."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ..analysis.smooth import grown
from ..pixels import LUMA, Array

# Thresholds on the activity. Below the first a cell is ground, and below the second it is ground if its surroundings
# are too. Above the third it is a moving texture. What lies between, such as a river's bed, is ground only within
# `_MARGIN` cells of ground.
_STILL, _BROADLY_STILL, _MOVING = 0.14, 0.3, 0.55
_MARGIN = 2
# A pattern is persistent if the spatial variance of its mean over time is this share of the temporal variance.
_PERSISTENT = 0.7
# What sticks out from the ground is sought this many cells from it.
_REACH = 12
# Gaussian sigmas in cells: for every measure, and for a cell's surroundings.
BLUR, _BROADLY = 1.2, 4.0
# Detail with less energy than this, in squared 8-bit codes, is noise. Where the tracker found no ground, only what has
# the second figure can be ground, as a caption has and a slow cloud has not.
FLAT, _CRISP = 0.4, 40.0
# Slow clouds have less energy in their detail than the first figure. In any clouds, detail has under the second share
# of the variance, and in water twice that.
SOFT, _SOFTNESS = 20.0, 0.08


@dataclass(frozen=True)
class Stretch:
    """cells: (sample, row, column, 5) as in a `Survey`, aligned. seen: boolean (sample, row, column).

    anchored: whether the tracker found ground. unaligned: the cells as they were filmed.
    slides_evenly: whether the whole picture slides at an even pace.
    sensitivity: multiplies the activity, to find a texture that keeps much of its shape, as a waterfall does.
    """

    cells: Array
    seen: Array
    anchored: bool
    unaligned: Array
    slides_evenly: bool
    sensitivity: float = 1.0

    @cached_property
    def visible(self) -> Array:
        """Boolean (row, column): in view for long enough to be judged."""
        return self.seen.sum(axis=0) >= min(4, len(self.seen))

    @cached_property
    def means(self) -> Array:
        """(row, column, 5), over the time in which each cell is in view."""
        return self.over_time(self.cells)

    @cached_property
    def variance(self) -> Array:
        """(row, column): of the colour over time, for each channel."""
        return self.over_time(np.square(self.cells[..., :3] - self.means[..., :3])).mean(axis=-1)

    @cached_property
    def energy(self) -> Array:
        return blurred(self.means[..., 4], BLUR)

    @cached_property
    def activity(self) -> Array:
        """(row, column): the energy of the detail's change over that of the detail."""
        return self.sensitivity * blurred(self.means[..., 3], BLUR) / (self.energy + FLAT / 4)

    @cached_property
    def ground(self) -> Array:
        """Boolean (row, column): has detail, and that detail stays."""
        has_detail = (self.energy > (FLAT if self.anchored else _CRISP)) & self.visible
        is_broad = blurred(self.activity, _BROADLY, has_detail) < _BROADLY_STILL
        sure = has_detail & (self.activity < np.where(is_broad, _BROADLY_STILL, _STILL))
        if self.dynamic.any():
            # A twig against the sky sways, yet has more detail that stays than the sky has detail.
            stays = self.energy * (1 - self.activity) > np.percentile(self.energy[self.dynamic], 95)
            sure |= stays & grown(sure, _REACH)
        return sure | (grown(sure, _MARGIN) & (self.activity < _MOVING))

    @cached_property
    def dynamic(self) -> Array:
        """Boolean (row, column): has detail, and that detail changes."""
        return (self.activity > _MOVING) & (self.energy > FLAT) & self.visible

    def is_persistent(self, region: Array) -> bool:
        """Return whether a region keeps its pattern through the stretch, as plants and slow clouds do."""
        means = np.ascontiguousarray(self.means[..., :3])
        pattern = np.square(means - blurred(means, _BROADLY, region)).mean(axis=-1)
        return bool(
            np.median(blurred(pattern, _BROADLY, region)[region]) > _PERSISTENT * np.median(self.variance[region])
        )

    def is_soft(self, region: Array) -> bool:
        """Return whether a region has as little fine detail for its contrast as clouds have."""
        light = self.means[..., :3] @ LUMA
        variance = self.variance + np.square(light - blurred(light, np.sqrt(region.sum()) / 8, region))
        return bool(self.energy[region].mean() < _SOFTNESS * variance[region].mean())

    def over_long_baseline(self, *, aligned: bool) -> "Stretch":
        """Return the stretch with activity measured from its first sample to its last, on coarse detail, for clouds."""
        cells = (self.cells if aligned else self.unaligned).copy()
        first, last = (light - blurred(light, _BROADLY / 2) for light in cells[[0, -1], ..., :3] @ LUMA)
        in_view = self.seen[-1] if aligned else True
        cells[..., 3], cells[..., 4] = np.square(last - first) * in_view, (first**2 + last**2) * in_view
        return replace(self, cells=cells, anchored=False)

    def over_time(self, values: Array) -> Array:
        weights = (self.seen / np.maximum(self.seen.sum(axis=0), 1)).astype(np.float32)
        return np.einsum("tyx,tyxc->yxc", weights, values)


def blurred(image: Array, sigma: float, weights: Array | None = None) -> Array:
    """Return a Gaussian blur of an image, or of only the cells that a boolean (row, column) mask has."""
    if weights is None:
        return cv2.GaussianBlur(image, (0, 0), sigma)
    shares = weights.astype(np.float32).reshape(*weights.shape, *[1] * (image.ndim - 2))
    return blurred(image * shares, sigma) / (blurred(shares, sigma).reshape(shares.shape) + 1e-6)


def opened(mask: Array, radius: int) -> Array:
    """Return the parts of a boolean mask that hold a square of this radius."""
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, square) > 0
