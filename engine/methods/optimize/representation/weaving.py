"""Algorithm 1 with the stored samples as its only source."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....patches.estimate import estimate_of, robust_weights
from ....patches.grid import cover
from ....patches.plan import Plan
from ....patches.search import Freedom, search
from ....pixels import Array
from ....pixels.clip import Shape, Wrap
from ....runtime.progress import Progress
from ..balance import distribution, match_histograms
from ..stages import Stage
from .atlas import Atlas

# Changes, in place, the features that a search aims at: (estimate, the number of each of its frames, level).
Steering = Callable[[Array, range, int], None]

# The share of its distance that is forgiven a patch which continues its neighbours.
_COHERENCE = 0.2
# Patches are compared at the level where they are at least this many samples on a side, on about this many frames.
_SAMPLES, _FRAMES_COMPARED = 8, 4
_SMALLEST_PATCH, _FEW_FRAMES = 16, 8
# (rounds, guesses a patch) for each neighbourhood size. About one guess in five lands inside a sample.
_EFFORT = {
    "draft": ((1, 32), (1, 12)),
    "normal": ((2, 40), (1, 16), (1, 8)),
    "best": ((5, 128), (3, 48), (2, 24)),
}
# Patches that are searched between two reports of progress.
_BATCH = 20_000


def stages_from(side: int, frames: int, shape: Shape, quality: str) -> list[Stage]:
    """Return the neighbourhoods to use: of at most this side, then smaller ones, while those still hold a pattern."""
    side = min(side, 2 * min(shape[1:]) // 3)
    frames = min(frames, shape[0])
    # A few frames have few patches, and can afford to compare them finely and to guess more.
    boost = 2 if shape[0] <= _FEW_FRAMES and quality != "draft" else 1
    sides = np.geomspace(side, min(side, max(side / 2, _SMALLEST_PATCH / boost**0.5)), len(_EFFORT[quality]))
    stages = []
    for wanted, (rounds, guesses) in zip(sides, _EFFORT[quality], strict=True):
        level = int(np.clip(np.log2(wanted / _SAMPLES / boost), 0, 3))
        size = max(2, round(wanted) // (2 << level) * (2 << level))
        stages.append(Stage((frames, size, size), level, max(1, frames // _FRAMES_COMPARED), rounds, guesses * boost))
    return stages


def like_samples(atlas: Atlas) -> Steering:
    """Return the steering that gives each frame the samples' histogram, lest it settle on their flattest parts."""
    wanted: dict[int, Array] = {}

    def steer(estimate: Array, times: range, level: int) -> None:
        if level not in wanted:
            wanted[level] = distribution(atlas.sampled_features(level))
        match_histograms(estimate, wanted[level])

    return steer


def weave(
    atlas: Atlas,
    shape: Shape,
    wrap: Wrap,
    stages: list[Stage],
    steer: Steering,
    rng: np.random.Generator,
    progress: Progress,
) -> Plan:
    """Return a plan that covers a volume with patches of the atlas."""
    plan = None
    shares = iter(range(total := sum(stage.rounds for stage in stages)))
    for stage in stages:
        grid = cover(shape, wrap, stage.size, rng)
        if plan is None:
            plan = Plan.even(grid, atlas.anywhere(stage.size, len(grid), rng))
        else:
            plan = Plan.even(grid, atlas.inside(plan.origins_for(grid), stage.size, rng))
        times, freedom = range(0, shape[0], stage.frame_step), atlas.freedom(stage.size, len(grid))
        for _, done in zip(range(stage.rounds), shares, strict=False):
            estimate = estimate_of(plan, atlas.features(stage.level), stage.level, stage.frame_step)
            steer(estimate, times, stage.level)
            plan = nearest(plan, estimate, atlas, stage, rng, progress.part(done / total, (done + 1) / total), freedom)
    assert plan is not None
    return plan


def nearest(
    plan: Plan,
    estimate: Array,
    atlas: Atlas,
    stage: Stage,
    rng: np.random.Generator,
    progress: Progress,
    freedom: Freedom,
) -> Plan:
    """Lines 5 and 7: return the plan with each patch's nearest neighbour in the samples, and its weight."""
    batches = np.arange(len(plan.grid)) // _BATCH
    found = []
    for batch in progress.track(range(batches[-1] + 1), batches[-1] + 1):
        chosen = batches == batch
        part = Plan.even(plan.grid.only(chosen), plan.origins[chosen]) if batches[-1] else plan
        found.append(
            search(
                part,
                estimate,
                atlas.features(stage.level),
                replace(freedom, lowest=freedom.lowest[chosen], highest=freedom.highest[chosen]),
                level=stage.level,
                frame_step=stage.frame_step,
                guesses=stage.guesses,
                coherence=_COHERENCE,
                seed=int(rng.integers(2**62)),
            )
        )
    origins, distances = (np.concatenate(each) for each in zip(*found, strict=True))
    return replace(plan, origins=origins, weights=robust_weights(distances))
