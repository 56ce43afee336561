"""Smaller patches between the large pieces: in gaps, over landmarks that show twice, and across the worst seams."""

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....pixels import Array
from .layout import Box, Layout, window
from .seams import Seams
from .search import Search
from .tessellation import Region, rectangle

# Under this mean excess `mismatch`, no patch improves a seam.
_MENDABLE = 0.03
# Where `landmarks` is over this, a thing is recognised when it is seen again, if this share of it shows.
_RECOGNISED, _SHOWING = 3.0, 0.15


def fill_gaps(seams: Seams, search: Search, layout: Layout) -> None:
    """Add pieces until every cell is covered. There are gaps where bricks hang over the edge of the valid region."""
    seams.close_gaps()
    brick, feather = seams.pieces[0], np.ones(2 * layout.reach + 1, np.uint8)
    roomy = cv2.erode(layout.valid.view(np.uint8), feather) > 0
    while len(gaps := np.argwhere(seams.owners < 0)):
        # As much of the gap as a piece can cover that is sure to cover its first cell.
        for share in (0.3, 0.2, 0.1, 0):
            around = (share * np.array(brick.box.size)).astype(int)
            near = layout.grown(Box(tuple(gaps[0]), (1, 1)), around)
            x, y, width, height = cv2.boundingRect((seams.owners[layout.cells(near)] < 0).view(np.uint8))
            core = layout.grown(Box((near.corner[0] + y, near.corner[1] + x), (height, width)), 0)
            box, beyond = rectangle(layout, core, layout.reach + np.minimum(around, layout.reach))
            origins = np.maximum(np.subtract(layout.valid.shape, box.size) + 1, 0)
            allowed = window(roomy, (gaps[0] - box.corner) % layout.extent, tuple(origins))
            if allowed.any() and np.less_equal(box.size, layout.extent).all():
                break
        # The region is the gap itself.
        is_gap = (seams.owners[layout.cells(box)] < 0) & (beyond <= 0)
        beyond = np.where(is_gap, 0, np.where(cv2.dilate(is_gap.view(np.uint8), feather), 1, 2)).astype(np.float32)
        seams.add(search.place(Region(box, beyond), brick.summary, allowed))
        seams.close_gaps()


def hide_repeats(seams: Seams, search: Search, layout: Layout, landmarks: Array, count: int) -> None:
    """Cover all but the fullest view of each landmark with a patch, the most striking first, `count` at most."""
    blobs, labels = cv2.connectedComponents((landmarks > _RECOGNISED).view(np.uint8))
    views: list[list[tuple[float, Box]]] = [[] for _ in range(blobs)]
    for index, piece in enumerate(seams.pieces):
        own, weights = (window(each, piece.origin, piece.box.size) for each in (labels, landmarks))
        mask = seams.mask(index)
        for label in np.unique(own[own > 0]):
            shown = (own == label) & (mask > _SHOWING)
            x, y, width, height = cv2.boundingRect(shown.view(np.uint8))
            core = Box((piece.box.corner[0] + y, piece.box.corner[1] + x), (height, width))
            if (amount := float((weights * mask)[shown].sum())) > _SHOWING * landmarks[labels == label].sum():
                views[label].append((amount, core))
    for _, core in sorted((view for each in views for view in sorted(each)[:-1]), reverse=True)[:count]:
        if region := _patch(layout, layout.grown(core, layout.feather // 2)):
            seams.add(search.matched(region, seams.pieces[0].summary), region.core)


def _patch(layout: Layout, core: Box) -> Region | None:
    region = rectangle(layout, core, 2 * layout.reach)
    return region if np.less_equal(region.box.size, np.minimum(layout.extent, layout.valid.shape)).all() else None


def mend_seams(seams: Seams, search: Search, layout: Layout, count: int) -> None:
    """Try a patch on each of the worst places of the seams. Its cut keeps only what of it makes them cheaper."""
    costs = smooth(seams.costs(), layout.reach.min(), layout.tiling)
    for _ in range(count):
        worst = np.unravel_index(costs.argmax(), costs.shape)
        region = _patch(layout, layout.grown(Box((int(worst[0]), int(worst[1])), (1, 1)), 2 * layout.reach))
        if costs.max() < _MENDABLE or not region:
            return
        costs[layout.cells(region.box)] = 0
        seams.add(search.matched(region, seams.pieces[0].summary))
