"""Links: the completed flow from each frame to the key frames before and after it.

Flow is found between neighbouring frames, and composed. The two key frames are then matched directly, and what the
composition had drifted by is shared out among its steps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import cv2
import numpy as np

from ...analysis.smooth import grown
from ...analysis.thumbnails import fitted, resized
from ...pixels import Array
from ...pixels.boxes import Box, area_of, around, common, moved, size_of, spanning, whole_of, widened
from ...store import is_array, require, stored
from .estimation import refined, searched, solved
from .fields import continued, inverted, nodes_of, sample, transformed
from .photometry import cell_statistics, change_between, decorrelation, light_and_blur
from .reduced import CELL, Reduced, View, clearance_of, hole_of

# A link's motion fields have these channels after the displacement: the logarithm of a gain on each colour, and the
# doubt, by whose exponential a source's weight is divided.
LIGHT, DOUBT, CHANNELS = slice(2, 5), 5, 6
# Key frames are at most this many frames apart, and the camera moves by at most this share of the picture between.
KEY_STEP, _KEY_TRAVEL = 6, 0.12
# Flow is measured this many working pixels round the hole, in a box of at most this many working pixels.
_MARGIN = 48
_MOST_PIXELS = {"draft": 60_000, "normal": 220_000, "best": 600_000}
# The dominant motion is tracked on pictures of this side, by this many points, which may stray by this many pixels.
_TRACKED_SIDE, _POINTS, _STRAY = 320, 120, 1.0
# A node whose content has changed by this much between the key frames counts half in the flow.
_CHANGED = 0.25
# A round trip that misses by this many working pixels adds 1 to the doubt, which is at most this much.
_MISS, _MOST_DOUBT = 1.5, 2.0
# There is no link where all but this share of the nodes have changed by more than this: in water, or across a cut.
_STEADY_SHARE, _LOST = 0.2, 0.3


@stored("fill.link")
@dataclass(frozen=True)
class Link:
    """The frames from one key frame to the next, in a box of the canvas. Distances are in the plate's pixels.

    motions: float32 (2, frame, row, column, CHANNELS). The first leads back to the key frame `times[0]` from the last
        frame, the one before it and so on. The second leads on to `times[1]` from the first frame, the next and so on.
    blurs: float32 (2, frame, 3), likewise: the blur that makes the key frame look like that frame.
    changes: float32 (2, row, column, 4), from `change_between`, as each of the two key frames sees it.
    clearances, holes: float32 and boolean (2, row, column), on finer nodes, from `clearance_of` and `hole_of`.
    """

    times: tuple[int, int]
    box: Box
    motions: Array
    blurs: Array
    changes: Array
    clearances: Array
    holes: Array

    def check(self, canvas: Box, length: int, *, whole: bool) -> None:
        count = self.times[1] - self.times[0] if whole else 1
        require(0 <= self.times[0] < self.times[1] < length, area_of(common(self.box, canvas)) > 0)
        require(is_array(self.changes, np.float32, 2, None, None, 4), self.changes.size, max(map(abs, self.box)) < 1e5)
        require(is_array(self.motions, np.float32, 2, count, *self.changes.shape[1:3], CHANNELS))
        require(is_array(self.blurs, np.float32, 2, count, 4), is_array(self.holes, bool, 2, None, None))
        require(is_array(self.clearances, np.float32, *self.holes.shape), self.holes.size)
        require(np.abs(self.motions).max() < 1e7, np.abs(self.blurs).max() < 1e7)

    @property
    def nodes(self) -> Array:
        return nodes_of(self.box, self.changes.shape[1:3])

    @property
    def fine_nodes(self) -> Array:
        return nodes_of(self.box, self.holes.shape[1:])

    def between_keys(self) -> "Link":
        """Return the link without the frames between its key frames."""
        return replace(self, motions=self.motions[:, :1].copy(), blurs=self.blurs[:, :1].copy())

    def towards(self, side: int, time: int) -> tuple[Array, Array]:
        """Return the motion field and the blur from a frame to the earlier key frame (side 0) or the later (1)."""
        if time == self.times[side]:
            return np.zeros_like(self.motions[0, 0]), np.zeros(4, np.float32)
        index = abs(time - self.times[1 - side])
        return self.motions[side, index], self.blurs[side, index]


def links_beyond(links: Sequence[Link], index: int, side: int) -> Iterator[int]:
    """Yield the indices of the links that a path can take from one link's earlier key frame (side 0) or later (1)."""
    while 0 <= (other := index + 2 * side - 1) < len(links):
        if links[other].times[1 - side] != links[index].times[side]:
            return
        yield (index := other)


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


