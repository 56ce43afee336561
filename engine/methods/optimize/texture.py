"""Video texture synthesis (Georgiadis, Chiuso and Soatto 2015, section 4.2) on a volume that may wrap on each axis."""

from dataclasses import replace
from functools import partial

import numpy as np

from bridge.jobs import SolvingJob

from ...analysis.scales import HAS_LAYOUT, Scales
from ...analysis.thumbnails import resized
from ...patches.constraints import SearchConstraints
from ...patches.features import pyramid
from ...patches.grid import Grid, cover
from ...patches.nnf import NNF
from ...patches.optimisation import Stage, Subproblem, optimise, reconstruct
from ...patches.source_region import SourceRegion, made_valid
from ...pixels import Array, grey
from ...pixels.clip import Clip, Shape, Wrap
from ...runtime.progress import Progress
from .histogram_matching import cumulative_histogram, match_histograms, tone_curve
from .stages import stages_for
from .statistics import BLEND_LOSS
from .usage import UsagePenalties

# See NNF. Narrower blends keep more detail, and show the grid in a smooth sky.
_SHARPNESS = 1.25
_TOO_LITTLE = "The sample mask leaves too little footage to make a texture from: paint a larger area white."


def synthesise_texture(
    clip: Clip,
    scales: Scales,
    statistics: Array,
    shape: Shape,
    wrap: Wrap,
    job: SolvingJob,
    progress: Progress,
    *,
    whole_time: bool = False,
    haste: float = 1.0,
) -> NNF:
    """Return the field of a volume of this shape in which every neighbourhood looks like one of the clip's.

    statistics: from `local_statistics`. whole_time: whether patches last throughout, and so keep their place in time.
    haste: how much a loop will add to their change. No patch touches a pixel outside `clip.sample_mask`.
    """
    rng = np.random.default_rng(job.seed)
    region = None if clip.sample_mask is None else SourceRegion(clip.sample_mask[None], clip.shape[0], _TOO_LITTLE)
    stages = stages_for(scales, clip.shape, shape, job.quality, whole_time=whole_time, region=region)
    features, largest = pyramid(clip, {stage.level for stage in stages}), stages[0]
    radius = _search_radius(scales, clip.shape, shape, wrap, largest.size)
    # Where patches keep their place in time, restoring contrast adds change, and amplifies what a join adds.
    shares = np.array([1, 1, 1, 1, BLEND_LOSS, 1 / haste**2 if whole_time else BLEND_LOSS], np.float32)
    excess = statistics - shares * statistics.mean(axis=(0, 1, 2))
    usage: UsagePenalties | None = None

    def set_up(stage: Stage, coarser: NNF | None) -> Subproblem:
        nonlocal usage
        grid, source = cover(shape, wrap, stage.size, rng), features[stage.level]
        lowest, highest = _bounds(grid, clip.shape, radius)
        origins = coarser.upsampled_to(grid) if coarser else rng.integers(lowest, highest + 1)
        origins, constraints = np.clip(origins, lowest, highest), SearchConstraints(lowest, highest)
        valid = region.valid_origins(stage.size) if region else None
        if valid:
            origins, constraints = made_valid(origins, replace(constraints, valid=valid), rng)
        usage = UsagePenalties(excess, clip.shape, stage.size, usage.multipliers if usage else None, valid)
        condition = partial(match_histograms, wanted=cumulative_histogram(source[:: stage.frame_step]))
        return Subproblem(NNF.uniform(grid, origins), source, constraints, condition, penalties=usage)

    nnf = replace(optimise(stages, set_up, rng, progress), sharpness=_SHARPNESS)
    cells = tuple(np.ceil(np.multiply(shape[1:], statistics.shape[1:3]) / clip.shape[1:]).astype(int))
    estimate = reconstruct(nnf, features[largest.level], largest.level, largest.frame_step)
    return replace(nnf, tone=tone_curve(np.stack([resized(grey(frame), cells) for frame in estimate]), statistics))


def _search_radius(scales: Scales, source: Shape, shape: Shape, wrap: Wrap, largest: Shape) -> Array:
    """Return (time, y, x): how far a patch's origin may lie from the same relative place in the source."""
    radius = np.array(source)
    for axis in (1, 2):
        if not wrap[axis] and shape[axis] == source[axis]:
            radius[axis] = 0
        elif not wrap[axis] and scales.layout[axis - 1] > HAS_LAYOUT:
            radius[axis] = largest[axis] // 2
    return radius


def _bounds(grid: Grid, source: Shape, radius: Array) -> tuple[Array, Array]:
    """Return int32 (patch, 3) twice: the lowest and the highest origin of each patch."""
    last, last_start = np.subtract(source, grid.size), np.maximum(np.subtract(grid.shape, grid.size), 1)
    home = np.minimum(grid.starts, last_start) * last // last_start
    # The slack closes towards both ends, so that the base of a fire stays at the very bottom.
    radius = np.where(radius < source, np.minimum(radius, 2 * np.minimum(home, last - home)), radius)
    lowest, highest = (np.clip(home + side * radius, 0, last).astype(np.int32) for side in (-1, 1))
    return lowest, highest
