"""From cells back to pixels: the takes of each piece, and the `Collage` that holds them."""

import cv2
import numpy as np

from ....analysis.scales import Scales
from ....analysis.thumbnails import appearance
from ....pixels import Array
from ....pixels.clip import Clip, Shape, Wrap
from .blending import local_contrast
from .collage import Collage, Piece
from .layout import Box, Layout, window
from .search import Placement
from .timing import Timing

# The cost, beside a `mismatch`, of a take from the very place of an earlier one.
_SAME_PLACE = 0.3
# This share of the mean local contrast doubles a weight. With more, flames dim in fades; with less, clouds gain edges.
_SALIENT = 0.4


def origins_of_takes(layout: Layout, piece: Placement, mask: Array, count: int, rng: np.random.Generator) -> Array:
    """Return int (take, 2): the piece's own origin, then others that look like it over time but lie elsewhere."""
    origins = [piece.origin]
    if count > 1:
        planes = cv2.split(piece.summary.features)[:-1]
        squares = (cv2.matchTemplate(plane, window(plane, piece.origin, mask.shape), cv2.TM_SQDIFF) for plane in planes)
        costs = np.sum(list(squares), axis=0) / mask.size
        places = np.moveaxis(np.indices(costs.shape), 0, -1)
        costs[layout.outside(mask > 0) | ((places != piece.origin) & layout.pinned).any(axis=-1)] = np.inf
        used = np.zeros(costs.shape)
        while len(origins) < count:
            used += nearness(places, origins[-1], tuple(np.divide(mask.shape, 2)))
            # Without chance, all pieces would go to the same far corner.
            cost = costs + _SAME_PLACE * used * rng.uniform(0.9, 1.1, costs.shape)
            origins.append(np.array(np.unravel_index(cost.argmin(), cost.shape)))
    return np.array(origins)


def nearness(places: Array, origin: Array, size: tuple[float, ...]) -> Array:
    """Return how much windows of this size at (..., axis) places show the same as one at an origin, from 0 to 1."""
    return np.maximum(0, 1 - np.abs(places - origin) / size).prod(axis=-1)


def piece_of(clip: Clip, layout: Layout, box: Box, mask: Array, takes: Array, gains: Array) -> Piece:
    """Return a piece in pixels, given its box and the origins of its takes in cells."""
    # What its mask leaves empty need not be rendered.
    x, y, width, height = cv2.boundingRect(cv2.dilate((mask > 0).view(np.uint8), np.ones((3, 3))))
    part = np.s_[y : y + height, x : x + width]
    if gains.shape[1:3] == mask.shape:
        gains = np.ascontiguousarray(gains[:, *part])
    mask, takes = np.ascontiguousarray(mask[part]), np.add(takes, (0, 0, 0, y, x))
    box = layout.grown(Box((box.corner[0] + y, box.corner[1] + x), (height, width)), 0)
    start, stop = (np.rint(each * layout.cell).astype(int) for each in (box.corner, np.add(*box)))
    size = np.minimum(stop - start, np.minimum(clip.shape[1:], layout.size))
    # Stretched, so that the first and the last cell of the footage are at its very edges.
    scale = np.subtract(clip.shape[1:], size) / np.maximum(np.subtract(layout.valid.shape, box.size), 1)
    takes = np.column_stack([takes[:, :3], np.rint(takes[:, 3:] * scale)]).astype(np.int32)
    return Piece(tuple(start.tolist()), tuple(size.tolist()), mask, takes, gains)


def collage_of(
    clip: Clip, scales: Scales, shape: Shape, wrap: Wrap, layout: Layout, pieces: list[Piece], timing: Timing
) -> Collage:
    frames = (appearance(clip, time) for time in np.linspace(0, clip.shape[0] - 1, 4).astype(int))
    contrast = _SALIENT * float(np.mean([local_contrast(frame, scales.feature).mean() for frame in frames])) + 0.1
    exposure = np.ones(clip.shape[0], np.float32)
    period, fade, sweep = timing.period, timing.fade, timing.sweep
    return Collage(
        shape, wrap, layout.size, tuple(pieces), period, fade, sweep, scales.feature, contrast, exposure, timing.loop
    )
