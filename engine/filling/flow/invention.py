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
from ..cloning import lengths_of, seamless_clone
from ..parts import aligned, part_round
from .confidence import MOVING
from .fields import sample
from .keys import Invention, Keys
from .propagation import Propagation
from .rendering import regions_of
from .unseen import Unseen

# Fewer unseen fine nodes than this in a key frame are left to a diffusion.
_FEWEST_NODES = 6
# Unseen parts that are within this many pixels of each other are synthesised together.
_TOGETHER = 32


def invent(propagation: Propagation, unseen: Unseen, job: FillJob, progress: Progress) -> Keys:
    """Return the propagation's keys, with inventions for all that is hidden in every key frame and stands still."""
    links, votes = propagation.keys.links, propagation.keys.votes

    def count(index: int) -> list[int]:
        link = links[index]
        places = zip(votes[index], (link.fine_nodes[mask] for mask in unseen.masks(index)), strict=True)
        return [int((sample(each, link.box, points) <= MOVING).sum()) for each, points in places]

    counts = np.array([count(index) for index in range(len(links))])
    total = counts.sum()
    while counts.max() >= _FEWEST_NODES:
        # Of key frames that have about as much, the middle one is nearest to the rest.
        most = np.argwhere(counts >= 0.97 * counts.max())
        index, end = most[len(most) // 2].tolist()
        keys, made = propagation.keys, _inventions(propagation, links[index].times[end], job)
        propagation.take(replace(keys, inventions=(*keys.inventions, *made)))
        for changed in unseen.finish(index, end):
            counts[changed] = count(changed)
        progress.update(1 - counts.sum() / total)
    return propagation.keys


def _inventions(propagation: Propagation, time: int, job: FillJob) -> list[Invention]:
    plate, count = propagation.plate, len(propagation.keys.inventions)
    frame, unseen = propagation.key_frame(time, count)
    usable = plate.usable(time) if plate.is_limited else ~unseen
    outline, inventions = grown(plate.hole(time), SPILL) & ~plate.hole(time), []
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
        picture = _cloned(solution.animation(clip).render(0), frame[here], hole, outline[here], gap)
        inventions.append(Invention(time, part.box, picture, hole, solution, part.reach))
    return inventions


def _cloned(made: Array, given: Array, hole: Array, outline: Array, gap: Gap) -> Array:
    """Return the premultiplied picture that is `given`, with what was `made` in its hole.

    outline: where the plate may hold some of what is removed.
    """
    colorspace = gap.clip.colorspace
    made, given = to_premultiplied(made, colorspace), to_premultiplied(given, colorspace)
    ramp, rim = Ramp.of(gap.clip.frames, colorspace, gap.usable), grown(hole, RIM) & ~hole & ~outline
    cloned = seamless_clone(made, given, hole, rim, ramp, lengths_of(gap.scales), colorspace == "linear")
    return np.where(hole[..., None], np.nan_to_num(cloned), given)
