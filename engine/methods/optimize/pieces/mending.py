"""Smaller patches between the large pieces: in gaps, and over landmarks that show twice."""

import cv2
import numpy as np

from ....analysis.smooth import smooth
from ....pixels import Array
from .layout import Box, Layout, window
from .seams import Seams
from .search import Search
from .tessellation import Region, rectangle

# From this weight on, a landmark is recognised when it is seen again.
_RECOGNISED = 1.0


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
    """Lay up to `count` patches over landmarks that show more than once, the most striking first."""
    places = np.arange(landmarks.size, dtype=np.float32).reshape(*landmarks.shape, 1)
    is_untried, brick = np.ones(layout.extent, bool), seams.pieces[0]
    for _ in range(count):
        shown = seams.composed(lambda _: places)[..., 0].astype(int)
        uses = np.bincount(shown.ravel(), minlength=landmarks.size).reshape(landmarks.shape)
        repeats = smooth((landmarks * (uses - 1)).take(shown), 1, layout.tiling) * is_untried
        y, x = np.unravel_index(repeats.argmax(), repeats.shape)
        region = rectangle(layout, layout.grown(Box((int(y), int(x)), (1, 1)), 3 * layout.reach // 2), 2 * layout.reach)
        if repeats.max() < _RECOGNISED or np.greater(region.box.size, np.minimum(layout.extent, uses.shape)).any():
            return
        is_untried[layout.cells(region.box)] &= ~region.core
        patch = search.patch(region, brick.summary)
        if window(landmarks * uses, patch.origin, region.box.size)[region.seen].max() < repeats.max() / 2:
            seams.add(patch, claims=True)
