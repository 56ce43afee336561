"""A first, rough alignment of a few frames: their dominant motion, their key frames, and the box that is worked in."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import cv2
import numpy as np

from ...analysis.smooth import grown
from ...analysis.thumbnails import fitted, resized
from ...pixels import Array
from ...pixels.boxes import Box, area_of, around, common, moved, size_of, spanning, whole_of, widened
from .fields import continued, inverted, nodes_of, transformed
from .reduced import CELL, Reduced, View

# Key frames are at most this many frames apart, and the camera moves by at most this share of the picture between.
KEY_STEP, _KEY_TRAVEL = 6, 0.12
# Flow is measured this many working pixels round the hole, in a box of at most this many working pixels.
_MARGIN = 48
_MOST_PIXELS = {"draft": 60_000, "normal": 220_000, "best": 600_000}
# The dominant motion is tracked on pictures of this side, by this many points, which may stray by this many pixels.
_TRACKED_SIDE, _POINTS, _STRAY = 320, 120, 1.0


class Aligned(NamedTuple):
    """views: of each reduced frame's `box`, `factor` times smaller. flows: a guess at each step's flow, on nodes."""

    box: Box
    factor: int
    views: list[View]
    flows: list[Array]


def dominant_motion(first: Reduced, second: Reduced) -> Array:
    """Return the 3x3 shift, turn and zoom that most of one frame makes to the next: a first guess at the flow."""
    before, after = fitted(first.grey, _TRACKED_SIDE), fitted(second.grey, _TRACKED_SIDE)
    clear = ~grown(resized((first.hole | second.hole).view(np.uint8) * 255, before.shape) > 0, 5)
    points = cv2.goodFeaturesToTrack(before, _POINTS, 0.01, 8, mask=clear.view(np.uint8))
    motion = None
    if points is not None and len(points) > 5:
        found, is_found, _ = cv2.calcOpticalFlowPyrLK(before, after, points, points.copy(), winSize=(15, 15))
        if (kept := is_found.ravel() > 0).sum() > 5:
            motion = cv2.estimateAffinePartial2D(points[kept], found[kept], ransacReprojThreshold=_STRAY)[0]
    # No camera zooms by half in a frame.
    if motion is None or not 0.5 < np.linalg.det(motion[:, :2]) < 2:
        return np.eye(3)
    motion[:, 2] *= first.grey.shape[1] / before.shape[1]
    return np.vstack([motion, [0, 0, 1]])


def key_frames(guesses: Sequence[Array], size: tuple[int, ...], frames_a_step: int = 1) -> list[int]:
    """Return evenly spaced key frames, the first and last among them, given each step's `dominant_motion`."""
    corners = np.array([[0, 0], [size[1], 0], [0, size[0]], size[::-1]])
    travels = [np.abs(transformed(guess, corners) - corners).max() / max(size) for guess in guesses]
    costs = np.cumsum([0, *np.clip(np.divide(travels, _KEY_TRAVEL), frames_a_step / KEY_STEP, 1)])
    marks = np.linspace(0, costs[-1], math.ceil(costs[-1] - 1e-6) + 1)
    return sorted({int(np.abs(costs - mark).argmin()) for mark in marks})


def aligned(frames: Sequence[Reduced], guesses: Sequence[Array], quality: str) -> Aligned | None:
    """Return the surroundings of some frames' holes, if they have any, given each step's `dominant_motion`."""
    if not (placed := _box_of(frames, guesses, _MOST_PIXELS[quality])):
        return None
    box, factor = placed
    views = [View.of(frame, box, factor) for frame in frames]
    nodes = nodes_of(box, views[0].colour.shape)
    return Aligned(box, factor, views, [(transformed(guess, nodes) - nodes) / factor for guess in guesses])


def composed(steps: list[Array]) -> tuple[list[Array], list[Array]]:
    """Return the flows from every frame to the first, and to the last."""
    box = (0, 0, CELL * steps[0].shape[0], CELL * steps[0].shape[1])
    points, still = nodes_of(box, steps[0].shape), np.zeros_like(steps[0])

    def chained(flows: Sequence[Array]) -> list[Array]:
        return list(accumulate(flows, lambda rest, flow: continued(flow, points, rest, box), initial=still))

    return chained([inverted(step, box) for step in steps]), chained(steps[::-1])[::-1]


def _box_of(frames: Sequence[Reduced], guesses: Sequence[Array], most_pixels: int) -> tuple[Box, int] | None:
    """Return the box that holds the holes wherever the camera takes them, and the factor to reduce it by."""
    from_first = np.array(list(accumulate(guesses, lambda so_far, step: step @ so_far, initial=np.eye(3))))
    holes = [
        moved(hole, from_first @ np.linalg.inv(motion))
        for frame, motion in zip(frames, from_first, strict=True)
        if area_of(hole := around(frame.hole))
    ]
    if not holes:
        return None
    factor, canvas = 1, whole_of(frames[0].hole)
    while area_of(box := common(widened(spanning(*holes), _MARGIN * factor), canvas)) > most_pixels * factor**2:
        factor += 1
    top, left, cell = box[0] // CELL * CELL, box[1] // CELL * CELL, CELL * factor
    height, width = (-(-side // cell) * cell for side in size_of((top, left, *box[2:])))
    return (top, left, top + height, left + width), factor
