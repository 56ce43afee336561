"""Video completion: texture optimisation with the plate as its boundary condition (the paper's section 4.3)."""

from dataclasses import replace

import cv2
import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.scales import STATIC_AUTOCORRELATION
from ....patches.constraints import SearchConstraints, whole_source
from ....patches.features import pyramid
from ....patches.gain_compensation import compensate_gains
from ....patches.grid import Grid, cover
from ....patches.nnf import NNF
from ....patches.optimisation import Stage, Subproblem, optimise
from ....patches.render import Mosaic
from ....patches.source_region import SourceRegion, made_valid
from ....pixels import Array
from ....pixels.clip import Shape
from ....runtime.parallel import each
from ....runtime.progress import Progress
from ...gap import Gap
from .boundary import Boundary
from .sizes import stages_in
from .target_statistics import TargetStatistics

# The confidence of a pixel of the hole, at the first stage and at the last. One of the plate has 12.
_HOLE_CONFIDENCE = (1, 4)
# Good patches for a rim are rare, so they get up to this many times the candidates, while a hole has this few.
_EFFORT, _FEW_PATCHES = 4, 1000
# Where things stay put, the same place at another time is the true background, and costs this share of its distance.
_SAME_PLACE_FACTOR = 0.5
# Neighbours that each suit their own rim disagree more than in a texture, so their blends are narrower.
_SHARPNESS = 2.0
# Patches this small show as blocks that way, and keep the whole overlap.
_SMALL_SIDE = 24
_TOO_LITTLE = "Too little footage lies outside the hole to fill it from: use a smaller mask or a larger sample mask."


def fill(gap: Gap, job: SolvingJob, seed: int, progress: Progress) -> Mosaic:
    """Return patches from the gap's valid source region that cover its wanted pixels and continue its known ones."""
    rng, is_static = np.random.default_rng(seed), gap.scales.temporal_autocorrelation > STATIC_AUTOCORRELATION
    region = SourceRegion(gap.usable, gap.clip.shape[0], _TOO_LITTLE)
    sizes = stages_in(gap, region, job.quality, is_static)
    grids = {stage.size: _grid_over(gap.wanted, stage.size) for stage in sizes}
    stages = [_for_a_hole(stage, len(grids[stage.size])) for stage in sizes]
    features, largest = pyramid(gap.clip, {stage.level for stage in stages}), stages[0]
    targets, corner = TargetStatistics(gap, largest.size[1]), (0, gap.box[0].start, gap.box[1].start)
    hole_confidences = iter(np.linspace(*_HOLE_CONFIDENCE, len(stages)))

    def set_up(stage: Stage, coarser: NNF | None) -> Subproblem:
        grid, source = grids[stage.size], features[stage.level]
        constraints = SearchConstraints(
            *whole_source(grid, gap.clip.shape),
            valid=region.valid_origins(stage.size),
            prior=targets.prior(grid, corner),
            corner=corner,
            same_place_factor=_SAME_PLACE_FACTOR if is_static else 1.0,
        )
        origins, constraints = made_valid(coarser.upsampled_to(grid) if coarser else None, constraints, rng)
        boundary = Boundary(gap, source, stage, round(next(hole_confidences)), is_static)
        first = None if coarser else boundary.first_estimate()
        return Subproblem(NNF.uniform(grid, origins), source, constraints, boundary.impose, boundary.confidence, first)

    nnf = optimise(stages, set_up, rng, progress)
    nnf = compensate_gains(nnf, features[largest.level], largest.level, largest.size)
    return Mosaic(replace(nnf, sharpness=_SHARPNESS if max(nnf.grid.size[1:]) > _SMALL_SIDE else 1.0))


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
