"""Solve a `Collage`: divide the result, search for origins, cut between pieces, mend, and even out the light."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain, cycle, islice

import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.scales import Scales
from ....pixels.clip import Clip, Shape, Tiling, Wrap
from ....runtime.progress import Progress
from .collage import Collage, Piece
from .landmarks import landmarks_of
from .layout import Layout, pinned_axes
from .mending import fill_gaps, hide_repeats
from .seams import Seams
from .search import Placement, Search
from .shading import Shading
from .subject import ground_of, whole_subjects
from .summary import Summary, summarise
from .takes import collage_of, origins_of_takes, piece_of
from .tessellation import Tessellation, tessellations
from .timing import Timing, timing_for

# Tessellations that are tried, and the sweeps in each, in which every piece is moved.
_EFFORT = {"draft": (1, 1), "normal": (4, 2), "best": (8, 6)}
# The cost of the share of the result that lies in blends, times their mismatch, beside those of `Search`.
_JOINS = 2.0
# Over this cost in all, the footage is so uneven that its pieces cannot meet, and small patches do better.
_TOO_DEAR = 4.5
# With more pieces than this, the footage is used many times over, and finer ones would not help.
_MOST_REFINED = 32
# Where the result outlasts the footage, a piece leaves this share of its sides free, so that its takes can differ.
_SLACK = 0.15


def solve_collage(
    clip: Clip, scales: Scales, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress
) -> Collage | None:
    """Return a texture of large pieces, or None if the footage is too small, too short or too uneven for any."""
    rng, (layouts, sweeps) = np.random.default_rng(job.seed), _EFFORT[job.quality]
    layout = Layout.of(clip, scales, *_canvas(clip, scales, shape, wrap[1:]))
    options = islice(tessellations(layout, _SLACK * (shape[0] > clip.shape[0]), rng), layouts)
    if not (coarsest := next(options, None)):
        return None
    whole = summarise(clip, range(clip.shape[0]), layout.valid.shape)
    if not (ground := ground_of(whole, layout)) and layout.is_cramped and min(coarsest.counts) > 1:
        return None
    if ground:
        # A subject keeps its place, however quickly it changes.
        scales = replace(scales, temporal_autocorrelation=1.0)
    size = layout.cell * coarsest.regions[0].box.size
    if not (timing := timing_for(clip, scales, shape[0], wrap[0], size, job, progress.part(0, 0.4))):
        return None
    if ground:
        pieces = whole_subjects(clip, whole, layout, timing, job.seed)
        return replace(collage_of(clip, scales, shape, wrap, layout, pieces, timing), ground=ground)
    landmarks, summaries = landmarks_of(whole, layout), [whole]
    if shape[0] == 1:
        # A still is matched on the very frames that it shows, which are a few of a video's.
        times = rng.permutation(whole.times[::4]).tolist()
        summaries = [summarise(clip, range(time, time + 1), layout.valid.shape) for time in times]
    new_search = partial(Search, layout, whole, landmarks, timing.loop.haste(clip) if timing.loop else 1.0, rng)
    tried = chain([coarsest], options)
    cost, search, placements = _cheapest(tried, new_search, summaries, sweeps, progress.part(0.4, 0.7))
    if cost > _TOO_DEAR and min(coarsest.counts) > 1:
        return None
    timing = timing.for_smaller(layout.cell * placements[0].box.size / size)
    seams = Seams(layout)
    for placement in progress.part(0.7, 1).track(placements, len(placements)):
        seams.add(placement)
    fill_gaps(seams, search, layout)
    hide_repeats(seams, search, layout, landmarks.weights, sweeps * min(len(placements), _MOST_REFINED))
    shading = Shading(seams, layout, whole, is_lasting=not timing.fade)
    pieces = _pieces(clip, seams, shading, layout, timing, job.seed, rng)
    collage = collage_of(clip, scales, shape, wrap, layout, pieces, timing)
    # A loop evens out its own light, and a still is matched on the frames that it shows.
    return collage if timing.loop or shape[0] == 1 else replace(collage, exposure=shading.exposure(clip.shape[0]))


def _cheapest(
    options: Iterable[Tessellation],
    new_search: Callable[[], Search],
    summaries: list[Summary],
    sweeps: int,
    progress: Progress,
) -> tuple[float, Search, list[Placement]]:
    """Return the cheapest tessellation's cost, search and pieces. Finer ones are tried while their joins might pay."""
    trials: list[tuple[float, Search, list[Placement]]] = []
    mismatch = 0.0
    for regions, _, blended in options:
        if trials and (_JOINS * blended * mismatch >= min(each[0] for each in trials) or len(regions) > _MOST_REFINED):
            break
        search, counted = new_search(), progress.part(bool(trials), 1).track(regions, len(regions))
        placements = list(map(search.place, counted, cycle(summaries)))
        for _ in range(sweeps):
            placements = [search.moved(placement) for placement in placements]
        mismatch, repeats = np.mean([(placement.mismatch, placement.repeats) for placement in placements], axis=0)
        trials.append((_JOINS * blended * mismatch + search.bias() + repeats, search, placements))
    return min(trials, key=lambda trial: trial[0])


def _pieces(
    clip: Clip, seams: Seams, shading: Shading, layout: Layout, timing: Timing, seed: int, rng: np.random.Generator
) -> list[Piece]:
    """Return the pieces that the cuts have left a part of, with their takes and gains."""
    shown = [(placement, mask) for index, placement in enumerate(seams.pieces) if (mask := seams.mask(index)).any()]
    # The first timetables are furthest apart, so they go to the pieces whose fades would show most.
    shown.sort(key=lambda pair: -(pair[0].features[..., -1] * pair[1]).sum())
    pieces = []
    for (placement, mask), table in zip(shown, timing.timetables(len(shown), seed), strict=True):
        origins = origins_of_takes(layout, placement, mask, timing.takes, rng)
        gains = shading.gains_of(placement, origins)
        if timing.period == 1:
            table = np.array([(0, 1, placement.summary.times[0])])
        pieces.append(piece_of(clip, layout, placement.box, mask, np.column_stack([table, origins]), gains))
    return pieces


def _canvas(clip: Clip, scales: Scales, shape: Shape, tiling: Tiling) -> tuple[Shape, Tiling]:
    """Return what to solve. A result with open edges is cut from a tile a little larger, whose joins show less."""
    is_open = ~pinned_axes(clip, scales, shape, tiling) & np.greater(shape, clip.shape)[1:]
    if not (is_open | tiling).all():
        return shape, tiling
    height, width = (shape[1:] + np.logical_not(tiling) * np.array(clip.shape[1:]) // 4).tolist()
    return (shape[0], height, width), (True, True)
