"""How large the blocks are, and where they lie in the result."""

from dataclasses import dataclass

import numpy as np

from bridge.errors import InputError

from ...analysis.scales import Scales
from ...contrast import Pieces
from ...patches.vote import in_raster_order
from ...pixels import Array
from ...store import is_array, require, stored

Size = tuple[int, int]

# The paper's overlap, as a share of a block's side.
OVERLAP = 1 / 6
# A block holds about this many features across, so that its overlap is wider than one.
_FEATURES = 9
# Its overlap is at least this many spans (see Scales), so that the feather is no steeper than the footage.
_SPANS = 3
# Fine-grained footage still has structure at this share of its shorter side.
_LEAST_SHARE = 1 / 3
# A block needs room to move in the footage.
_MOST_SHARE = 2 / 3
# A result that would take more blocks than this gets larger ones: it repeats the footage anyway, and each is a search.
_MANY_BLOCKS = 150
MOST_BLOCKS = 20_000


@stored("lbp-top.layout")
@dataclass(frozen=True)
class Layout:
    """Equal blocks, in the order of pasting. Pairs are (y, x).

    frame, wrap: the size of the result, and whether each axis wraps. There, a block may run past the end.
    corners: int64 (block, 2). spans: int64 (block, 2), each block's first frame and the one after its last.
    """

    frame: Size
    wrap: tuple[bool, bool]
    block: Size
    overlap: Size
    corners: Array
    spans: Array

    def __len__(self) -> int:
        return len(self.corners)

    def check(self) -> None:
        require(is_array(self.corners, np.int64, None, 2))
        require(is_array(self.spans, np.int64, len(self), 2))
        require(
            all(0 <= lap < side <= end for lap, side, end in zip(self.overlap, self.block, self.frame, strict=True))
        )
        last = np.subtract(self.frame, np.where(self.wrap, 1, self.block))
        require((self.corners >= 0).all(), (self.corners <= last).all())
        require((self.spans >= 0).all(), (self.spans[:, 0] < self.spans[:, 1]).all())

    def overlaps(self, index: int) -> list[tuple[int, Array]]:
        """Return each block that overlaps this one, with its corner as seen from this one's: twice if it does twice."""
        first, stop = self.spans[index]
        together = (self.spans[:, 0] < stop) & (self.spans[:, 1] > first) & (np.arange(len(self)) != index)
        down, across = ((-end, 0, end) if wraps else (0,) for end, wraps in zip(self.frame, self.wrap, strict=True))
        apart = self.corners - self.corners[index] + np.array([(y, x) for y in down for x in across])[:, None]
        turns, others = np.nonzero(together & (np.abs(apart) < self.block).all(axis=-1))
        return [(int(other), apart[turn, other]) for turn, other in zip(turns, others, strict=True)]


def block_size(scales: Scales, source: Size, frame: Size, asked: tuple[int, int] | None) -> Size:
    """Return the (height, width) that was asked for as (width, height), or else one that suits footage and frame."""
    if asked is None:
        sides = np.maximum(np.multiply(scales.feature, _FEATURES), np.multiply(scales.span[1:], _SPANS / OVERLAP))
        least = max(min(source) * _LEAST_SHARE, np.sqrt(np.prod(frame) / _MANY_BLOCKS) / (1 - OVERLAP))
        height, width = np.minimum(np.maximum(sides, least), np.multiply(source, _MOST_SHARE))
        return max(2, int(height)), max(2, int(width))
    if asked[0] > source[1] or asked[1] > source[0]:
        raise InputError(
            f"A block of {asked[0]}x{asked[1]} does not fit in {source[1]}x{source[0]} pixels of footage: "
            "use a smaller --block."
        )
    return asked[1], asked[0]


def raster(frame: Size, wrap: tuple[bool, bool], largest: Size, length: int, rng: np.random.Generator) -> Layout:
    """Return rows of blocks that last throughout, as large as will fit a whole number of times.

    Rows that wrap are shifted against each other like bricks, so that no join runs from top to bottom.
    """
    (tops, height, down), (lefts, width, across) = (_divide(*axis) for axis in zip(frame, wrap, largest, strict=True))
    if len(tops) * len(lefts) > MOST_BLOCKS:
        raise InputError(
            f"That takes {len(tops) * len(lefts)} blocks of {width}x{height} and the limit is {MOST_BLOCKS}: "
            "use a larger --block, or --method optimize."
        )
    shifts = np.cumsum(rng.uniform(0.3, 0.7, len(tops)) * (width - across) * wrap[1]).astype(np.int64)
    corners = np.array(
        [(top, (left + shift) % frame[1]) for top, shift in zip(tops, shifts, strict=True) for left in lefts]
    )
    return Layout(frame, wrap, (height, width), (down, across), corners, np.tile([0, length], (len(corners), 1)))


def feathered_pieces(places: Array, block: Size, overlap: Size, weights: Array | float = 1.0) -> Pieces:
    """Return blocks under linear feathers, ready for the vote. `places` are as in Pieces, in any order."""
    ones = np.ones((len(places), 3), np.float32)
    weighted = (ones[:, 0] * weights).astype(np.float32)
    return in_raster_order(Pieces(places.astype(np.int32), weighted, ones, *map(feather, block, overlap)))


def feather(side: int, overlap: int) -> Array:
    """Return the weights across a block: a ramp at each end, which adds up to one with the next block's."""
    ramp = np.minimum(1, (np.arange(side) + 0.5) / max(overlap, 0.5))
    return np.minimum(ramp, ramp[::-1]).astype(np.float32)


def _divide(extent: int, wraps: bool, largest: int) -> tuple[Array, int, int]:
    """Return where the blocks start along an axis, their side, and their overlap."""
    if not wraps and extent <= largest:
        return np.zeros(1, np.int64), extent, 0
    overlap = max(1, round(largest * OVERLAP))
    count = max(2, -(-(extent - (0 if wraps else overlap)) // (largest - overlap)))
    overlap = min(overlap, max(1, round(extent * OVERLAP / (count - (count - (not wraps)) * OVERLAP))))
    covered = extent - (0 if wraps else overlap)
    side = min(largest, -(-covered // count) + overlap)
    starts = np.arange(count) * extent // count if wraps else np.arange(count) * (extent - side) // (count - 1)
    return starts, side, overlap
