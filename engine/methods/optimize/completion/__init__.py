"""Filling a hole: texture optimisation with the plate as its boundary condition (the paper's section 4.3)."""

from dataclasses import replace

import cv2
import numpy as np

from bridge.jobs import SolvingJob

from ....analysis.scales import LASTING
from ....analysis.smooth import whole_cells
from ....filling.gap import Gap
from ....patches.estimate import estimate_of
from ....patches.features import pyramid
from ....patches.grid import Grid, cover
from ....patches.levelling import levelled
from ....patches.plan import Plan
from ....patches.render import Mosaic
from ....patches.search import Freedom, search
from ....pixels import Array
from ....runtime.parallel import each
from ....runtime.progress import Progress
from .boundary import Boundary
from .expectation import Expectation
from .room import CELL, allowed, fits
from .sizes import stages_in

# How much a pixel of the hole counts in a comparison, at the first stage and at the last. One of the plate counts 12.
_GUESSED = (1, 4)
# The share of its distance that is forgiven a patch which continues its neighbours. Less gives a double exposure.
_COHERENCE = 0.6
# A hole has few patches, and good ones for its rim are rare: they get this many times the guesses of a texture's.
_EFFORT = 4
# Where things stay put, the same place at another time is the true background, and costs this share of its distance.
_HOME_PRICE = 0.5
# Neighbours that each suit their own rim disagree more than in a texture, so their blends are narrower.
_SHARPNESS = 2.0
# Patches this small show as blocks that way, and keep the whole overlap.
_SMALL_SIDE = 24


def fill(gap: Gap, job: SolvingJob, seed: int, progress: Progress) -> Mosaic:
    rng = np.random.default_rng(seed)
    is_lasting = gap.scales.lasting > LASTING
    usable = whole_cells(gap.usable, CELL)
    stages = stages_in(gap, usable, job.quality, is_lasting)
    features = pyramid(gap.clip, {stage.level for stage in stages})
    expectation = Expectation(gap, stages[0].size[1])
    plan = None
    for index, stage in enumerate(stages):
        grid = cover(gap.wanted.shape, (False, False, False), stage.size)
        grid = grid.only(_touching(grid, gap.wanted))
        source, freedom = features[stage.level], _freedom(gap, grid, usable, expectation, is_lasting)
        boundary = Boundary(gap, source, stage, round(np.interp(index, (0, len(stages) - 1), _GUESSED)), is_lasting)
        plan = Plan.even(grid, allowed(plan.origins_for(grid) if plan else None, freedom, rng))
        for turn in progress.part(index / len(stages), (index + 1) / len(stages)).track(
            range(stage.rounds), stage.rounds
        ):
            is_first = index == turn == 0
            origins, _ = search(
                plan,
                boundary.imposed(None if is_first else estimate_of(plan, source, stage.level, stage.frame_step)),
                source,
                freedom,
                level=stage.level,
                frame_step=stage.frame_step,
                guesses=stage.guesses * max(1, min(_EFFORT, 1000 // len(grid))),
                coherence=0.0 if is_first else _COHERENCE,
                seed=int(rng.integers(2**62)),
                trust=boundary.trust,
            )
            # Weights stay even: reweighting would favour the dark, flat patches, which match best.
            plan = replace(plan, origins=origins)
    assert plan is not None
    plan = levelled(plan, features[stages[0].level], stages[0].level, stages[0].size)
    return Mosaic(replace(plan, sharpness=_SHARPNESS if max(plan.grid.size[1:]) > _SMALL_SIDE else 1.0))


def _freedom(gap: Gap, grid: Grid, usable: Array, expectation: Expectation, is_lasting: bool) -> Freedom:
    highest = np.tile(np.subtract(gap.clip.shape, grid.size).astype(np.int32), (len(grid), 1))
    prices = np.where(fits(usable, grid.size), np.float32(1), np.float32(np.inf))
    corner = (0, gap.box[0].start, gap.box[1].start)
    home_price = _HOME_PRICE if is_lasting else 1.0
    return Freedom(0 * highest, highest, prices, (1, CELL, CELL), corner, home_price, expectation.liking(grid, corner))


def _touching(grid: Grid, wanted: Array) -> Array:
    """Return which boxes of a grid hold a wanted pixel."""
    frames, height, width = grid.size
    rows, columns = grid.axes[1][:, None], grid.axes[2]

    def touched(first: int) -> Array:
        sums = cv2.integral(wanted[first : first + frames].max(axis=0).view(np.uint8))
        bottom, right = rows + height, columns + width
        return sums[bottom, right] - sums[rows, right] - sums[bottom, columns] + sums[rows, columns] > 0

    return np.ravel(list(each(touched, grid.axes[0])))
