"""Solve a `Collage`: divide the result, search for origins, cut between pieces, mend, and even out the light."""

from functools import cache
from itertools import chain, cycle, islice
from typing import NamedTuple

import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.scales import Scales
from ....pixels.clip import Clip, Shape, Tiling, Wrap
from ....runtime.progress import Progress
from .collage import Collage
from .layout import Layout, pinned_axes
from .mending import fill_gaps, hide_repeats, mend_seams
from .seams import Seams
from .search import Placement, Search, landmarks
from .shading import even_shading, gains_of
from .summary import Summary, summarise
from .takes import collage_of, origins_of_takes, piece_of
from .tessellation import tessellations
from .timing import timing_for


class _Effort(NamedTuple):
    """layouts: tessellations tried. sweeps: in which every piece is moved. patches: tried on seams, for each piece."""

    layouts: int
    sweeps: int
    patches: int


_EFFORT = {"draft": _Effort(1, 1, 0), "normal": _Effort(4, 1, 1), "best": _Effort(8, 6, 6)}
# The cost of the share of the result that lies in blends, beside those of `Search`.
_JOINS = 3.0
# With more pieces than this, the footage is used many times over, and finer ones would not help.
_MOST_REFINED = 32
# Where the result outlasts the footage, a piece leaves this share of its sides free, so that its takes can differ.
_SLACK = 0.15
# If pieces are darker than this share of the footage, its light is at its very edge, where only small patches reach.
_DARKEST = 0.8
# The pieces of a still come from this many frames of a video.
_STILL_MOMENTS = 8


def solve_collage(
    clip: Clip, scales: Scales, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress
) -> Collage | None:
    """Return a texture of large pieces, or None if the footage is too small or too short for any."""
    rng, effort = np.random.default_rng(job.seed), _EFFORT[job.quality]
    canvas, tiling = _canvas(clip, scales, shape, wrap[1:])
    layout = Layout.of(clip, scales, canvas, tiling)
    slack = _SLACK * (shape[0] > clip.shape[0])
    # One subject on an empty ground is shown whole, as often as it fits.
    is_subject = any(scales.isolated)
    options = islice(tessellations(layout, slack, rng), 1 if is_subject else effort.layouts)
    if not (coarsest := next(options, None)) or (layout.is_cramped and not is_subject and min(coarsest.counts) > 1):
        return None

    @cache
    def summary_of(frames: range) -> Summary:
        return summarise(clip, frames, layout.valid.shape)

    whole, moments = summary_of(range(clip.shape[0])), rng.permutation(clip.shape[0])[:_STILL_MOMENTS].tolist()
    # A still is matched on the very frames that it shows.
    summaries = [whole] if shape[0] > 1 else [summary_of(range(time, time + 1)) for time in moments]
    marks = landmarks(whole, layout) * (not is_subject)
    trials: list[tuple[float, Search, list[Placement]]] = []
    for regions, _, blended in chain([coarsest], options):
        joins = _JOINS * blended
        if trials and (joins >= min(each[0] for each in trials) or len(regions) > _MOST_REFINED):
            break
        search, counted = Search(layout, whole, marks, rng), progress.part(0.3 * bool(trials), 0.3)
        placements = list(map(search.place, counted.track(regions, len(regions)), cycle(summaries)))
        for _ in range(effort.sweeps):
            placements = [search.moved(placement) for placement in placements]
        trials.append((joins + search.bias() + search.repeats(), search, placements))
    _, search, placements = min(trials, key=lambda trial: trial[0])
    if search.brightness() < _DARKEST and not is_subject:
        return None
    size = layout.cell * placements[0].box.size
    if not (timing := timing_for(clip, scales, shape[0], wrap[0], size, job, progress.part(0.3, 0.7))):
        return None

    seams = Seams(layout, rng)
    for placement in progress.part(0.7, 1).track(placements, len(placements)):
        seams.add(placement)
    fill_gaps(seams, search, layout)
    hide_repeats(seams, search, layout, marks, len(placements))
    if not timing.fade:
        # Pieces that dissolve into others have no lasting picture for a patch to match.
        mend_seams(seams, search, layout, effort.patches * len(placements))
    shading = even_shading(seams, layout, None if is_subject or layout.pinned.any() else whole)
    tables = timing.timetables(len(seams.pieces), job.seed)
    pieces = []
    for index, placement in enumerate(seams.pieces):
        if (mask := seams.mask(index)).any():
            if timing.fade:
                # A flame that always ended on one smooth line would give the join away.
                mask **= layout.softening * np.exp(layout.noise(placement.box, rng))
            origins = origins_of_takes(layout, placement, mask, timing.takes, rng)
            gains = gains_of(placement, origins, shading, layout)
            table = tables[index] if shape[0] > 1 else np.array([(0, 1, placement.summary.first)])
            pieces.append(piece_of(clip, layout, placement.box, mask, np.column_stack([table, origins]), gains))
    return collage_of(clip, scales, shape, wrap, layout, pieces, timing)


def _canvas(clip: Clip, scales: Scales, shape: Shape, tiling: Tiling) -> tuple[Shape, Tiling]:
    """Return what to solve. A result with open edges is cut from a tile a little larger, whose joins show less."""
    is_open = ~pinned_axes(clip, scales, shape, tiling) & np.greater(shape, clip.shape)[1:]
    if not (is_open | tiling).all():
        return shape, tiling
    height, width = (shape[1:] + np.logical_not(tiling) * np.array(clip.shape[1:]) // 4).tolist()
    return (shape[0], height, width), (True, True)