def key_frames(guesses: Sequence[Array], size: tuple[int, ...]) -> list[int]:
    """Return evenly spaced key frames, the first and last among them, given each step's `dominant_motion`."""
    corners = np.array([[0, 0], [size[1], 0], [0, size[0]], size[::-1]])
    travels = [np.abs(transformed(guess, corners) - corners).max() / max(size) for guess in guesses]
    costs = np.cumsum([0, *np.clip(np.divide(travels, _KEY_TRAVEL), 1 / KEY_STEP, 1)])
    marks = np.linspace(0, costs[-1], math.ceil(costs[-1] - 1e-6) + 1)
    return sorted({int(np.abs(costs - mark).argmin()) for mark in marks})


def link_over(
    frames: Sequence[Reduced], guesses: Sequence[Array], first: int, reduction: int, quality: str
) -> Link | None:
    """Return the link over some frames, which start at the time `first`, if they have a hole and a flow."""
    if not (placed := _box_of(frames, guesses, _MOST_PIXELS[quality])):
        return None
    box, factor = placed
    views = [View.of(frame, box, factor) for frame in frames]
    nodes = nodes_of(box, views[0].colour.shape)
    if not (found := _steps(views, [(transformed(guess, nodes) - nodes) / factor for guess in guesses])):
        return None
    steps, change = found
    back, onward = _composed(steps)
    statistics, unit, count = [cell_statistics(view) for view in views], reduction * factor, len(steps)
    working = whole_of(views[0].grey)
    points = nodes_of(working, nodes.shape)
    changes = np.stack([change, sample(change, working, points + back[-1])])
    motions, blurs = np.empty((2, count, *nodes.shape[:2], CHANNELS), np.float32), np.empty((2, count, 4), np.float32)
    for side, index in np.ndindex(2, count):
        time, flow = (index, onward[index]) if side else (count - index, back[count - index])
        light, blur = light_and_blur(statistics[time], statistics[side * count], flow)
        # The forward-backward check: a flow that folds or tears, as at an occlusion, does not lead back.
        miss = np.linalg.norm(continued(flow, points, inverted(flow, working), working), axis=-1)
        # A path that has been through a change may have been taken over by something else.
        changed = (
            sample(changes[side, ..., :3], working, points + flow).prod(axis=-1) * abs(time - side * count) / count
        )
        doubt = np.minimum(np.square(miss / _MISS), _MOST_DOUBT) + _MOST_DOUBT * changed
        motions[side, index], blurs[side, index] = (
            np.dstack([unit * flow, light, doubt]),
            blur * (unit**2, unit**2, unit**2, 1),
        )
    keys = (frames[0], frames[-1])
    clearances = np.stack([unit * clearance_of(frame, box, factor) for frame in keys])
    holes = np.stack([hole_of(frame, box, factor) for frame in keys])
    top, left, bottom, right = (reduction * edge for edge in box)
    return Link((first, first + count), (top, left, bottom, right), motions, blurs, changes, clearances, holes)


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


def _steps(views: list[View], guesses: list[Array]) -> tuple[list[Array], Array] | None:
    """Return the completed flow from each view to the next and the change from first to last, unless all changes."""
    box = whole_of(views[0].grey)
    points = nodes_of(box, guesses[0].shape)
    found = []
    for pair, guess in zip(pairwise(views), guesses, strict=True):
        found.append(refined(*pair, searched(*pair, guess)))
        if len(found) == 1 and _is_lost(*decorrelation(*pair, found[0][0])):
            return None
    back, onward = _composed([flow for flow, _ in found])
    direct, evidence = refined(views[0], views[-1], onward[0], onward[0])
    change = change_between(views[0], views[-1], direct)
    if _is_lost(change[..., 0], change[..., 1]):
        return None
    # What has changed, such as water or a passing shadow, has a flow of its own that must not bend the ground's.
    trust = 1 / (1 + (change[..., :1] / _CHANGED) ** 4) + 1e-3
    steps = [
        solved(seen.weighted(sample(trust, box, points + to_first)[..., 0]), flow, is_final=True)
        for (flow, seen), to_first in zip(found, back, strict=False)
    ]
    back, onward = _composed(steps)
    drift = (solved(evidence.weighted(trust[..., 0]), direct, onward[0], is_final=True) - onward[0]) / len(steps)
    return [step + sample(drift, box, points + to_first) for step, to_first in zip(steps, back, strict=False)], change


def _composed(steps: list[Array]) -> tuple[list[Array], list[Array]]:
    """Return the flows from every frame to the first, and to the last."""
    box = (0, 0, CELL * steps[0].shape[0], CELL * steps[0].shape[1])
    points, still = nodes_of(box, steps[0].shape), np.zeros_like(steps[0])

    def chained(flows: Sequence[Array]) -> list[Array]:
        return list(accumulate(flows, lambda rest, flow: continued(flow, points, rest, box), initial=still))

    return chained([inverted(step, box) for step in steps]), chained(steps[::-1])[::-1]


def _is_lost(change: Array, known: Array) -> bool:
    return not known.any() or float(np.quantile(change[known > 0], _STEADY_SHARE)) > _LOST
