"""Completion of holes and borders: the same pasting, with the footage round the hole as a boundary zone."""

from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from bridge.errors import InputError
from bridge.jobs import FillJob

from ...analysis.smooth import distance_to, whole_cells
from ...pixels import Array
from ...pixels.boxes import around
from ...runtime.parallel import each
from ...runtime.progress import Progress
from ..gap import Gap
from .description import describe
from .layout import OVERLAP, Layout, Size, block_size, raster
from .matching import EFFORT, BoundaryZone, Matcher
from .pasting import BlockConstraints, Canvas
from .quilt import Quilt

# Where blocks do not fit in the footage that is left, they are halved, down to this side.
_SMALLEST_BLOCK = 8
# The penalty for coming from the far end of an axis along which the footage is wholly layered, as a sky is.
_LAYOUT_PENALTY = 2.0
# Footage that may not be used is mapped in cells of this many pixels.
_CELL = 4


def fill(gap: Gap, job: FillJob, seed: int, progress: Progress) -> Quilt:
    """Return blocks from the gap's valid source region that cover its wanted pixels."""
    rng, (length, height, width) = np.random.default_rng(seed), gap.clip.shape
    asked = job.block and (min(job.block[0], width), min(job.block[1], height))
    block = block_size(gap.scales, (height, width), (height, width), asked)
    matcher = Matcher(describe(gap.clip, range(length), progress.part(0, 0.2)), EFFORT[job.quality], job.tolerance)
    # For each frame, the summed-area table of the cells that are not wholly in the valid source region.
    barred = np.stack([cv2.integral(cells.view(np.uint8)) for cells in ~whole_cells(gap.usable, _CELL)])
    while True:
        layout = _layout(gap, block, rng)
        constraints = each(partial(_constraints, gap, layout, barred), range(len(layout)))
        canvas = Canvas(layout, list(progress.part(0.2, 0.3).track(constraints, len(layout))), matcher, rng)
        if canvas.paste_all(progress.part(0.3, 1)):
            return Quilt(layout, canvas.origins)
        if max(layout.block) <= _SMALLEST_BLOCK:
            raise InputError(
                "No part of the footage stays clear of the mask for long enough to make a block from: "
                "use --method optimize."
            )
        block = (max(_SMALLEST_BLOCK, layout.block[0] // 2), max(_SMALLEST_BLOCK, layout.block[1] // 2))


def _layout(gap: Gap, block: Size, rng: np.random.Generator) -> Layout:
    """Return blocks that each last while the hole is under them, those nearest to known footage first."""
    frame, ever = (gap.wanted.shape[1], gap.wanted.shape[2]), gap.wanted.max(axis=0)
    top, left, bottom, right = around(ever) if ever.any() else (0, 0, *frame)
    # Blocks overlap the known footage as they do each other.
    margin = (np.minimum(block, (bottom - top, right - left)) * OVERLAP).astype(int)
    low, high = np.maximum((top, left) - margin, 0), np.minimum(np.add((bottom, right), margin), frame)
    grid = raster((int(high[0] - low[0]), int(high[1] - low[1])), (False, False), block, 1, rng)
    depth = distance_to(gap.known.max(axis=0))
    rows = []
    for corner in sorted(grid.corners + low, key=lambda corner: depth[_area(corner, grid.block)].min()):
        wanted = gap.wanted[:, *_area(corner, grid.block)]
        is_needed = wanted.any(axis=(1, 2))
        spans = np.flatnonzero(np.diff(is_needed, prepend=False, append=False)).reshape(-1, 2)
        rows += [(*corner, *part) for first, stop in spans for part in _parts(first, stop, wanted)]
    table = np.array(rows, np.int64).reshape(-1, 4)
    return replace(grid, frame=frame, corners=table[:, :2], spans=table[:, 2:])


def _parts(first: int, stop: int, wanted: Array) -> list[tuple[int, int]]:
    """Return a block's span, halved if only that lets it show its own place from before or after a passing hole."""
    hidden = int(wanted[first:stop].sum(axis=0).max())
    if hidden <= max(first, len(wanted) - stop) or 2 * hidden > len(wanted):
        return [(first, stop)]
    # The first half can then come from later, and the second from earlier.
    middle = len(wanted) // 2
    reach = max(1, min(round((stop - first) * OVERLAP / 2), middle - hidden))
    if first < middle - reach and middle + reach < stop:
        return [(first, middle + reach), (middle - reach, stop)]
    return [(first, stop)]


def _constraints(gap: Gap, layout: Layout, barred: Array, index: int) -> BlockConstraints:
    (first, stop), corner = layout.spans[index], layout.corners[index]
    home = np.array([0, corner[0] + gap.box[0].start, corner[1] + gap.box[1].start], np.int32)
    wanted, known = (mask[first:stop, *_area(corner, layout.block)] for mask in (gap.wanted, gap.known))
    reach = np.ones([2 * max(1, round(side * OVERLAP / 2)) + 1 for side in layout.block], np.uint8)
    near = np.stack([cv2.dilate(mask.astype(np.uint8), reach) for mask in wanted]) > 0
    inside = (np.argwhere(near & known) + np.array([first, 0, 0])).astype(np.int32)
    # A frame that is missing altogether is made from those beside it, so nothing that a block has there is seen.
    times = [time for time in range(first, stop) if gap.known[time].any() or gap.usable[time].any()]
    boxes = np.array([(time, *around(wanted[time - first].copy())) for time in times], np.int64).reshape(-1, 5)
    lowest, highest = np.array([-first, 0, 0]), np.subtract(gap.clip.shape, (stop, *layout.block))
    # What a passing thing hides is best found in the same place, earlier or later.
    hints = home + np.outer(np.arange(lowest[0], highest[0] + 1), (1, 0, 0))

    def penalty(origins: Array, usual: Array) -> Array:
        apart = np.abs(origins - home)[:, 1:]
        # A place that is shown where it belongs is no copy.
        penalties = usual * apart.any(axis=1) + _LAYOUT_PENALTY * (apart / gap.clip.shape[1:] * gap.scales.layout).sum(
            axis=1
        )
        return np.where(_is_clear(barred, boxes, origins), penalties, np.inf)

    return BlockConstraints(lowest, highest, BoundaryZone(inside, inside + home), hints, penalty)


def _is_clear(barred: Array, boxes: Array, origins: Array) -> Array:
    """Return which origins give usable footage in the (time, top, left, bottom, right) boxes that cover the hole."""
    time, top, left, bottom, right = np.moveaxis(origins[:, None, [0, 1, 2, 1, 2]] + boxes, -1, 0)
    top, left, bottom, right = top // _CELL, left // _CELL, -(-bottom // _CELL), -(-right // _CELL)
    count = barred[time, bottom, right] - barred[time, top, right] - barred[time, bottom, left]
    return ~(count + barred[time, top, left]).any(axis=1)


def _area(corner: Array, size: Size) -> tuple[slice, slice]:
    return slice(corner[0], corner[0] + size[0]), slice(corner[1], corner[1] + size[1])
