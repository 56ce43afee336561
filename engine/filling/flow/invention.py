"""Synthesise what no frame shows: once, in the key frame that has the most of it. The flow carries it to the others."""

from dataclasses import replace

import numpy as np

from bridge.jobs import FillJob

from ...analysis.ramp import Ramp
from ...analysis.scales import measure
from ...analysis.smooth import distance_to, grown
from ...methods.gap import RIM, SPILL, Gap
from ...methods.optimize import completion
from ...pixels import Array, to_premultiplied
from ...pixels.boxes import around, slices_of
from ...pixels.clip import Clip
from ...runtime.progress import Progress
from ..cloning import reach_of, seamless_clone
from ..parts import aligned, part_round
from .confidence import MOVING
from .fields import sample
from .keys import Invention, Keys
from .links import links_beyond
from .propagation import Propagation
from .rendering import regions_of

# Fewer unseen fine nodes than this in a key frame are left to a diffusion.
_FEWEST_NODES = 6
# Unseen parts that are within this many pixels of each other are synthesised together.
_TOGETHER = 32


def invent(propagation: Propagation, job: FillJob, progress: Progress) -> Keys:
    """Return the propagation's keys, with inventions for all that is hidden in every key frame and stands still."""
    unseen = _Unseen(propagation)
    total = unseen.counts.sum()
    while unseen.counts.max(initial=0) >= _FEWEST_NODES:
        # Of key frames that have about as much, the middle one is nearest to the rest.
        most = np.argwhere(unseen.counts >= 0.97 * unseen.counts.max())
        index, end = most[len(most) // 2].tolist()
        keys = propagation.keys
        made = _inventions(propagation, keys.links[index].times[end], job)
        propagation.take(replace(keys, inventions=(*keys.inventions, *made)))
        unseen.finish(index, end)
        progress.update(1 - unseen.counts.sum() / total)
    return propagation.keys


class _Unseen:
    """Counts the still nodes of each key frame's hole that no key frame shows, in time proportional to their number.

    A place's best clearance on one side is the larger of its own and that which the next key frame has for it.
    counts: (link, end).
    """

    def __init__(self, propagation: Propagation) -> None:
        self._links, self._router = propagation.keys.links, propagation.router
        self._wanted = [
            link.holes & np.stack([sample(each, link.box, link.fine_nodes)[..., 0] <= MOVING for each in votes])
            for link, votes in zip(self._links, propagation.keys.votes, strict=True)
        ]
        # For each link: (side, end, row, column), the best clearance in that key frame or any beyond it on that side.
        self._best = [np.stack([link.clearances] * 2).astype(np.float16) for link in self._links]
        self.counts = np.zeros((len(self._links), 2), int)
        for side in (0, 1):
            for index in range(len(self._links))[:: 1 - 2 * side]:
                self._carry(index, side)

    def finish(self, index: int, end: int) -> None:
        """Take a key frame as wholly seen."""
        self._best[index][:, end] = np.finfo(np.float16).max
        for side in (0, 1):
            self._carry(index, side)
            for other in links_beyond(self._links, index, 1 - side):
                self._carry(other, side)

    def _carry(self, index: int, side: int) -> None:
        """Update a link's best clearances on one side, from those of its neighbour on that side."""
        link, best = self._links[index], self._best[index]
        points = link.fine_nodes
        if (other := next(links_beyond(self._links, index, side), None)) is not None:
            beyond = self._router.clearance(self._links[other], self._best[other][side, 1 - side], points)
            best[side, side] = np.maximum(best[side, side], beyond)
        places = points + sample(link.motions[side, 0, ..., :2], link.box, points)
        best[side, 1 - side] = np.maximum(best[side, 1 - side], self._router.clearance(link, best[side, side], places))
        is_unseen = self._router.shown(best.max(axis=0).astype(np.float32)) < 0.5
        self.counts[index] = (is_unseen & self._wanted[index]).sum(axis=(1, 2))


def _inventions(propagation: Propagation, time: int, job: FillJob) -> list[Invention]:
    plate, count = propagation.plate, len(propagation.keys.inventions)
    frame, unseen = propagation.key_frame(time, count)
    usable = plate.usable(time) if plate.is_limited else ~unseen
    inventions = []
    for number, (box, mask) in enumerate(regions_of(unseen, _TOGETHER)):
        top, left, bottom, right = (edge + box[index % 2] for index, edge in enumerate(around(mask)))
        thickness = min(2 * float(distance_to(~mask).max()), max(plate.shape[1:]))
        allowed = around(usable) if plate.is_limited else None
        part = aligned(part_round((top, left, bottom, right), thickness, plate.feather, plate.canvas, allowed))
        reach, here = slices_of(part.reach), slices_of(part.box)
        clip, hole = Clip(np.ascontiguousarray(frame[None, *reach]), plate.fps, plate.colorspace), unseen[here].copy()
        wanted, known = grown(hole, RIM), ~grown(hole, SPILL)
        sources = grown(usable[reach], -SPILL)[None]
        gap = Gap(clip, sources, slices_of(part.box, part.reach), wanted[None], known[None], measure(clip))
        seed = int(np.random.SeedSequence([job.seed, count + number]).generate_state(1)[0])
        solution = completion.fill(gap, job, seed, Progress())
        picture = _cloned(solution.animation(clip).render(0), frame[here], hole, gap)
        inventions.append(Invention(time, part.box, picture, hole, solution, part.reach))
    return inventions


def _cloned(made: Array, given: Array, hole: Array, gap: Gap) -> Array:
    """Return the premultiplied picture that is `given`, with what was `made` in its hole."""
    colorspace = gap.clip.colorspace
    made, given = to_premultiplied(made, colorspace), to_premultiplied(given, colorspace)
    ramp, rim = Ramp.of(gap.clip.frames, colorspace, gap.usable), grown(hole, RIM - 2) & ~hole
    return np.where(
        hole[..., None], np.nan_to_num(seamless_clone(made, given, hole, rim, ramp, reach_of(gap.scales))), given
    )
