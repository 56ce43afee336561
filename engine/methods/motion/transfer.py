"""Give a still the motion that was measured in other footage."""

from dataclasses import replace

import cv2
import numpy as np

from ...analysis.smooth import smooth
from ...analysis.thumbnails import appearance
from ...pixels import Array
from ...pixels.boxes import around, size_of
from ...pixels.clip import Clip, Wrap
from .dynamics import LONGEST_INTERVAL, Dynamics, MotionAnalysis
from .sources import cells_for

# A layer may stretch by this share in an interval. A still has no other frames to renew it, so it is kept so long.
_STRETCH = 0.5
# Fading a picture into itself any faster than this many frames reads as flicker.
_SHORTEST_INTERVAL = 10
# A still already tiles if the step across its edge is at most this many times its usual step.
_SEAM = 1.5


def transferred(analysis: MotionAnalysis, footage: tuple[int, ...], region: Array) -> Dynamics:
    """Return the motion of the footage's active part, fitted to the box around a region of a still.

    footage: its (height, width). Speeds are scaled with the size of the box, alike on both axes, to keep directions.
    """
    learned = analysis.flowing
    cell = np.divide(footage, analysis.pace.shape)
    (source_corner, source_sides), (corner, sides) = _box(analysis.pace >= 1), _box(region > 0)
    scale = np.float32(np.sqrt(sides.prod() / (source_sides * cell).prod()))
    cells = cells_for(region.shape, cell * scale)
    places = []
    for axis in (0, 1):
        shares = ((np.arange(cells[axis]) + 0.5) * region.shape[axis] / cells[axis] - corner[axis]) / sides[axis]
        places.append(source_corner[axis] + np.clip(shares * source_sides[axis], 0, source_sides[axis] - 1).astype(int))
    rows, columns = np.ix_(*places)
    drift, spread = (smooth(field[rows, columns], 1) * scale for field in (learned.drift, learned.spread))
    moved = replace(learned, drift=drift, spread=spread, seeds=learned.seeds[:, rows, columns])
    return replace(moved, hop=_key_interval(drift, np.divide(region.shape, cells)))


def already_tiles(look: Clip, wrap: Wrap) -> bool:
    """Return whether a still's opposite edges meet, on every axis that is to wrap."""
    picture = appearance(look, 0)
    for axis in (0, 1):
        steps = cv2.absdiff(picture, np.roll(picture, 1, axis)).mean(axis=(1 - axis, 2))
        if wrap[1 + axis] and steps[0] > _SEAM * steps[1:].mean():
            return False
    return True


def _box(chosen: Array) -> tuple[Array, Array]:
    """Return the first corner and the sides, as (y, x), of the box around what is true, or of everything."""
    box = around(chosen)
    return np.array(box[:2]), np.array(size_of(box) if chosen.any() else chosen.shape)


def _key_interval(drift: Array, cell: Array) -> int:
    stretch = np.sqrt(sum(np.square(np.diff(drift, axis=axis) / cell[axis]).sum(axis=-1).mean() for axis in (0, 1)))
    return int(np.clip(round(_STRETCH / (stretch + 1e-6)), _SHORTEST_INTERVAL, LONGEST_INTERVAL))
