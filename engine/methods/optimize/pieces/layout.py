"""The result and the footage as grids of cells, a few pixels wide, on which pieces are placed and cut."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ....analysis.scales import HAS_LAYOUT, STATIC_AUTOCORRELATION, Scales
from ....analysis.thumbnails import resized
from ....pixels import Array
from ....pixels.clip import Clip, Shape, Tiling

# A piece is about this many cells across, unless the footage would then be more than the second figure across.
_CELLS_A_PIECE, _CELLS_A_SOURCE = 56, 256
# Half the width of a blend: in geometric means of a feature and a span (see Scales), at least as a share of a
# piece, and at most as a share of the footage.
_FEATHER, _LEAST_FEATHER, _MOST_FEATHER = 1.8, 0.05, 0.1
# Footage is cramped under this many pixels, or if the feather that it needs is over this share of it, as in a slow sky.
_LEAST_ROOM, _CRAMPED = 48, 0.13
# So is footage whose picture stays, if the result is over this many times its area: pieces would make a wallpaper.
_MOST_USES = 3


class Box(NamedTuple):
    """corner, size: (y, x). On an axis that wraps it may run past the end."""

    corner: tuple[int, int]
    size: tuple[int, int]


@dataclass(frozen=True)
class Layout:
    """The result and the footage as grids of cells. Pairs are int (y, x).

    cell: float (y, x), in pixels. valid: boolean, the cells of the footage that may be shown.
    feather: how far a piece shows beyond its cut. pinned: whether a piece must come from the place where it lies.
    is_cramped: whether the footage has too few features, or pixels, for pieces that do not repeat each other.
    """

    extent: Array
    tiling: Tiling
    cell: Array
    valid: Array
    feather: Array
    pinned: Array
    is_cramped: bool

    @staticmethod
    def of(clip: Clip, scales: Scales, shape: Shape, tiling: Tiling, widest_feather: float = np.inf) -> "Layout":
        source, size = np.array(clip.shape[1:]), np.array(shape[1:])
        pinned = pinned_axes(clip, scales, shape, tiling)
        room = source.astype(float)
        if clip.sample_mask is not None:
            # A region of any shape is as high and as wide as its mean column and row.
            runs = [clip.sample_mask.sum(axis=axis) for axis in (0, 1)]
            room = np.array([np.average(each, weights=each) for each in runs])
        piece = np.sqrt(np.minimum(room, size / 2).prod())
        side = max(1, piece / _CELLS_A_PIECE, np.sqrt(source.prod()) / _CELLS_A_SOURCE)
        extent = np.maximum(1, np.rint(size / side)).astype(int)
        cell = size / extent
        cells = np.maximum(1, np.rint(source / cell)).astype(int)
        valid = np.ones(cells, bool)
        if clip.sample_mask is not None:
            outside = resized((~clip.sample_mask).astype(np.float32), tuple(cells))
            # One cell more, since masks are interpolated and origins rounded.
            valid = cv2.dilate(outside, np.ones((3, 3))) == 0
        feather = _FEATHER * np.sqrt(np.multiply(scales.feature, scales.span[1:]))
        is_cramped = room.min() < _LEAST_ROOM or np.sqrt((feather / room).prod()) > _CRAMPED
        if scales.temporal_autocorrelation > STATIC_AUTOCORRELATION:
            is_cramped |= extent.prod() > _MOST_USES * valid.sum()
        feather = np.maximum(feather, _LEAST_FEATHER * piece)
        feather = np.minimum(feather, np.minimum(_MOST_FEATHER * np.minimum(room, size), widest_feather))
        feather = np.maximum(1, np.rint(feather / cell)).astype(int)
        return Layout(extent, tiling, cell, valid, feather, pinned, is_cramped)

    @property
    def size(self) -> tuple[int, int]:
        """The result's (height, width) in pixels."""
        height, width = np.rint(self.extent * self.cell).astype(int).tolist()
        return height, width

    @property
    def reach(self) -> Array:
        """How far a piece's box must extend beyond its cut, for its mask to fall to 0."""
        return self.feather + 1

    def grown(self, box: Box, margins: Array | int) -> Box:
        """Return a box with a margin, which stops at the edges of a result that does not wrap."""
        start, stop = np.subtract(box.corner, margins), np.add(box.corner, box.size) + margins
        start, stop = (np.where(self.tiling, each, np.clip(each, 0, self.extent)) for each in (start, stop))
        (y, x), (height, width) = (start % self.extent).tolist(), (stop - start).tolist()
        return Box((y, x), (height, width))

    def cells(self, box: Box) -> tuple[Array, ...]:
        """Return the index of a box's cells in a picture of the result."""
        return np.ix_(*((start + np.arange(side)) % end for start, side, end in zip(*box, self.extent, strict=True)))

    def cuttable(self, box: Box, origin: Array) -> Array:
        """Return the cells of a box that a piece from this origin can own, and still have room for its feather."""
        valid = window(self.valid, origin, box.size).astype(np.uint8)
        for axis, (start, side) in enumerate(zip(*box, strict=True)):
            ends = [self.tiling[axis] or inner for inner in (start > 0, start + side < self.extent[axis])]
            widths = [(1, 1) if other == axis else (0, 0) for other in (0, 1)]
            valid = np.pad(valid, widths, constant_values=[[1 - end for end in ends]] * 2)
        return cv2.erode(valid, np.ones(2 * self.reach + 1, np.uint8))[1:-1, 1:-1] > 0

    def feathered(self, cells: Array) -> Array:
        """Return float32 (y, x): a mask of a box's cells, with a linear ramp across its edge."""
        mask = cv2.blur(
            cells.astype(np.float32), (2 * self.feather[::-1] + 1).tolist(), borderType=cv2.BORDER_REPLICATE
        )
        return np.where(mask > 1e-6, mask, np.float32(0))

    def outside(self, shown: Array) -> Array:
        """Return boolean (y, x): the origins from which a box would show an invalid cell among those in `shown`."""
        return cv2.matchTemplate((~self.valid).astype(np.float32), shown.astype(np.float32), cv2.TM_CCORR) > 0.5


def pinned_axes(clip: Clip, scales: Scales, shape: Shape, tiling: Tiling) -> Array:
    """Return boolean (y, x): the axes that keep the footage's layout, such as the height of a wall of fire."""
    return np.logical_not(tiling) & (np.equal(shape, clip.shape)[1:] | np.greater(scales.layout, HAS_LAYOUT))


def window(picture: Array, origin: Array | tuple[int, ...], size: tuple[int, ...]) -> Array:
    return picture[origin[0] : origin[0] + size[0], origin[1] : origin[1] + size[1]]
