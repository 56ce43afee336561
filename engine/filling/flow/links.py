"""Links: the completed flow from each frame to the key frames before and after it.

Flow is found between neighbouring frames, and composed. The two key frames are then matched directly, and what the
composition had drifted by is shared out among its steps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...pixels import Array
from ...pixels.boxes import Box, area_of, common, whole_of
from ...store import is_array, require, stored
from .alignment import aligned, composed, dominant_motion, key_frames
from .estimation import refined, searched, solved
from .fields import continued, inverted, nodes_of, sample
from .photometry import cell_statistics, change_between, light_and_blur
from .reduced import Reduced, View, clearance_of, hole_of

# A link's motion fields have these channels after the displacement: the logarithm of a gain on each colour, and the
# doubt, by whose exponential a source's weight is divided.
LIGHT, DOUBT, CHANNELS = slice(2, 5), 5, 6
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


def links_over(frames: Sequence[Reduced], first: int, reduction: int, quality: str) -> list[Link]:
    """Return the links over a few frames, which start at the time `first`."""
    guesses = [dominant_motion(*pair) for pair in pairwise(frames)]
    links = (
        _link_over(frames[start : end + 1], guesses[start:end], first + start, reduction, quality)
        for start, end in pairwise(key_frames(guesses, frames[0].grey.shape))
    )
    return [link for link in links if link]


def _link_over(
    frames: Sequence[Reduced], guesses: Sequence[Array], first: int, reduction: int, quality: str
) -> Link | None:
    """Return the link over some frames, which start at the time `first`, if they have a hole and a flow."""
    if not (placed := aligned(frames, guesses, quality)) or not (found := _steps(placed.views, placed.flows)):
        return None
    (box, factor, views, _), (steps, change) = placed, found
    back, onward = composed(steps)
    statistics, unit, count = [cell_statistics(view) for view in views], reduction * factor, len(steps)
    working = whole_of(views[0].grey)
    points = nodes_of(working, change.shape)
    changes = np.stack([change, sample(change, working, points + back[-1])])
    motions, blurs = np.empty((2, count, *change.shape[:2], CHANNELS), np.float32), np.empty((2, count, 4), np.float32)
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


def _steps(views: list[View], guesses: list[Array]) -> tuple[list[Array], Array] | None:
    """Return the completed flow from each view to the next and the change from first to last, unless all changes."""
    box = whole_of(views[0].grey)
    points = nodes_of(box, guesses[0].shape)
    found = [refined(*pair, searched(*pair, guess)) for pair, guess in zip(pairwise(views), guesses, strict=True)]
    back, onward = composed([flow for flow, _ in found])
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
    back, onward = composed(steps)
    drift = (solved(evidence.weighted(trust[..., 0]), direct, onward[0], is_final=True) - onward[0]) / len(steps)
    return [step + sample(drift, box, points + to_first) for step, to_first in zip(steps, back, strict=False)], change


def _is_lost(change: Array, known: Array) -> bool:
    return not known.any() or float(np.quantile(change[known > 0], _STEADY_SHARE)) > _LOST
