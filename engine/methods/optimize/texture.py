"""Texture optimisation (Georgiadis, Chiuso and Soatto 2015, algorithm 1), on space-time patches that wrap."""

from dataclasses import replace

import numpy as np

from ...analysis.scales import Scales
from ...patches.estimate import estimate_of, robust_weights
from ...patches.features import pyramid
from ...patches.grid import Grid, cover
from ...patches.levelling import levelled
from ...patches.plan import Plan
from ...patches.search import Freedom, search
from ...pixels import Array
from ...pixels.clip import Clip, Shape, Wrap
from ...runtime.progress import Progress
from .balance import distribution, even_out, match_histograms
from .prices import Market
from .stages import Stage

# The share of its distance that is forgiven a patch which continues its neighbours: unbroken footage beats any join.
_COHERENCE = 0.3
# With more than this share of its variance along an axis, footage has a top and bottom, or sides, to keep.
_HAS_LAYOUT = 0.1


def optimise(
    clip: Clip,
    scales: Scales,
    traits: Array,
    shape: Shape,
    wrap: Wrap,
    stages: list[Stage],
    seed: int,
    progress: Progress,
) -> Plan:
    """Return a plan for a volume of this shape in which every neighbourhood looks like one of the clip's."""
    rng = np.random.default_rng(seed)
    features = pyramid(clip, {stage.level for stage in stages})
    slack = _slack(scales, clip.shape, shape, wrap, stages[0].size)
    plan, pressure = None, None
    for index, stage in enumerate(stages):
        grid = cover(shape, wrap, stage.size, rng)
        lowest, highest = _bounds(grid, clip.shape, slack)
        market = Market(traits, clip.shape, stage.size, pressure)
        # Line 1: start from a random texture. Smaller neighbourhoods start from what the larger ones found.
        origins = rng.integers(lowest, highest + 1) if plan is None else plan.origins_for(grid)
        plan = Plan.even(grid, np.clip(origins, lowest, highest))
        source = features[stage.level]
        wanted = distribution(source[:: max(1, len(source) // 16)])
        for _ in progress.part(index / len(stages), (index + 1) / len(stages)).track(range(stage.rounds), stage.rounds):
            # Line 6: the picture that minimises the energy is the weighted mean of the patches.
            estimate = estimate_of(plan, source, stage.level, stage.frame_step)
            if index < len(stages) - 1:
                even_out(estimate, wrap[1:], np.sqrt(np.prod(stages[0].size[1:])) / 2**stage.level)
            match_histograms(estimate, wanted)
            # Line 5: each neighbourhood's nearest neighbour.
            origins, distances = search(
                plan,
                estimate,
                source,
                Freedom(lowest, highest, market.prices, tuple(market.cell)),
                level=stage.level,
                frame_step=stage.frame_step,
                guesses=stage.guesses,
                coherence=_COHERENCE,
                seed=int(rng.integers(2**62)),
            )
            # Lines 7 and 8: reweight, and stop when nothing moves.
            settled = np.array_equal(origins, plan.origins)
            plan = replace(plan, origins=origins, weights=robust_weights(distances))
            if settled:
                break
            market.respond(plan)
        pressure = market.pressure
    assert plan is not None
    return levelled(plan, features[stages[0].level], stages[0].level, stages[0].size)


def _slack(scales: Scales, source: Shape, shape: Shape, wrap: Wrap, largest: Shape) -> Array:
    """Return how far along each axis a patch may come from, away from the same relative place in the source."""
    slack = np.array(source)
    for axis in (1, 2):
        if not wrap[axis] and shape[axis] == source[axis]:
            slack[axis] = 0
        elif not wrap[axis] and scales.layout[axis - 1] > _HAS_LAYOUT:
            slack[axis] = largest[axis] // 2
    return slack


def _bounds(grid: Grid, source: Shape, slack: Array) -> tuple[Array, Array]:
    """Return the lowest and highest origin of each patch."""
    room, result_room = np.subtract(source, grid.size), np.maximum(np.subtract(grid.shape, grid.size), 1)
    home = np.minimum(grid.starts, result_room) * room // result_room
    # The slack closes towards both ends, so that the base of a fire stays at the very bottom.
    slack = np.where(slack < source, np.minimum(slack, 2 * np.minimum(home, room - home)), slack)
    lowest, highest = (np.clip(home + side * slack, 0, room).astype(np.int32) for side in (-1, 1))
    return lowest, highest
