"""The vote, which is the least-squares step: each pixel becomes the weighted mean of the patches that cover it."""

from functools import lru_cache

import cv2
import numpy as np

from ..contrast import Pieces
from ..pixels import Array
from ..runtime import simd
from ..runtime.kernels import kernel
from .features import level_extent
from .grid import Grid
from .nnf import NNF

# Keeps a pixel at the very end of its only patch from having no weight at all.
_LEAST_WEIGHT = 1e-6
_TINY = np.float32(1e-37)
# Moves the moment at which one patch gives way to the next over about the middle half of their overlap.
_STAGGER = 6
# Pieces lie all over the source, where the processor cannot guess what is read next. It is told this many rows ahead.
_ROWS_AHEAD = 2


@lru_cache(64)
def window(size: int, sharpness: float = 1.0) -> Array:
    """Return float32 (size): a Hann window, raised to a power to narrow the blend. It is cached: do not change it."""
    hann = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    return (hann**sharpness + _LEAST_WEIGHT).astype(np.float32)


def pieces_of(nnf: NNF, time: int, level: int, source_shape: tuple[int, ...]) -> Pieces:
    """Return the cross-sections of a field's patches in one frame, at a level of the pyramid."""
    grid = nnf.grid
    active = grid.during(time)
    starts, origins, gains = (each.take(active, axis=0) for each in (grid.starts, nnf.origins, nnf.gains))
    age = (time - starts[:, 0]) % grid.shape[0]
    corners = starts[:, 1:] >> level
    # Rounding the shift, not the origin, keeps patches that continue each other aligned at every level.
    places = corners + ((origins[:, 1:] - starts[:, 1:] + (1 << level >> 1)) >> level)
    places = np.clip(places, 0, [source_shape[axis] - level_extent(grid.size[axis], level) for axis in (1, 2)])
    sections = np.column_stack([corners, origins[:, 0] + age, places]).astype(np.int32)
    rows, columns = (window(level_extent(grid.size[axis], level), nnf.sharpness) for axis in (1, 2))
    weights = nnf.weights[active] * window(grid.size[0], nnf.time_sharpness)[age]
    if nnf.time_sharpness > 1:
        weights = _staggered(weights, age / grid.size[0] * (nnf.time_sharpness - 1), starts, grid)
    return in_raster_order(Pieces(sections, weights, gains, rows, columns))


def _staggered(weights: Array, ages: Array, starts: Array, grid: Grid) -> Array:
    """Return weights by which each column of the grid passes from one patch to the next at its own moment."""
    rows, columns = (np.searchsorted(grid.axes[axis], starts[:, axis]) for axis in (1, 2))
    # An even scatter from -1 to 1: the R2 sequence (Roberts 2018).
    delays = 2 * ((0.7549 * rows + 0.5698 * columns) % 1) - 1
    weights, places = weights * np.exp(_STAGGER * delays * ages), rows * len(grid.axes[2]) + columns
    return (weights / np.bincount(places, weights)[places]).astype(np.float32)


def in_raster_order(pieces: Pieces) -> Pieces:
    """Return the pieces sorted by row and column, with duplicates merged: a patch and the next in time often are."""
    if not len(pieces.places):
        return pieces
    keys = np.ravel_multi_index(tuple(pieces.places.T), pieces.places.max(axis=0) + 1)
    order = np.argsort(keys, kind="stable")
    firsts = np.unique(keys[order], return_index=True)[1]
    each_weight = pieces.weights[order] + _TINY
    weights = np.add.reduceat(each_weight, firsts)
    gains = np.add.reduceat(pieces.gains[order] * each_weight[:, None], firsts) / weights[:, None]
    return pieces._replace(places=pieces.places[order[firsts]], weights=weights, gains=gains)


