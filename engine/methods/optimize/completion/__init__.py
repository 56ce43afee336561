"""Video completion: texture optimisation with the plate as its boundary condition (the paper's section 4.3)."""

from dataclasses import replace
from functools import cache, partial

import cv2
import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.scales import STATIC_AUTOCORRELATION
from ....patches.constraints import SearchConstraints, whole_source
from ....patches.features import pyramid
from ....patches.grid import Grid, cover
from ....patches.nnf import NNF, SHARPEST
from ....patches.optimisation import Stage, Subproblem, optimise, reconstruct
from ....patches.render import Mosaic
from ....patches.source_region import SourceRegion, made_valid
from ....pixels import Array
from ....pixels.clip import Shape
from ....runtime.parallel import each
from ....runtime.progress import Progress
from ...gap import Gap
from .boundary import Boundary
from .gain_compensation import compensate_gains
from .sizes import stages_in
from .target_statistics import TargetStatistics, gains_towards

# The confidence of a pixel of the hole, at the first stage and at the last. One of the plate has 12.
_HOLE_CONFIDENCE = (1, 4)
# Good patches for a rim are rare, so they get up to this many times the candidates, while a hole has this few.
_EFFORT, _FEW_PATCHES = 4, 1000
# Where things stay put, the same place at another time is the true background, and costs this share of its distance.
_SAME_PLACE_FACTOR = 0.5
# Neighbours that each suit their own rim disagree, and a wide blend of them is murky. A narrow one shows as an edge.
# So a window's power is this (time, y, x) for each span of its patch, which makes every blend about one span wide.
_SHARPNESS = (0.35, 0.5, 0.5)
# A dissolve of fewer frames is seen as a jump, even in a texture that drifts by its own size in one.
_QUICKEST_DISSOLVE = 3.5
# Large patches cannot come from a narrow waterfall or cove, and bring something else. So they shrink to these scales
# while their mismatch on the rim has a lasting part of over this many codes, and over this share of all of it.
_SCALES, _LASTING_MISMATCH, _LASTING_SHARE = (1, 0.33), 14, 0.55
_TOO_LITTLE = "Too little footage lies outside the hole to fill it from: use a smaller mask or a larger sample mask."


def fill(gap: Gap, job: SolvingJob, seed: int, progress: Progress) -> Mosaic:
    """Return patches from the gap's valid source region that cover its wanted pixels and continue its known ones."""
    rng, is_static = np.random.default_rng(seed), gap.scales.temporal_autocorrelation > STATIC_AUTOCORRELATION
    region = SourceRegion(gap.usable, gap.clip.shape[0], _TOO_LITTLE)
    corner = (0, gap.box[0].start, gap.box[1].start)
    features = cache(lambda level: pyramid(gap.clip, {level})[level])
    grid_of, targets = cache(partial(_grid_over, gap.wanted)), TargetStatistics(gap)
    spans = np.maximum(gap.scales.span, (_QUICKEST_DISSOLVE, 1, 1))
    prior_of = cache(lambda size: targets.prior(grid_of(size), corner, stages[0].size[1]))

    def set_up(stage: Stage, coarser: NNF | None) -> Subproblem:
        grid, source = grid_of(stage.size), features(stage.level)
        constraints = SearchConstraints(
            *whole_source(grid, gap.clip.shape),
            valid=region.valid_origins(stage.size),
            prior=prior_of(stage.size),
            corner=corner,
            same_place_factor=_SAME_PLACE_FACTOR if is_static else 1.0,
        )
        origins, constraints = made_valid(coarser.upsampled_to(grid) if coarser else None, constraints, rng)
        confidence = np.interp(stages.index(stage), (0, len(stages) - 1), _HOLE_CONFIDENCE)
        boundary = Boundary(gap, source, stage, round(confidence))
        first = None if coarser else boundary.first_estimate()
        in_time, *in_space = np.clip(stage.size / spans * _SHARPNESS, 1, SHARPEST).tolist()
        nnf = replace(NNF.uniform(grid, origins), sharpness=min(in_space), time_sharpness=in_time)
        return Subproblem(nnf, source, constraints, boundary.impose, boundary.confidence, first)

    # Waves or flames beside the frame have a rim on one side only, and gain more from whole shapes than from a match.
    is_extension = (gap.wanted & ~gap.known)[:, :, [0, -1]].all(axis=1).any()
    for scale in _SCALES[:1] if is_extension and not is_static else _SCALES:
        sizes = stages_in(gap, region, job.quality, is_static, scale)
        stages = [_for_a_hole(stage, len(grid_of(stage.size))) for stage in sizes]
        largest, source = stages[0], features(stages[0].level)
        start = optimise([largest], set_up, rng, progress.part(0, 0.3))
        estimate = reconstruct(start, source, largest.level, largest.frame_step)
        lasting, whole = Boundary(gap, source, largest, 0).mismatch(estimate)
        if lasting < max(_LASTING_MISMATCH, _LASTING_SHARE * whole):
            break
    nnf = optimise(stages[1:], lambda stage, coarser: set_up(stage, coarser or start), rng, progress.part(0.3, 1))
    nnf = compensate_gains(nnf, source, largest.level, largest.size)
    return Mosaic(replace(nnf, gains=nnf.gains * gains_towards(prior_of(stages[-1].size), nnf.origins)))


def _for_a_hole(stage: Stage, patches: int) -> Stage:
    """Return the stage with more candidates, and no reweighting: that would favour dark, flat patches."""
    effort = max(1, min(_EFFORT, _FEW_PATCHES // patches))
    return replace(stage, random_candidates=stage.random_candidates * effort, robust_power=2.0)


def _grid_over(wanted: Array, size: Shape) -> Grid:
    """Return the patches of this size that hold a true pixel of the boolean (time, y, x) `wanted`."""
    grid = cover(wanted.shape, (False, False, False), size)
    frames, height, width = grid.size
    rows, columns = grid.axes[1][:, None], grid.axes[2]

    def touched(first: int) -> Array:
        sums = cv2.integral(wanted[first : first + frames].max(axis=0).view(np.uint8))
        bottom, right = rows + height, columns + width
        return sums[bottom, right] - sums[rows, right] - sums[bottom, columns] + sums[rows, columns] > 0

    return grid.only(np.ravel(list(each(touched, grid.axes[0]))))
