"""Samples laid side by side in one clip, so that the patch search can take them as its source."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ....patches.constraints import OriginTable, SearchConstraints
from ....patches.features import halve, pyramid
from ....pixels import Array, Colorspace
from ....pixels.clip import Clip, Shape
from ....runtime.parallel import each

# Each sample is mirrored this far to its right and below, where contrast is measured, and starts at a multiple of it.
_GUTTER = 8
# A patch size is usable while the samples offer an origin for this share of their pixels.
_LEAST_VALID_SHARE = 0.15


class Atlas:
    """clip: the samples, (time, height, width, channel) each, on shelves. boxes: (sample, 4), their y, x and size.

    `features`, one for each sample, are matched in place of those of its pixels.
    """

    def __init__(self, samples: Sequence[Array], colorspace: Colorspace, features: Sequence[Array] = ()) -> None:
        sizes = np.array([sample.shape[1:3] for sample in samples])
        self._cells = -(-sizes // _GUTTER) * _GUTTER + _GUTTER
        self.boxes = np.column_stack([_shelf_pack(self._cells), sizes])
        self.clip = Clip(self._packed(samples), Fraction(1), colorspace)
        self._owners = self._packed([np.full((1, *size, 1), index, np.int32) for index, size in enumerate(sizes)])[
            0, ..., 0
        ]
        self._levels = [self._packed(features)] if features else []
        self._valid: dict[int, Array] = {}

    @property
    def reach(self) -> int:
        """The side of the largest patch for which the samples leave a good choice: about half a sample."""
        sides = np.arange(2, self.boxes[:, 2:].max() + 1)
        usable = [
            side
            for side in sides
            if self._origin_counts(side).sum() >= _LEAST_VALID_SHARE * self._origin_counts(1).sum()
        ]
        return int(usable[-1])

    def features(self, level: int) -> Array:
        if not self._levels:
            self._levels.append(pyramid(self.clip, {0})[0])
        while len(self._levels) <= level:
            self._levels.append(np.stack(list(each(halve, self._levels[-1]))))
        return self._levels[level]

    def sampled_features(self, level: int) -> Array:
        """Return the features of the samples alone, on a few frames, as (time, pixel, 1, 4)."""
        features = self.features(level)
        inside = self._valid_origins(1)[0, :: 1 << level, :: 1 << level]
        return np.ascontiguousarray(features[:: max(1, len(features) // 4), inside][:, :, None])

    def constraints(self, size: Shape, count: int) -> SearchConstraints:
        """Return the origins that keep each of `count` patches inside a sample."""
        highest = np.tile(np.subtract(self.clip.shape, size).astype(np.int32), (count, 1))
        valid = OriginTable(self._valid_origins(size[1]), np.array([self.clip.shape[0], 1, 1]))
        return SearchConstraints(np.zeros_like(highest), highest, valid)

    def anywhere(self, size: Shape, count: int, rng: np.random.Generator) -> Array:
        """Return origins at random, each equally likely."""
        choices = self._origin_counts(size[1])
        boxes = self.boxes[rng.choice(len(choices), count, p=choices / choices.sum())]
        places = boxes[:, :2] + rng.integers(0, boxes[:, 2:] - size[1] + 1)
        return np.column_stack([rng.integers(0, self.clip.shape[0] - size[0] + 1, count), places])

    def inside(self, origins: Array, size: Shape, rng: np.random.Generator) -> Array:
        """Return the origins moved into the samples that their patches mostly show, or anywhere if one is too small."""
        origins = np.clip(origins, 0, np.subtract(self.clip.shape, size))
        boxes = self.boxes[self._owners[tuple((origins[:, 1:] + size[1] // 2).T)]]
        origins[:, 1:] = np.clip(origins[:, 1:], boxes[:, :2], boxes[:, :2] + boxes[:, 2:] - size[1])
        too_small = boxes[:, 2:].min(axis=1) < size[1]
        origins[too_small] = self.anywhere(size, int(too_small.sum()), rng)
        return origins

    def _packed(self, samples: Sequence[Array]) -> Array:
        height, width = (self.boxes[:, :2] + self._cells).max(axis=0)
        frames = np.zeros((len(samples[0]), height, width, samples[0].shape[3]), samples[0].dtype)
        for sample, (y, x, *size), cell in zip(samples, self.boxes.tolist(), self._cells.tolist(), strict=True):
            gutter = ((0, 0), (0, cell[0] - size[0]), (0, cell[1] - size[1]), (0, 0))
            frames[:, y : y + cell[0], x : x + cell[1]] = np.pad(sample, gutter, "symmetric")
        return frames

    def _origin_counts(self, side: int) -> Array:
        """Return how many origins each sample offers, in one frame, to a patch of this side."""
        return np.maximum(self.boxes[:, 2:] - side + 1, 0).prod(axis=1)

    def _valid_origins(self, side: int) -> Array:
        if side not in self._valid:
            valid = np.zeros((1, *self._owners.shape), bool)
            for y, x, height, width in self.boxes[self._origin_counts(side) > 0].tolist():
                valid[0, y : y + height - side + 1, x : x + width - side + 1] = True
            self._valid[side] = valid
        return self._valid[side]


def _shelf_pack(sizes: Array) -> Array:
    """Return a corner for each (height, width), tallest first, on shelves that make about a square."""
    width = max(sizes[:, 1].max(), np.sqrt(sizes.prod(axis=1).sum()))
    corners = np.zeros_like(sizes)
    top = left = bottom = 0
    for index in np.argsort(-sizes[:, 0], kind="stable"):
        if left + sizes[index, 1] > width:
            top, left = bottom, 0
        corners[index] = top, left
        left, bottom = left + sizes[index, 1], max(bottom, top + sizes[index, 0])
    return corners