def vote(source: Array, pieces: Pieces, size: tuple[int, ...], unit: float = 1.0) -> Array:
    """Return float32 (height, width, channel): the weighted mean of the pieces, in the source's units times `unit`.

    Where no piece lies it has the mean of the rest, so that the edge of what is covered adds little contrast.
    """
    channels = source.shape[3]
    frame, is_covered = np.empty((*size, channels), np.float32), np.empty(size, bool)
    tops, lefts = pieces.places[:, :2].T
    firsts = np.searchsorted(tops, np.arange(size[0] + 1))
    starts = np.column_stack([lefts, np.ravel_multi_index(pieces.places[:, 2:].T, source.shape[:3])]) * channels
    # Each piece's gains in a row, long enough to be loaded as a vector from any channel on.
    gains = np.column_stack([pieces.gains, np.ones(len(tops), np.float32)]) * np.float32(unit)
    gains = np.ascontiguousarray(gains[:, np.arange(simd.COUNT + channels) % channels])
    columns = pieces.columns.repeat(channels)
    # Past the last column, elements have no weight.
    window = np.concatenate([columns, np.zeros(simd.COUNT, np.float32)], dtype=np.float32)
    sums, totals = np.empty((2, size[1] * channels + len(window)), np.float32)
    made, values, line = frame.reshape(size[0], -1), source.reshape(-1), source.shape[2] * channels
    _vote(made, is_covered, values, line, firsts, starts, pieces.weights, gains, pieces.rows, window, sums, totals)
    if len(tops) and not is_covered.all():
        frame[~is_covered] = cv2.mean(frame, is_covered.view(np.uint8))[:channels]
    return frame


@kernel
def _vote(
    made: Array,
    is_covered: Array,
    values: Array,
    line: int,
    firsts: Array,
    starts: Array,
    weights: Array,
    gains: Array,
    rows: Array,
    window: Array,
    sums: Array,
    totals: Array,
) -> None:
    """Make the frame a row at a time, so that its sums stay in the nearest cache.

    made: (height, width * channel). values: the source, flat, with `line` values in a row.
    firsts: for each row of the frame, the first piece that begins on it or below.
    starts: (piece, 2), where a piece's first value lies in a row of the frame, and in the source.
    """
    (height, span), width, count = made.shape, is_covered.shape[1], len(window) - simd.COUNT
    channels = span // width
    turn = simd.COUNT % channels
    for y in range(height):
        for at in range(np.uint64(len(sums))):
            sums[at] = totals[at] = 0
        for row in range(len(rows)):
            top = (y - row) % height
            for piece in range(firsts[top], firsts[top + 1]):
                here, there, channel = starts[piece, 0], starts[piece, 1] + row * line, 0
                if there + len(window) > len(values):
                    # In the source's last corner, a vector would be read from past its end.
                    for step in range(count):
                        share = weights[piece] * rows[row] * window[step]
                        sums[here + step] += share * gains[piece, step % channels] * np.float32(values[there + step])
                        totals[here + step] += share
                    continue
                weight = simd.broadcast(weights[piece] * rows[row])
                for step in range(0, count, simd.COUNT):
                    simd.prefetch(values, there + step + _ROWS_AHEAD * line)
                    weighted = weight * simd.load(window, step)
                    gain = simd.load(gains, piece * gains.shape[1] + channel)
                    simd.add_to(sums, here + step, weighted * gain * simd.load(values, there + step))
                    simd.add_to(totals, here + step, weighted)
                    channel += turn - channels if channel + turn >= channels else turn
        # What ran past the right edge goes on from the left. Unsigned indices let these loops vectorise.
        for past in range(span, len(sums), span):
            for at in range(np.uint64(min(span, len(sums) - past))):
                sums[at] += sums[np.uint64(past) + at]
                totals[at] += totals[np.uint64(past) + at]
        for at in range(np.uint64(span)):
            made[y, at] = sums[at] / max(totals[at], _TINY)
        for x in range(np.uint64(width)):
            is_covered[y, x] = totals[x * np.uint64(channels)] > 0
