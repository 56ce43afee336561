"""Pieces for a guide: texture by numbers (Hertzmann et al. 2001), with the footage's own presence as its numbers.

Each take of each piece is the stretch of footage that is most present where the guide is white, and absent where it is
black. So the inside of a shape gets the body of a fire, and its top gets the tips (Jamriska et al. 2015).
"""

from dataclasses import replace

import cv2
import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.scales import Scales
from ....analysis.thumbnails import resized
from ....pixels import Array
from ....pixels.clip import Clip, Shape, Wrap
from ....runtime.parallel import each
from ....runtime.progress import Progress
from ..matte import Matte, presence_of
from .collage import Collage
from .layout import Layout
from .takes import collage_of, nearness, piece_of
from .tessellation import Region, divided
from .timing import timing_for

# A piece is as wide as the guide's stroke, with at most this many across the result. Its feather is this share of it.
_MOST_ACROSS, _FEATHER = 12, 0.4
# A take lasts this many fades at most, since no flame keeps one shape for longer.
_FADES_A_TAKE = 2
# The inside of the guide asks for this quantile of the footage's presence.
_BODY = 0.97
# The cost of showing what is shown nearby or just before, beside a mean squared error of 1 for an empty piece.
_REPEAT = 0.15
# The frames that a take may start at are this many in each take's length.
_STARTS = 6


def solve_guided(
    clip: Clip, scales: Scales, matte: Matte, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress
) -> Collage | None:
    """Return pieces that cover the guide, and follow it where the footage can, or None if it has no room for any."""
    rng, side = np.random.default_rng(job.seed), max(matte.stroke, max(shape[1:]) / _MOST_ACROSS)
    layout = Layout.of(clip, scales, shape, wrap[1:], _FEATHER * side)
    layout = replace(layout, pinned=np.zeros(2, bool))
    if not (regions := _regions(layout, side, rng)):
        return None
    piece = layout.cell * regions[0].box.size
    timing = timing_for(clip, scales, shape[0], wrap[0], piece, job, progress.part(0, 0.5), _FADES_A_TAKE)
    if not timing:
        return None
    cells = layout.valid.shape
    presence = np.stack(list(each(lambda frame: resized(presence_of(frame, clip.colorspace), cells), clip.frames)))
    frames = min(len(presence), -(-timing.period // timing.takes))
    firsts = np.arange(0, 1 if timing.loop else timing.spare + 1, max(1, frames // _STARTS))
    means = np.stack([presence[first + timing.overlap // 2 :][:frames].mean(axis=0) for first in firsts])
    ground, body = np.quantile(means[:, layout.valid], (1 - _BODY, _BODY))
    means = np.minimum((means - ground) / (body - ground + 1e-3), 1).astype(np.float32)
    guides = np.stack([resized(matte.coverage(time), tuple(layout.extent)) for time in range(len(matte.distances))])
    shown = guides.max(axis=0) > 0
    regions = [region for region in regions if shown[layout.cells(region.box)].any()]
    pieces = []
    uses = np.zeros(means.shape)
    tables = timing.timetables(len(regions), job.seed)
    for region, table in progress.part(0.5, 1).track(zip(regions, tables, strict=True), len(regions)):
        box, (rows, columns) = region.box, layout.cells(region.box)
        mask = layout.feathered(region.beyond <= 1 / layout.reach.min())
        energies, outside = _correlate(means * means, mask), layout.outside(mask > 0)
        places = np.moveaxis(np.indices(energies.shape), 0, -1)
        takes = []
        for start, length, first in table:
            times = (start + timing.overlap // 2 + np.arange(length)) % timing.period * len(guides) // shape[0]
            wanted = guides[:, rows, columns][np.minimum(times, len(guides) - 1)].mean(axis=0)
            used = uses[:, : energies.shape[1], : energies.shape[2]]
            costs = (energies - 2 * _correlate(means, mask * wanted)) / mask.sum() + _REPEAT * used
            costs[:, outside] = np.inf
            best = np.array(np.unravel_index((costs + 0.01 * rng.random(costs.shape)).argmin(), costs.shape))
            used += nearness(places, best, (_STARTS // 2, *np.divide(box.size, 4)))
            takes.append((start, length, first if timing.loop else firsts[best[0]], *best[1:]))
        uses *= 0.9
        pieces.append(piece_of(clip, layout, box, mask, np.array(takes), np.ones((len(takes), 1, 1, 3), np.float32)))
    return collage_of(clip, scales, shape, wrap, layout, pieces, timing)


def _regions(layout: Layout, side: float, rng: np.random.Generator) -> list[Region]:
    """Return regions of about this side in pixels, or as much smaller as the footage needs; none if it has no room."""
    room = np.minimum(layout.extent, layout.valid.shape)
    counts = np.maximum(np.rint(layout.extent * layout.cell / side), 1 + np.array(layout.tiling)).astype(int)
    while (layout.extent / counts >= 2).all():
        regions = divided(layout, tuple(counts), layout.reach + 1, rng)
        largest = np.max([region.box.size for region in regions], axis=0)
        if (largest > room).any():
            counts += (1 + counts // 8) * (largest > room)
        elif layout.outside(np.ones(largest, bool)).all():
            counts += 1 + counts // 8
        else:
            return regions
    return []


def _correlate(pictures: Array, template: Array) -> Array:
    """Return float32 (picture, y, x): the sum of each window times the template."""
    return np.stack([cv2.matchTemplate(picture, template, cv2.TM_CCORR) for picture in pictures])
